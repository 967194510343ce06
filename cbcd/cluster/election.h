/*
 * Choosing the active node through one row of the database. The active node counts up in it; a
 * standby that sees the count stand still for long enough starts a term of its own. Each measures
 * spans on its own clock, so the nodes' clocks need not agree.
 */
#ifndef CBCD_CLUSTER_ELECTION_H
#define CBCD_CLUSTER_ELECTION_H

#include "cbcd/store/nodes.h"

/* All count from the last heartbeat. */
#define LEASE_MS 1200       /* the active node may send for this long, */
#define WAIT_DEAD_MS 1400   /* and a standby waits this long if that node's session has ended */
#define GIVE_UP_MS 4000     /* the active node keeps its term and its links for this long, */
#define WAIT_SILENT_MS 5000 /* and a standby waits this long if the session is still there */

/* One node's part in it, with a connection of its own. */
struct election;

struct election *election_new(const char *uri, const char *name, int64_t process);
/* NULL is allowed. */
void election_free(struct election *election);

/* One exchange with the database. */
struct heartbeat {
    struct election *election;
    void *owner;

    /* What the node says. */
    struct term term; /* to renew; and afterwards, the one that it has */
    bool renews;      /* it has one */
    bool claims;      /* without one: it would take one, */
    bool resigns;     /* or it gives up any that it had */
    char *successor;  /* it asks for a handover to that node; or NULL */
    struct cancellation *cancellations;
    size_t cancellation_count;
    bool reports; /* it saves `self`, and reads `nodes` and `hazard` */
    struct node_record self;

    /* What it learns. */
    bool ok;
    struct error err;
    int64_t began; /* by clock_uptime_ms, before the term was renewed */
    struct leader leader;
    struct node_records nodes;
    bool has_namesake; /* another process reports under its name */
    bool judged;
    const char *hazard; /* if judged: see postgres_hazard */
};

/* It may take seconds, so it runs off the event loop. After a failure the node has no term. */
void election_heartbeat(void *job);
void heartbeat_free(struct heartbeat *heartbeat);

#endif
