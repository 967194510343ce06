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
    int64_t warning;
    const struct message *message;
    enum parts parts; /* those that are to be on air now */
    enum rat rat;
    enum rank rank;
    bool everywhere;
    bool primary_over;   /* it carried only a primary notification, which has ended */
    bool cancelled_here; /* so this node stops it even when it is not in charge */
    bool suspended;      /* while it is live, it is neither written nor stopped; see delivery.c */
    int64_t taken_step;  /* clock_step when its warning's last alert was taken */
    bool withheld;       /* the peer lacks areas, and would broadcast it too widely */
    bool ranked;         /* some cell may be displaced */
    bool areas_held;     /* areas were named in a write, and not yet in the last stop */
    bool recovered;      /* an earlier process may have written it */
    bool finished;       /* it is on the route's `finished` list */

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

    size_t requests; /* pending requests that refer to the leg, late ones too */
    TAILQ_ENTRY(leg) next;
};

/* Takes over the cells, and joins the route. */
struct leg *leg_new(struct route *route, int64_t warning, const struct message *message,
                    enum parts parts, struct scope scope);
void leg_free(struct leg *leg);

struct cell_delivery *leg_make_deliveries(struct leg *leg);

/* The records are made at first use, since a million of them at once would stall the loop. */
static inline struct cell_delivery *leg_at(const struct leg *leg, size_t index)
{
    return (leg->deliveries ? leg->deliveries : leg_make_deliveries((struct leg *)leg)) + index;
}

bool leg_is_live(const struct leg *leg);
/* Whether the system's clock has stepped past its end, although cbcd's own time has not. */
bool leg_has_expired_by_system(const struct leg *leg);
/* Live, and not one of cbcd's own messages or a companion. */
bool leg_is_live_warning(const struct leg *leg);
bool route_has_live_warning(const struct route *route);
bool leg_is_etws(const struct leg *leg);
/* Its cells, and one more if it goes everywhere: index `count` stands for all unlisted cells. */
size_t leg_size(const struct leg *leg);
bool leg_wants(const struct leg *leg, size_t index);
bool leg_cell_is_down(const struct leg *leg, size_t index);
/* The eNB has said that it broadcasts the message, and not that it has stopped. */
bool leg_misses_stop_report(const struct leg *leg, size_t index);
/* Whether the MME has accepted a stop there which the eNB may have missed. */
bool leg_doubts_stop(const struct leg *leg, size_t index);
/* Whether it has something to send or to hear before its state is known. */
bool leg_is_busy(const struct leg *leg);
/* Whether the peer is sure not to hold the message in any cell. */
bool leg_is_clear(const struct leg *leg);
/* Searches round from `*index`. Starting at the last find spares a pass over every cell. */
bool leg_find(const struct leg *leg, bool (*test)(const struct leg *, size_t), size_t *index);
/* Moves the leg to its route's `finished` list if it has ended and can owe no more requests. */
void leg_retire_if_finished(struct leg *leg);

/* The sorted indexes of the cells that a scope reaches. The caller frees them. */
size_t *leg_indexes_in(const struct leg *leg, const struct scope *scope, size_t *count);

/* Wakes its route; an ETWS gets an earlier turn. */
void leg_wake(struct leg *leg);
/* To be called when the message has started or ended, which concerns the other legs too. */
void leg_note_change(struct leg *leg);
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

/* The other leg's index for the same cell, or for everywhere; SIZE_MAX if it has none. */
size_t leg_same_cell(const struct leg *leg, size_t index, const struct leg *other);

/* Has a leg that goes everywhere track these cells one by one too. */
void leg_learn_cells(struct leg *leg, const struct cell_id *cells, size_t count);
/* The same for those that a PDU names one by one. */
void leg_learn_items(struct leg *leg, const struct received_pdu *pdu);

/* Notes the security IEs of a write that the peer has accepted in some cell. */
void leg_note_accepted(struct leg *leg, const struct request *write);

struct cell_status leg_status(const struct leg *leg, size_t index);
void leg_add_to_report(const struct leg *leg, struct report *report);

#endif
