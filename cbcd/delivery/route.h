/* A way to cells: one peer, or a pool of MMEs of which any one will do. */
#ifndef CBCD_DELIVERY_ROUTE_H
#define CBCD_DELIVERY_ROUTE_H

#include "cbcd/delivery/leg.h"

#define MAX_UNLISTED_CELLS 100000 /* that a route's peers can make the daemon remember */
#define RECENT_RESTARTS 256

struct recent_restart {
    uint64_t cells_hash;
    uint64_t reporters;
    bool via_reporter; /* the reload went through an MME that had the eNB's link */
    int64_t at;
};

/* The cells that have reported a failure of one kind of broadcast, in order. */
struct failed_cells {
    struct cell_id *cells;
    size_t count;
};

TAILQ_HEAD(legs, leg);

struct route {
    char *name;
    enum protocol protocol;
    const struct adapter *adapter;
    const struct target_route *listed; /* its cells in the cell file */
    struct peer_context *context;

    struct peer **peers; /* none, if it has left the configuration and is still owed something */
    size_t peer_count;
    struct peer *current; /* all requests go through one member, so that they stay in order */
    bool try_another;

    struct legs legs;     /* oldest first */
    struct legs finished; /* which only wait to be closed, and are in no new warning's way */
    unsigned lacks;       /* as its members do */
    bool ranks_changed;   /* route_rank is owed, */
    bool channel_changed; /* or route_share_channel */
    bool channel_freed;   /* a message has ended since the channel was last shared */
    bool crowded;         /* some period is not the message's own */
    bool reports_writes;  /* its MMEs have passed on an eNB's report of a write */
    struct send_task send_etws;
    struct send_task send_all;
    struct timer retry;

    struct failed_cells failed_primary;
    struct failed_cells failed_content;
    struct recent_restart *recent; /* a ring */
    size_t restart_count;
};

/* route.c */

void route_init(struct route *route);
void route_free(struct route *route);
/* Has it send what is owed, when its turn comes. */
void route_wake(struct route *route);
/* The same for that leg's sake: the turn of an ETWS comes sooner. */
void route_wake_for(struct leg *leg);
/* To be called when the leg's message has started or ended, which concerns the other legs too. */
void route_note_change(struct leg *leg);
/* Sends the stops that are owed now, ahead of whatever the caller sends next. */
void route_send_stops(struct route *route);
/* After a change, what was written under the old setting is stopped and written again. */
void route_set_lacks(struct route *route, unsigned lacks);
void route_peer_up(struct route *route, struct peer *peer);
/* A member's place in a set of members, the set of all, and of those that are up. */
uint64_t route_bit(const struct route *route, const struct peer *peer);
uint64_t route_all_bits(const struct route *route);
uint64_t route_up_bits(const struct route *route);
/* Has that member take over, if no request is under way. False if it does not. */
bool route_prefer(struct route *route, struct peer *peer);
bool route_is_up(const struct route *route);
/* Why a cell with that cause has not been confirmed, in words. */
const char *route_trouble_text(const struct route *route, unsigned cause);
bool route_has_live_warning(const struct route *route);
/* Whether a write of a message with that many cells on this route may name whole areas. */
bool route_may_name_areas(const struct route *route, enum rat rat, size_t count);
/* Cuts cells into requests like `request` that fit the peer. With `by_area`, each names areas. */
struct scopes route_split(const struct peer *peer, struct request request,
                          const struct cell_id *cells, size_t count);

/* send.c: each sends the procedure's next request, if one is owed and none is on its way. */

void leg_send_stop(struct leg *leg);
void leg_send_write(struct leg *leg);

/* answer.c */

void leg_on_write_answer(struct pending *pending, const struct received_pdu *answer);
void leg_on_stop_answer(struct pending *pending, const struct received_pdu *answer);

/* reports.c: what eNBs and gNBs report of writes and stops, and what they do not. */

/* To be called for each write or stop. */
void leg_expect_reports(struct leg *leg, const struct peer *peer);
void route_receive_report(struct route *route, struct peer *peer, const struct received_pdu *pdu);
/* Acts on the reports that have not come in time. */
void leg_check_reports(struct leg *leg);
/* Whether the MME has accepted a stop there which the eNB may have missed. */
bool leg_doubts_stop(const struct leg *leg, size_t index);
/* Whether a primary notification that has ended may still run there, beside its text. */
bool leg_owes_primary_stop(const struct leg *leg, size_t index);
/* Whether the MME accepts the writes there, and the eNB starts nothing. */
bool cell_is_unscheduled(const struct cell_delivery *cell);

/* channel.c: the broadcast channel of a GSM or UMTS cell. */

/* Sets the period of each message in each cell. */
void route_share_channel(struct route *route);
bool route_needs_one_period(const struct route *route);
/* The peer has no room for the leg there. Returns whether another message has given way. */
bool leg_make_room(struct leg *leg, size_t index);

/* widen.c: stops that reach more cells than they are owed in. */

/* Marks those cells too, so that they are stopped together and then written again. */
void leg_widen_stops(struct leg *leg);
/* Whether the stop for that slot must name its whole area. */
bool leg_stops_area(const struct leg *leg, size_t index);

/* failure_log.c */

/* Logs "warning 7, message 4370: WHAT in 3 cells (where they are): WHY". */
void leg_log_failure(const struct leg *leg, struct peer *peer, const struct scope *where,
                     const char *what, const char *why);

/* restarts.c: what peers say unasked. */

void route_receive_indication(struct route *route, struct peer *peer,
                              const struct received_pdu *pdu);
bool route_cell_is_down(const struct route *route, const struct cell_id *cell, enum parts parts);
size_t route_failed_cell_count(const struct route *route);
void route_forget_failures(struct route *route);

/* precedence.c: what legs do to each other. */

/* Gives each cell to one ETWS, or to one message of any kind if the peer lacks concurrency. */
void route_rank(struct route *route);
/* Lets a new leg go on from the one that it updates. */
void leg_succeed(struct leg *leg, struct leg *old);
/* Has the legs that a request may have knocked off the air written again. */
void leg_redo_overridden(const struct leg *leg, const struct request *request);
/* Whether a rival has stops to send that must go before this leg's write. */
bool leg_must_wait(const struct leg *leg);
/* Whether the successor is about to replace the message in this slot. */
bool leg_awaits_replace(const struct leg *old, size_t index);
bool leg_awaits_any_replace(const struct leg *old);
/* Whether a write here would replace the predecessor in one step. */
bool leg_replaces(const struct leg *leg, size_t index);

#endif
