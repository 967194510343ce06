/* What should be on air: the store's open warnings, with a leg for each message on each route. */
#ifndef CBCD_DELIVERY_AIR_H
#define CBCD_DELIVERY_AIR_H

#include "cbcd/delivery/network.h"

struct broadcast {
    int64_t warning;
    struct message *message; /* the warning owns it; its target keeps only the counts of cells */
    struct leg **legs;
    size_t leg_count;
    int64_t clear_since; /* when every peer was first known to have stopped it; or NEVER */
    bool unsaved;        /* the store does not have its progress yet */
};

struct open_warning {
    struct warning *record;
    struct broadcast *broadcasts; /* one for each of the record's messages */
    bool cancel_unsaved;          /* it was cancelled here, ahead of the store */
    TAILQ_ENTRY(open_warning) next;
};

struct air {
    struct network *network;
    TAILQ_HEAD(open_warnings, open_warning) warnings; /* by id, and so oldest first */
    bool may_have_test;                               /* one of cbcd's own */
};

void air_init(struct air *air, struct network *network);
/* Forgets every warning, and gives up on the requests about them. */
void air_free(struct air *air);

/*
 * Takes over a warning as the store has it, and acts on whatever is new in it. `recovered`: it is
 * from before this process, so peers may hold any of it.
 */
void air_apply(struct air *air, struct warning *stored, bool recovered);

/* Stops a warning without waiting for the store. */
void air_cancel(struct open_warning *warning);

/* Ends what has run out, and closes what no peer is owed a stop for any more. */
void air_tick(struct air *air);

/* Each fails if some cell has failed, or gone unanswered, for a few seconds. */
bool air_check_writes(struct air *air, struct error *err);
bool air_check_stops(struct air *air, struct error *err);

/* The store has that progress now. A closed message is forgotten, which may free its warning. */
void air_note_saved(struct air *air, int64_t warning, int64_t message,
                    const struct progress *saved);

/* NULL if it is not open. */
struct open_warning *air_find(const struct air *air, int64_t id);
struct broadcast *air_find_message(const struct air *air, int64_t warning, int64_t message);

/* Those that are running, apart from cbcd's own. */
size_t air_count_warnings(const struct air *air);

struct report broadcast_report(const struct broadcast *broadcast);

#endif
