/* A thread that does slow steps off the event loop, in the order given. */
#ifndef CBCD_RUNTIME_WORKER_H
#define CBCD_RUNTIME_WORKER_H

#include <event2/event.h>

#include "base/error.h"

struct worker;

struct worker *worker_new(struct event_base *base, struct error *err);

/* Calls `run` on the thread, and then `done`, unless that is NULL, on the event loop. */
void worker_add(struct worker *worker, void (*run)(void *), void (*done)(void *), void *job);

/* The same, but ahead of the jobs that wait. One that has often been passed is not passed again. */
void worker_add_urgent(struct worker *worker, void (*run)(void *), void (*done)(void *), void *job);

/* Has the thread fault some of its heap in now, so that its first large job need not. */
void worker_warm_up(struct worker *worker);

bool worker_is_idle(const struct worker *worker);

/* No job may be left whose `done` is yet to be called. NULL is allowed. */
void worker_free(struct worker *worker);

#endif
