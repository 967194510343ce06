#include "cbcd/intake/queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

#define FIRST_WORKERS 2 /* so that an ETWS need not wait for a thread to be made */

struct queue {
    struct queues *all;
    const char *cbe;
    struct arrivals arrivals;
    TAILQ_ENTRY(queue) next;
};

static bool references(const struct cap_alert *alert, const struct cap_alert *other)
{
    for (size_t i = 0; i < alert->reference_count; i++)
        if (strcmp(alert->references[i].identifier, other->name.identifier) == 0)
            return true;
    return false;
}

/* The newest ETWS gets a cell, so none overtakes another. */
static bool may_be_overtaken_by(const struct arrival *earlier, const struct cap_alert *alert)
{
    return earlier->stage != ARRIVAL_UNREAD && !earlier->is_etws &&
           !(earlier->alert && references(earlier->alert, alert));
}

bool arrival_may_overtake(const struct arrivals *arrivals, const struct arrival *arrival)
{
    const struct arrival *earlier = TAILQ_FIRST(arrivals);

    if (arrival->stage == ARRIVAL_UNREAD || !arrival->is_etws || arrival->keeps_its_place ||
        arrival->alert->reference_count)
        return false;
    while (earlier != arrival && may_be_overtaken_by(earlier, arrival->alert))
        earlier = TAILQ_NEXT(earlier, next);
    return earlier == arrival;
}

static void enter_next(const struct queue *queue)
{
    struct arrival *arrival;
    struct arrival *chosen = NULL;

    TAILQ_FOREACH (arrival, &queue->arrivals, next) {
        if (arrival->stage == ARRIVAL_ENTERING)
            return;
        if (arrival->stage == ARRIVAL_PLANNED && (arrival == TAILQ_FIRST(&queue->arrivals) ||
                                                  arrival_may_overtake(&queue->arrivals, arrival)))
            chosen = arrival;
    }
    if (chosen) {
        chosen->stage = ARRIVAL_ENTERING;
        queue->all->steps.enter(chosen->owner);
    }
}

/* The first that is not planned, unless the plans before it take too much memory. */
static struct arrival *next_in_turn(const struct queue *queue)
{
    struct arrival *arrival = TAILQ_FIRST(&queue->arrivals);
    size_t planned = 0;

    for (; arrival && arrival->stage >= ARRIVAL_PLANNED; arrival = TAILQ_NEXT(arrival, next))
        planned += arrival->octets;
    return planned <= QUEUE_MAX_PLANNED ? arrival : NULL;
}

/* One that may overtake, or has to be read to tell; NULL if one such is being worked on. */
static struct arrival *next_out_of_turn(const struct queue *queue, const struct arrival *in_turn)
{
    struct arrival *arrival;
    struct arrival *chosen = NULL;

    TAILQ_FOREACH (arrival, &queue->arrivals, next) {
        if (arrival == in_turn || arrival->stage >= ARRIVAL_PLANNED)
            continue;
        if (arrival->has_worker)
            return NULL;
        if (!chosen &&
            (arrival->stage == ARRIVAL_UNREAD ? arrival->octets <= QUEUE_SMALL_BODY
                                              : arrival_may_overtake(&queue->arrivals, arrival)))
            chosen = arrival;
    }
    return chosen;
}

/* NULL if all are busy and no other can be made. The first ones have the warmest memory. */
static struct worker *find_idle_worker(struct queues *all)
{
    struct error ignored;

    for (size_t i = 0; i < QUEUE_WORKERS; i++) {
        if (!all->workers[i])
            all->workers[i] = worker_new(all->base, &ignored);
        if (!all->workers[i] || worker_is_idle(all->workers[i]))
            return all->workers[i];
    }
    return NULL;
}

static void serve(struct queues *all);

static void run_read(void *job)
{
    const struct arrival *arrival = job;

    arrival->queue->all->steps.read(arrival->owner);
}

static void run_plan(void *job)
{
    const struct arrival *arrival = job;

    arrival->queue->all->steps.plan(arrival->owner);
}

static void on_read(void *job)
{
    struct arrival *arrival = job;

    arrival->stage = ARRIVAL_READ;
    serve(arrival->queue->all);
}

static void on_only_read(void *job)
{
    ((struct arrival *)job)->has_worker = false;
    on_read(job);
}

static void on_planned(void *job)
{
    struct arrival *arrival = job;
    struct queues *all = arrival->queue->all;

    arrival->stage = ARRIVAL_PLANNED;
    arrival->has_worker = false;
    all->steps.planned(arrival->owner);
    serve(all);
}

/* Returns whether it has given a worker something to do. */
static bool start_next(const struct queue *queue)
{
    struct arrival *in_turn = next_in_turn(queue);
    struct arrival *arrival =
        in_turn && !in_turn->has_worker ? in_turn : next_out_of_turn(queue, in_turn);
    struct worker *worker = arrival ? find_idle_worker(queue->all) : NULL;

    if (!worker)
        return false;

    bool plans = arrival == in_turn || arrival->stage == ARRIVAL_READ;

    arrival->has_worker = true;
    queue->all->steps.prepare(arrival->owner);
    if (arrival->stage == ARRIVAL_UNREAD)
        worker_add(worker, run_read, plans ? on_read : on_only_read, arrival);
    if (plans)
        worker_add(worker, run_plan, on_planned, arrival);
    return true;
}

static void serve(struct queues *all)
{
    struct queue *queue;

    TAILQ_FOREACH (queue, &all->waiting, next)
        enter_next(queue);
    for (queue = TAILQ_FIRST(&all->waiting); queue;) {
        if (start_next(queue)) {
            TAILQ_REMOVE(&all->waiting, queue, next);
            TAILQ_INSERT_TAIL(&all->waiting, queue, next);
            queue = TAILQ_FIRST(&all->waiting);
        } else {
            queue = TAILQ_NEXT(queue, next);
        }
    }
}

static struct queue *queue_of(struct queues *all, const char *cbe)
{
    struct queue *queue;

    TAILQ_FOREACH (queue, &all->waiting, next)
        if (strcmp(queue->cbe, cbe) == 0)
            return queue;
    queue = xcalloc(1, sizeof(*queue));
    *queue = (struct queue){.all = all, .cbe = cbe};
    TAILQ_INIT(&queue->arrivals);
    TAILQ_INSERT_HEAD(&all->waiting, queue, next);
    return queue;
}

void queue_join(struct queues *all, const char *cbe, struct arrival *arrival)
{
    arrival->queue = queue_of(all, cbe);
    TAILQ_INSERT_TAIL(&arrival->queue->arrivals, arrival, next);
    serve(all);
}

void queue_leave(struct arrival *arrival)
{
    struct queue *queue = arrival->queue;
    struct queues *all = queue->all;

    TAILQ_REMOVE(&queue->arrivals, arrival, next);
    if (TAILQ_EMPTY(&queue->arrivals)) {
        TAILQ_REMOVE(&all->waiting, queue, next);
        free(queue);
    }
    serve(all);
}

void queue_plan_again(struct arrival *arrival)
{
    arrival->stage = ARRIVAL_READ;
    serve(arrival->queue->all);
}

bool queues_start(struct queues *all, struct event_base *base, struct queue_steps steps,
                  struct error *err)
{
    *all = (struct queues){.base = base, .steps = steps};
    TAILQ_INIT(&all->waiting);
    for (size_t i = 0; i < FIRST_WORKERS; i++) {
        all->workers[i] = worker_new(base, err);
        if (!all->workers[i])
            return false;
    }
    return true;
}

bool queues_are_empty(const struct queues *all)
{
    return TAILQ_EMPTY(&all->waiting);
}

void queues_free(struct queues *all)
{
    for (size_t i = 0; i < QUEUE_WORKERS; i++)
        worker_free(all->workers[i]);
}
