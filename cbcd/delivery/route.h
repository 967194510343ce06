/* A way to cells: one peer, or a pool of MMEs of which any one will do. */
#ifndef CBCD_DELIVERY_ROUTE_H
#define CBCD_DELIVERY_ROUTE_H

#include "cbcd/delivery/peer.h"
#include "cbcd/delivery/split.h"

#define MAX_UNLISTED_CELLS 100000 /* the most that peers can make a route remember */
#define RECENT_RESTARTS 256
#define CODE_BUCKETS 64

struct recent_restart {
    uint64_t cells_hash;
    uint64_t reporters;
    bool via_reporter; /* the reload went through an MME that had the eNB's link */
    int64_t at;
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
    bool try_another;     /* a round has failed, so the next member takes over */

    struct legs legs;     /* oldest first */
    struct legs finished; /* ended legs that only wait to be closed */
    struct legs awake;    /* those of `legs` that may have something to do, in the same order */
    struct legs by_code[CODE_BUCKETS]; /* all legs; see route_legs_by_code */
    uint64_t legs_made;
    unsigned lacks;       /* the members' `lacks` setting */
    bool ranks_changed;   /* route_rank is owed */
    bool channel_changed; /* route_share_channel is owed */
    bool channel_freed;   /* a message has ended since the channel was last shared */
    bool crowded;         /* some period is not the message's own */
    bool yielding;        /* some message may have given way after a refusal */
    size_t slowed_legs;
    struct demand *demand; /* see demand.h; NULL if it has to be measured */
    bool reports_writes;   /* its MMEs have passed on an eNB's report of a write */
    struct send_task send_etws;
    struct send_task send_all;

    struct scope failed_primary; /* the cells that have reported a failure, of each part */
    struct scope failed_content;
    struct recent_restart *recent; /* a ring */
    size_t restart_count;
};

/* A short list, linked by `next_by_code`, that has all legs with that identifier and code. */
struct legs *route_legs_by_code(struct route *route, uint16_t message_id, uint16_t serial);

/* Has the route send what is owed, when its turn comes. */
void route_wake(struct route *route);
/* A member's place in a set of members, the set of all, and of those that are up. */
uint64_t route_bit(const struct peer *peer);
uint64_t route_all_bits(const struct route *route);
uint64_t route_up_bits(const struct route *route);
/* The first member that is up, going round from the one after the current; or NULL. */
struct peer *route_next_member(const struct route *route);
bool route_is_up(const struct route *route);
/* Why a cell with that cause has not been confirmed, in words. */
const char *route_trouble_text(const struct route *route, unsigned cause);
/* Whether a write of a message with that many cells on this route may name whole areas. */
bool route_may_name_areas(const struct route *route, enum rat rat, size_t count);
/* Cuts cells into requests like `request` that fit the peer. With `by_area`, each names areas. */
struct scopes route_split(const struct peer *peer, struct request request,
                          const struct cell_id *cells, size_t count);

static inline bool route_has_failed_cells(const struct route *route)
{
    return route->failed_primary.count || route->failed_content.count;
}

bool route_cell_is_down(const struct route *route, const struct cell_id *cell, enum parts parts);
size_t route_failed_cell_count(const struct route *route);
void route_forget_failures(struct route *route);
void route_forget_demand(struct route *route);

#endif
