/*
 * The delivery of one message to one cell. The state says what the peer may hold, and what it is
 * owed while the message is wanted there (leg_wants). An unwanted cell is owed only a stop, in the
 * states from WRITTEN on. A request changes the state as it leaves, as if it will succeed.
 */
#ifndef CBCD_DELIVERY_CELL_DELIVERY_H
#define CBCD_DELIVERY_CELL_DELIVERY_H

#include "cbcd/store/records.h"

#define RELOAD_BITS 18
#define YIELD_ALL 4 /* the message has left the cell's channel altogether */

enum delivery_state {
    S_ABSENT,  /* the peer does not have the message; a write is owed */
    S_WRITTEN, /* the peer may have it; nothing is owed */
    S_REWRITE, /* the peer may have it or may have lost it; a write is owed */
    S_RENEW,   /* a stop and then a write are owed, since a peer ignores a write of what it has */
    S_RESTOP,  /* the same, although a write has left, since no stop before it has succeeded */
    S_COUNT,
};

enum delivery_event {
    E_WRITE_SENT,
    E_STOP_SENT,
    E_MAY_LACK,     /* a restart, a lost link, or a write that failed or was not reported */
    E_MAY_HOLD,     /* a start of cbcd, a late write, or a stop that was not reported */
    E_CHANGED,      /* the period, the parts or the peer's `lacks` have changed */
    E_IN_THE_WAY,   /* what the cell or its eNB holds would make it refuse or ignore a write */
    E_STOP_NEEDED,  /* a stop must cover this cell, whatever it is thought to hold */
    E_REFUSED,      /* the peer has refused a write, and did not have the message before */
    E_RENEW_FAILED, /* a stop has failed where the message is wanted */
    E_STOP_FAILED,  /* a stop has failed where it is not */
};

struct cell_delivery {
    struct cell_times times;
    struct cell_status status; /* what the operator is shown */
    uint16_t period;           /* in slots, from its share of the channel; 0: the message's own */
    unsigned state : 3;        /* enum delivery_state; only cell_apply changes it */
    bool rewritten : 1;        /* the last write left in a state in which the peer might have it */
    bool displaced : 1;        /* a higher-ranking message has this cell */
    bool by_area : 1; /* a write may have named its whole area, with cells that are not listed */
    bool write_unreported : 1; /* the eNB has not reported the last write */
    bool stop_unreported : 1;  /* the eNB has not reported the last stop */
    bool was_scheduled : 1;    /* the eNB has reported a write at some time */
    bool restarted_again : 1;  /* a repeated restart has named the cell; see restarts.c */
    bool time_is_final : 1;    /* times.reached is that of the cell's own report */
    unsigned yield : 3;        /* how often the period was doubled after a refusal; or YIELD_ALL */
    unsigned reload : RELOAD_BITS; /* 1 + the restarted node's index in `reload_nodes`; or 0 */
};

_Static_assert(sizeof(struct cell_delivery) == 20, "there is one for each cell of each message");

static inline void cell_apply(struct cell_delivery *cell, enum delivery_event event)
{
    /* clang-format off */
    static const uint8_t next[][S_COUNT] = {
        /* from:            S_ABSENT   S_WRITTEN  S_REWRITE  S_RENEW    S_RESTOP */
        [E_WRITE_SENT]   = {S_WRITTEN, S_WRITTEN, S_WRITTEN, S_RESTOP,  S_RESTOP},
        [E_STOP_SENT]    = {S_ABSENT,  S_ABSENT,  S_ABSENT,  S_ABSENT,  S_ABSENT},
        [E_MAY_LACK]     = {S_ABSENT,  S_REWRITE, S_REWRITE, S_RENEW,   S_RENEW},
        [E_MAY_HOLD]     = {S_REWRITE, S_WRITTEN, S_REWRITE, S_RENEW,   S_RESTOP},
        [E_CHANGED]      = {S_ABSENT,  S_RENEW,   S_RENEW,   S_RENEW,   S_RENEW},
        [E_IN_THE_WAY]   = {S_ABSENT,  S_RENEW,   S_RENEW,   S_RENEW,   S_RENEW},
        [E_STOP_NEEDED]  = {S_RENEW,   S_RENEW,   S_RENEW,   S_RENEW,   S_RENEW},
        [E_REFUSED]      = {S_ABSENT,  S_ABSENT,  S_ABSENT,  S_RENEW,   S_RENEW},
        [E_RENEW_FAILED] = {S_RENEW,   S_RESTOP,  S_RENEW,   S_RENEW,   S_RESTOP},
        [E_STOP_FAILED]  = {S_REWRITE, S_WRITTEN, S_REWRITE, S_REWRITE, S_WRITTEN},
    };
    /* clang-format on */

    cell->state = next[event][cell->state] & 7U;
}

static inline bool cell_may_hold(const struct cell_delivery *cell)
{
    return cell->state >= S_WRITTEN;
}

static inline bool cell_awaits_stop(const struct cell_delivery *cell)
{
    return cell->state >= S_RENEW;
}

/* Whether the two differ at most in their times, counts, periods and reloads. */
static inline bool cells_fare_alike(const struct cell_delivery *a, const struct cell_delivery *b)
{
    return a->status.state == b->status.state && a->status.cause == b->status.cause &&
           a->state == b->state && a->rewritten == b->rewritten && a->displaced == b->displaced &&
           a->by_area == b->by_area && a->write_unreported == b->write_unreported &&
           a->stop_unreported == b->stop_unreported && a->was_scheduled == b->was_scheduled &&
           a->restarted_again == b->restarted_again && a->time_is_final == b->time_is_final &&
           a->yield == b->yield;
}

/* Whether the MME accepts the writes there, and the eNB starts nothing. */
static inline bool cell_is_unscheduled(const struct cell_delivery *cell)
{
    return cell->status.state == CELL_FAILED &&
           (cell->status.cause == CAUSE_LEFT_OUT || cell->status.cause == CAUSE_NOTHING_SCHEDULED ||
            cell->status.cause == CAUSE_NO_CELL_NAMED);
}

#endif
