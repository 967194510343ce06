/*
 * The routes that have something to send, and the large PDUs and reports that are to be worked on.
 * A warning for a million cells takes many turns of the loop, so that between them a CBE is heard
 * and an ETWS gets ahead.
 */
#ifndef CBCD_DELIVERY_RUN_QUEUE_H
#define CBCD_DELIVERY_RUN_QUEUE_H

#include <event2/event.h>
#include <stdbool.h>
#include <sys/queue.h>

struct send_task {
    void (*run)(void *owner);
    void *owner;
    bool urgent;
    bool listed;
    TAILQ_ENTRY(send_task) next;
};

struct run_queue *run_queue_new(struct event_base *base);
void run_queue_free(struct run_queue *run_queue);

/* The task runs once: in this turn of the loop, unless the turn's share is used up. */
void run_queue_add(struct run_queue *run_queue, struct send_task *task);
void run_queue_remove(struct run_queue *run_queue, struct send_task *task);

/* Counts the cells of a request against this turn's share. */
void run_queue_spend(struct run_queue *run_queue, size_t cells);

#endif
