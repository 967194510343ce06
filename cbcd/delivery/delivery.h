/* What should be on air: the store's open warnings, with a leg for each message on each route. */
#ifndef CBCD_DELIVERY_DELIVERY_H
#define CBCD_DELIVERY_DELIVERY_H

#include "cbcd/delivery/network.h"
#include "cbcd/delivery/snapshot.h"

struct broadcast {
    int64_t warning;
    struct message *message; /* the warning owns it; its target keeps only the counts of cells */
    struct leg **legs;
    size_t leg_count;
    int64_t clear_since; /* when every peer was first known to have stopped it; or NEVER */
    bool unsaved;        /* the store does not have its progress yet */
};

struct open_warning {
    int64_t id; /* first, as the key of `by_id` */
    struct warning *record;
    struct broadcast *broadcasts; /* one for each of the record's messages */
    int64_t taken_step;           /* clock_step when its last alert was taken */
    bool cancel_unsaved;          /* it was cancelled here, ahead of the store */
    TAILQ_ENTRY(open_warning) next;
};

struct delivery {
    struct network *network;
    TAILQ_HEAD(open_warnings, open_warning) warnings; /* by id, and so oldest first */
    void *by_id;                                      /* the same, as a tree of tsearch */
    struct snapshots snapshots;                       /* those that are being taken */
    bool may_have_test;                               /* one of cbcd's own */
};

void delivery_init(struct delivery *delivery, struct network *network);
/* Forgets every warning, and gives up on the requests about them. */
void delivery_free(struct delivery *delivery);

/*
 * Takes over a warning as the store has it, and acts on whatever is new in it. `recovered`: it is
 * from before this process, so peers may hold any of it.
 */
void delivery_apply(struct delivery *delivery, struct warning *stored, bool recovered);

/* Stops a warning without waiting for the store. */
void delivery_cancel(struct open_warning *warning);

/* Ends what has run out, and closes what no peer is owed a stop for any more. */
void delivery_tick(struct delivery *delivery);

/* The store has that progress now. A closed message is forgotten, which may free its warning. */
void delivery_note_saved(struct delivery *delivery, int64_t warning, int64_t message,
                         const struct progress *saved);

/* NULL if it is not open. */
struct open_warning *delivery_find(const struct delivery *delivery, int64_t id);
struct broadcast *delivery_find_message(const struct delivery *delivery, int64_t warning,
                                        int64_t message);

/* Those that are running, apart from cbcd's own. */
size_t delivery_count_warnings(const struct delivery *delivery);

/* At once. For a message that may have many cells, take a snapshot instead. */
struct report broadcast_report(const struct broadcast *broadcast);
struct snapshot *delivery_new_snapshot(struct delivery *delivery);

#endif
