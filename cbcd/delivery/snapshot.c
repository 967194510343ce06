#include "cbcd/delivery/snapshot.h"

#include <stdlib.h>

#include "base/mem.h"

#define CELLS_A_STEP 20000 /* about a millisecond's work */

struct owed_report {
    const struct leg *leg; /* NULL once the report is filled */
    struct route_report *report;
};

struct snapshot {
    struct snapshots *all;
    struct run_queue *run_queue;
    struct send_task task;
    struct owed_report *owed;
    size_t count;
    size_t filled;
    void (*done)(void *owner);
    void *owner;
    TAILQ_ENTRY(snapshot) next;
};

/* Returns how many cells it has copied. */
static size_t fill(struct owed_report *owed)
{
    const struct leg *leg = owed->leg;

    if (!leg)
        return 0;
    *owed->report = leg_report(leg);
    owed->leg = NULL;
    return leg_size(leg);
}

static void take_step(void *owner)
{
    struct snapshot *snapshot = owner;
    size_t cells = 0;

    while (snapshot->filled < snapshot->count && cells < CELLS_A_STEP)
        cells += fill(&snapshot->owed[snapshot->filled++]);
    if (snapshot->filled < snapshot->count) {
        run_queue_spend(snapshot->run_queue, cells);
        run_queue_add(snapshot->run_queue, &snapshot->task);
        return;
    }
    TAILQ_REMOVE(snapshot->all, snapshot, next);
    snapshot->done(snapshot->owner);
    free(snapshot->owed);
    free(snapshot);
}

struct snapshot *snapshot_new(struct snapshots *all, struct run_queue *run_queue)
{
    struct snapshot *snapshot = xcalloc(1, sizeof(*snapshot));

    snapshot->all = all;
    snapshot->run_queue = run_queue;
    snapshot->task = (struct send_task){.run = take_step, .owner = snapshot};
    TAILQ_INSERT_TAIL(all, snapshot, next);
    return snapshot;
}

struct report snapshot_add(struct snapshot *snapshot, struct leg *const *legs, size_t count)
{
    struct report report = {xcalloc(count, sizeof(*report.routes)), count};

    for (size_t i = 0; i < count; i++)
        *ARRAY_ADD(snapshot->owed, snapshot->count) =
            (struct owed_report){legs[i], &report.routes[i]};
    return report;
}

void snapshot_take(struct snapshot *snapshot, void (*done)(void *owner), void *owner)
{
    snapshot->done = done;
    snapshot->owner = owner;
    take_step(snapshot);
}

void snapshots_release(const struct snapshots *all, const struct message *message)
{
    struct snapshot *snapshot;

    TAILQ_FOREACH (snapshot, all, next)
        for (size_t i = snapshot->filled; i < snapshot->count; i++)
            if (snapshot->owed[i].leg && snapshot->owed[i].leg->message == message)
                fill(&snapshot->owed[i]);
}
