/* One message on one route, with the state of each cell (cell_delivery.h). */
#ifndef CBCD_DELIVERY_LEG_H
#define CBCD_DELIVERY_LEG_H

#include "cbcd/delivery/cell_delivery.h"
#include "cbcd/delivery/pending.h"
#include "cbcd/delivery/rank.h"
#include "cbcd/delivery/route.h"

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
    uint64_t number; /* in the order of the route's legs */
    int64_t warning;
    const struct message *message;
    enum parts parts; /* those that are to be on air now */
    enum rat rat;
    enum rank rank;
    bool is_etws;
    bool everywhere;
    bool primary_over;   /* it carried only a primary notification, which has ended */
    bool cancelled_here; /* so this node stops it even when it is not in charge */
    bool suspended;      /* while it is live, it is neither written nor stopped; see delivery.c */
    int64_t taken_step;  /* clock_step when its warning's last alert was taken */
    bool withheld;       /* the peer lacks areas, and would broadcast it too widely */
    bool ranked;         /* some cell may be displaced */
    bool slowed;         /* some cell has another period than the message's own, or has yielded */
    bool in_demand;      /* it is counted in the route's `demand`, if there is one */
    bool areas_held;     /* areas were named in a write, and not yet in the last stop */
    bool recovered;      /* an earlier process may have written it */
    bool finished;       /* it is on the route's `finished` list */
    bool awake;          /* it is on the route's `awake` list */

    struct cell_id *cells; /* sorted */
    size_t count;
    struct cell_delivery *deliveries; /* for each cell, and then one for "everywhere"; see leg_at */
    struct sbc_node *reload_nodes;
    size_t reload_node_count;

    struct leg *predecessor; /* which a write can replace in one step */
    struct leg *successor;
    bool stops_deferred; /* some cell is left for the successor to replace */
    /* Members of the route, as route_bit gives them. */
    uint64_t writers;     /* may have passed a write on to eNBs */
    uint64_t deniers;     /* have since answered a stop with "not here" */
    struct sent_ies sent; /* in the writes that were accepted */
    struct procedure writes;
    struct procedure stops;

    /* Times by clock_ms, or 0. See reports.c. */
    int64_t judge_at;
    int64_t repeat_at;
    int64_t settles_at; /* a request was sent so soon after link-up that eNBs may have missed it */
    int64_t reload_at;
    unsigned repeats;
    int64_t unsettled_since; /* since then, every tick has found a cell with work left */

    /* Where the last searches ended; see leg_find. */
    size_t unsettled_index;
    size_t unclear_index;

    size_t requests;    /* pending requests that refer to the leg, late ones too */
    struct timer timer; /* see leg_wake_at */
    TAILQ_ENTRY(leg) next;
    TAILQ_ENTRY(leg) next_awake;
    TAILQ_ENTRY(leg) next_by_code;
};

/* Takes over the cells, and joins the route. */
struct leg *leg_new(struct route *route, int64_t warning, const struct message *message,
                    enum parts parts, struct scope scope);
void leg_free(struct leg *leg);

/* route_legs_by_code for its own route and message. */
struct legs *legs_like(const struct leg *leg);

struct cell_delivery *leg_make_deliveries(struct leg *leg);

/* The records are made at first use, since a million of them at once would stall the loop. */
static inline struct cell_delivery *leg_at(const struct leg *leg, size_t index)
{
    return (leg->deliveries ? leg->deliveries : leg_make_deliveries((struct leg *)leg)) + index;
}

/* For reading only, which makes no records. */
static inline const struct cell_delivery *leg_peek(const struct leg *leg, size_t index)
{
    static const struct cell_delivery untouched = {.status.cause = CAUSE_NONE};

    return leg->deliveries ? &leg->deliveries[index] : &untouched;
}

static inline bool leg_is_live(const struct leg *leg)
{
    return leg->message->progress.state == MESSAGE_LIVE && !leg->primary_over;
}

static inline bool leg_wants(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_peek(leg, index);

    return leg_is_live(leg) && !leg->withheld && !cell->displaced && cell->yield != YIELD_ALL;
}

/* Its cells, and one more if it goes everywhere: index `count` stands for all unlisted cells. */
static inline size_t leg_size(const struct leg *leg)
{
    return leg->count + leg->everywhere;
}

/* Whether the system's clock, by that clock_step, is past its end, although cbcd's own is not. */
bool leg_has_expired_by_system(const struct leg *leg, int64_t system_step);
/* Live, and not one of cbcd's own messages or a companion. */
bool leg_is_live_warning(const struct leg *leg);
bool route_has_live_warning(const struct route *route);
bool leg_cell_is_down(const struct leg *leg, size_t index);
/* The eNB has said that it broadcasts the message, and not that it has stopped. */
bool leg_misses_stop_report(const struct leg *leg, size_t index);
/* Whether the MME has accepted a stop there which the eNB may have missed. */
bool leg_doubts_stop(const struct leg *leg, size_t index);
/* Whether it has something to send or to hear before its state is known. */
bool leg_is_busy(const struct leg *leg);
/* Whether the peer is sure not to hold the message in any cell. */
bool leg_is_clear(const struct leg *leg);
/*
 * The index after the cells from `index` on that are in the same state, apart from their times and
 * counts. Most cells of a leg fare alike, so a pass over all of them needs to judge only a few.
 */
size_t leg_end_of_run(const struct leg *leg, size_t index);
/*
 * Searches round from `*index`, with a test that says the same of all cells in a run. Starting at
 * the last find spares a pass over every cell.
 */
bool leg_find(const struct leg *leg, bool (*test)(const struct leg *, size_t), size_t *index);
/*
 * Takes a leg that has nothing to send off its route's `awake` list. If it has ended and can owe no
 * more requests, it moves to the `finished` list.
 */
void leg_rest_if_idle(struct leg *leg);

/* The sorted indexes of the cells that a scope reaches. The caller frees them. */
size_t *leg_indexes_in(const struct leg *leg, const struct scope *scope, size_t *count);

/* Has its route look at it; an ETWS gets an earlier turn. */
void leg_wake(struct leg *leg);
/* Has its route look at it at that time by clock_ms, unless it does so earlier. */
void leg_wake_at(struct leg *leg, int64_t at);
/* To be called when the message has started or ended, which concerns the other legs too. */
void leg_note_change(struct leg *leg);
bool procedure_has_work(const struct procedure *procedure);
/* Whether its next round must wait, because the last one failed. */
bool procedure_is_pausing(const struct procedure *procedure);
/* To be called when a cell may have become unwanted: drops what is queued, and plans anew. */
void leg_replan(struct leg *leg);
void procedure_replan(struct leg *leg, struct procedure *procedure);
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

/* The other leg's index for the same cell, or for everywhere; SIZE_MAX if it has none. */
size_t leg_same_cell(const struct leg *leg, size_t index, const struct leg *other);

/* Has a leg that goes everywhere track these cells one by one too. */
void leg_learn_cells(struct leg *leg, const struct cell_id *cells, size_t count);
/* The same for those that a PDU names one by one. */
void leg_learn_items(struct leg *leg, const struct received_pdu *pdu);

/* Notes the security IEs of a write that the peer has accepted in some cell. */
void leg_note_accepted(struct leg *leg, const struct request *write);

struct cell_status leg_status(const struct leg *leg, size_t index);
struct route_report leg_report(const struct leg *leg);
void leg_add_to_report(const struct leg *leg, struct report *report);

#endif
