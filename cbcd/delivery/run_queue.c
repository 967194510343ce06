#include "cbcd/delivery/run_queue.h"

#include <stdlib.h>

#include "base/mem.h"

#define CELLS_A_TURN 4000 /* about a millisecond's work */

TAILQ_HEAD(tasks, send_task);

struct run_queue {
    struct tasks lists[2]; /* indexed by `urgent` */
    struct event *turn;
    size_t spent;
};

/* Each list has a share of its own, so that neither can starve the other. */
static void run_share(struct run_queue *run_queue, const struct tasks *tasks)
{
    for (run_queue->spent = 0; run_queue->spent < CELLS_A_TURN && !TAILQ_EMPTY(tasks);) {
        struct send_task *task = TAILQ_FIRST(tasks);

        run_queue_remove(run_queue, task);
        task->run(task->owner);
    }
}

static void take_turn(evutil_socket_t fd, short what, void *arg)
{
    static const struct timeval next_turn = {0, 0};
    struct run_queue *run_queue = arg;

    (void)fd, (void)what;
    run_share(run_queue, &run_queue->lists[true]);
    run_share(run_queue, &run_queue->lists[false]);
    event_del(run_queue->turn); /* which the tasks may have set off */
    if (!TAILQ_EMPTY(&run_queue->lists[true]) || !TAILQ_EMPTY(&run_queue->lists[false]))
        evtimer_add(run_queue->turn, &next_turn);
}

struct run_queue *run_queue_new(struct event_base *base)
{
    struct run_queue *run_queue = xcalloc(1, sizeof(*run_queue));

    TAILQ_INIT(&run_queue->lists[true]);
    TAILQ_INIT(&run_queue->lists[false]);
    run_queue->turn = evtimer_new(base, take_turn, run_queue);
    if (!run_queue->turn)
        abort();
    return run_queue;
}

void run_queue_free(struct run_queue *run_queue)
{
    event_free(run_queue->turn);
    free(run_queue);
}

void run_queue_add(struct run_queue *run_queue, struct send_task *task)
{
    if (task->listed)
        return;
    task->listed = true;
    TAILQ_INSERT_TAIL(&run_queue->lists[task->urgent], task, next);
    if (!evtimer_pending(run_queue->turn, NULL))
        event_active(run_queue->turn, EV_TIMEOUT, 0);
}

void run_queue_remove(struct run_queue *run_queue, struct send_task *task)
{
    if (task->listed)
        TAILQ_REMOVE(&run_queue->lists[task->urgent], task, next);
    task->listed = false;
}

void run_queue_spend(struct run_queue *run_queue, size_t cells)
{
    run_queue->spent += cells;
}
