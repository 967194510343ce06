/*
 * One message on one route, cell by cell: what the peer should hold, and what it may hold. Every
 * event only changes these marks; the writes and stops that are owed follow from them.
 */
#ifndef CBCD_DELIVERY_LEG_H
#define CBCD_DELIVERY_LEG_H

#include "cbcd/delivery/peer.h"
#include "cbcd/delivery/rank.h"
#include "cbcd/delivery/split.h"

#define RELOAD_BITS 18
#define YIELD_ALL 4 /* it has given up the channel altogether */

struct cell_delivery {
    struct cell_status status;
    uint16_t period;    /* as its share of the channel has it; 0: the message's own */
    bool held : 1;      /* the peer may have the message here */
    bool was_held : 1;  /* and might have had it before the last write */
    bool due : 1;       /* it is to be written here */
    bool renew : 1;     /* but stopped first, since a peer ignores a write of what it has */
    bool displaced : 1; /* a higher-ranking message has this cell */
    bool by_area : 1;   /* a write may have named its whole area, with cells that are not listed */
    bool write_unreported : 1; /* the eNB has said nothing of the last write, */
    bool stop_unreported : 1;  /* or of the last stop */
    bool was_scheduled : 1;    /* it has reported a write at some time */
    bool restarted_again : 1;  /* a repeated restart has named it; see restarts.c */
    unsigned yield : 3;        /* how often its period was doubled after a refusal; or YIELD_ALL */
    unsigned reload
        : RELOAD_BITS; /* 1 + the index in `reload_nodes` of the node that restarted; or 0 */
};

/* The writes, or the stops, of a leg: one request at a time, since their answers look alike. */
struct procedure {
    bool dirty; /* something may be owed that is not in the queue: plan a round after this one */
    struct scopes queue;
    size_t sent;
    struct pending *in_flight;
    bool retried_at_once; /* this round has had its one retry without a pause */
    bool round_failed;
    unsigned failed_rounds;
    int64_t retry_at;
};

struct leg {
    struct route *route;
    int64_t warning;
    const struct message *message;
    enum parts parts; /* those that are to be on air now */
    enum rat rat;
    enum rank rank;
    bool everywhere;
    bool primary_over;   /* for a leg that has nothing else */
    bool cancelled_here; /* by a cancellation made here, which holds even if not in charge */
    bool withheld;       /* the peer lacks areas, and would broadcast it too widely */
    bool ranked;         /* some slot may be displaced */
    bool areas_held;     /* areas were named in a write, and not yet in the last stop */
    bool finished;       /* it is on the route's list of that name */

    struct cell_id *cells; /* in order */
    size_t count;
    struct cell_delivery *deliveries; /* for each cell, and then one for "everywhere"; see leg_at */
    struct sbc_node *reload_nodes;
    size_t reload_node_count;

    struct leg *predecessor; /* which a write can replace in one step */
    struct leg *successor;
    bool stops_deferred; /* some cell is left for the successor to replace */
    /* Members of the route, as route_bit gives them. */
    uint64_t writers; /* may have passed it on */
    uint64_t deniers; /* have since answered a stop with "not here" */
    struct procedure writes;
    struct procedure stops;

    /* Times by clock_ms, or 0. See reports.c. */
    int64_t judge_at;
    int64_t repeat_at;
    int64_t settles_at; /* a request was sent so soon after link-up that eNBs may have missed it */
    int64_t reload_at;
    unsigned repeats;
    int64_t unsettled_since; /* no tick has found all its cells in order since then */

    /* Where the last searches ended; see leg_find. */
    size_t unsettled_index;
    size_t unclear_index;

    size_t requests; /* that refer to it, late ones too */
    TAILQ_ENTRY(leg) next;
};

/* Takes over the cells, and joins the route. */
struct leg *leg_new(struct route *route, int64_t warning, const struct message *message,
                    enum parts parts, struct scope scope);
void leg_free(struct leg *leg);

struct cell_delivery *leg_make_deliveries(struct leg *leg);

/* They are made when first needed: for a million cells at once, that would stall the loop. */
static inline struct cell_delivery *leg_at(const struct leg *leg, size_t index)
{
    return (leg->deliveries ? leg->deliveries : leg_make_deliveries((struct leg *)leg)) + index;
}

bool leg_is_live(const struct leg *leg);
/* Live, and not one of cbcd's own messages or a companion. */
bool leg_is_live_warning(const struct leg *leg);
bool leg_is_etws(const struct leg *leg);
/* The number of slots in use: the one for "everywhere" counts only if the leg has it. */
size_t leg_size(const struct leg *leg);
bool leg_wants(const struct leg *leg, size_t index);
/* Whether it has something to send or to hear before its state is known. */
bool leg_is_busy(const struct leg *leg);
/* Whether the peer cannot have it any more. */
bool leg_is_clear(const struct leg *leg);
/* Searches all slots, from `slot` on. Starting at the last find spares a pass over every cell. */
bool leg_find(const struct leg *leg, bool (*test)(const struct leg *, size_t), size_t *index);
/* Sets it aside if it has ended and nothing can make it owe a request again. */
void leg_retire_if_finished(struct leg *leg);

/* The slots that a scope reaches, in order, which the caller frees. */
size_t *leg_indexes_in(const struct leg *leg, const struct scope *scope, size_t *count);

bool procedure_has_work(const struct procedure *procedure);
/* To be called when a cell may have become unwanted: drops what is queued, and plans anew. */
void leg_replan(struct leg *leg);
void procedure_replan(struct procedure *procedure);
/* More is owed, which goes after what is queued, with no pause. */
void procedure_add_work(struct leg *leg, struct procedure *procedure);

/* The peer may hold it anywhere, as after a start of the daemon. */
void leg_assume_held(struct leg *leg);
/* It is to be written again everywhere; with `renew`, after a stop. */
void leg_redo_all(struct leg *leg, bool renew);
/* The peer may have lost it in these cells, and kept it in the others. */
void leg_redo(struct leg *leg, const struct scope *scope);
/* Ends the primary notification. Text that shared its request is written again alone. */
void leg_end_primary(struct leg *leg);

/* The other leg's slot for the same cell, or for everywhere; SIZE_MAX if it has none. */
size_t leg_same_cell(const struct leg *leg, size_t index, const struct leg *other);

/* Gives a leg that goes everywhere slots for cells that it did not list. */
void leg_learn_cells(struct leg *leg, const struct cell_id *cells, size_t count);
/* The same for those that a PDU names one by one. */
void leg_learn_items(struct leg *leg, const struct received_pdu *pdu);

struct cell_status leg_status(const struct leg *leg, size_t index);
void leg_add_to_report(const struct leg *leg, struct report *report);

#endif
