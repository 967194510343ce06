/*
 * The reports of open messages, for another thread to store or show. Copying a million cells at
 * once would stall the loop, so a large snapshot is taken leg by leg, over several turns.
 */
#ifndef CBCD_DELIVERY_SNAPSHOT_H
#define CBCD_DELIVERY_SNAPSHOT_H

#include "cbcd/delivery/leg.h"

TAILQ_HEAD(snapshots, snapshot);

/* It is listed in `all` until it is complete. */
struct snapshot *snapshot_new(struct snapshots *all, struct run_queue *run_queue);
/* The report of those legs. The caller owns it, but may only move it until `done` is called. */
struct report snapshot_add(struct snapshot *snapshot, struct leg *const *legs, size_t count);
/* Fills the reports, frees the snapshot and calls `done`; if it is small, before returning. */
void snapshot_take(struct snapshot *snapshot, void (*done)(void *owner), void *owner);

/* To be called before the legs of a message are freed. */
void snapshots_release(const struct snapshots *all, const struct message *message);

#endif
