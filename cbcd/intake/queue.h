/*
 * Each CBE's messages wait in a queue of its own, and enter the ledger in the order of their
 * arrival. A queue has one message being planned and one in the store's queue, so no CBE waits for
 * another's backlog.
 *
 * The one exception to the order is for an ETWS that stands alone: it overtakes its CBE's slower
 * messages, on a second worker, if they have nothing to do with it.
 */
#ifndef CBCD_INTAKE_QUEUE_H
#define CBCD_INTAKE_QUEUE_H

#include <sys/queue.h>

#include "cbcd/cap/cap.h"
#include "cbcd/runtime/worker.h"

#define QUEUE_WORKERS 16                             /* when all are busy, the queues take turns */
#define QUEUE_SMALL_BODY 32768                       /* a larger one is read only in its turn */
#define QUEUE_MAX_PLANNED ((size_t)16 * 1024 * 1024) /* octets; then planning awaits the store */

enum arrival_stage {
    ARRIVAL_UNREAD,
    ARRIVAL_READ,
    ARRIVAL_PLANNED,
    ARRIVAL_ENTERING,
};

struct arrival {
    void *owner;
    size_t octets; /* of its body; `plan` adds those of the plan */

    /* `read` sets these. */
    const struct cap_alert *alert; /* NULL if it is no CAP */
    bool is_etws;
    bool keeps_its_place; /* its CBE signs, and so counts NSUCs in the order of sending */

    /* The queue's own. */
    struct queue *queue;
    enum arrival_stage stage;
    bool has_worker;
    TAILQ_ENTRY(arrival) next;
};

TAILQ_HEAD(arrivals, arrival); /* oldest first */

/* Each gets the arrival's owner. */
struct queue_steps {
    void (*prepare)(void *owner); /* before it is given to a worker */
    void (*read)(void *owner);    /* on the worker */
    void (*plan)(void *owner);    /* on the worker */
    void (*planned)(void *owner); /* it may leave the queue now */
    void (*enter)(void *owner);   /* its turn has come; later it leaves, or is planned again */
};

struct queues {
    struct event_base *base;
    struct queue_steps steps;
    struct worker *workers[QUEUE_WORKERS]; /* made when they are first needed */
    TAILQ_HEAD(, queue) waiting;           /* the one that was served longest ago is first */
};

bool queues_start(struct queues *all, struct event_base *base, struct queue_steps steps,
                  struct error *err);
bool queues_are_empty(const struct queues *all);
/* Safe on a zeroed one. */
void queues_free(struct queues *all);

/* `cbe` must last as long as the queues. */
void queue_join(struct queues *all, const char *cbe, struct arrival *arrival);
void queue_leave(struct arrival *arrival);
/* It keeps its place. */
void queue_plan_again(struct arrival *arrival);

/* Whether it may enter the ledger before all that is ahead of it. */
bool arrival_may_overtake(const struct arrivals *arrivals, const struct arrival *arrival);

#endif
