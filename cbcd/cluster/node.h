/*
 * This daemon's role among those that share a store. With SQLite it is alone, and always active.
 * docs/redundancy.md and docs/dev/architecture.md have the rules.
 */
#ifndef CBCD_CLUSTER_NODE_H
#define CBCD_CLUSTER_NODE_H

#include "cbcd/cluster/members.h"
#include "cbcd/cluster/store_monitor.h"
#include "cbcd/maintenance/progress_writer.h"

enum node_startup {
    NODE_STARTING,
    NODE_STARTED,       /* it knows its role, or that it cannot learn it now */
    NODE_MISCONFIGURED, /* trying again cannot help, so the daemon ends with `trouble` */
};

struct node_events {
    /* `key_misfit` is NULL unless this node's keys do not fit the store. */
    void (*became_active)(void *owner, const struct error *key_misfit);
    bool (*owes_answers)(void *owner); /* to CBEs or operators, who wait for the peers */
    void *owner;
};

/* Times are by clock_uptime_ms. */
struct node {
    struct transactions *transactions;
    struct delivery *delivery;
    struct progress_writer *progress;
    struct node_events events;

    struct role role;
    enum node_startup startup;
    struct members members;
    struct store_monitor monitor;
    struct election *election; /* NULL with SQLite */
    struct worker *worker;
    struct timer timer;

    int64_t renewed_at;
    int64_t hands_over_by;
    int64_t claims_from;  /* until then, it leaves the term to others */
    int64_t linked_until; /* without a term */
    int64_t heartbeat_at;
    int64_t report_at;
    struct cancellation *cancellations; /* that the database does not have yet */
    size_t cancellation_count;
    bool taking_cancellations; /* of other nodes */

    size_t warnings_running; /* as far as a standby knows */
    const char *hazard;      /* see postgres_hazard */
    struct error trouble;    /* why it could not take over or listen; or empty */
};

/* With SQLite this also reads the warnings. */
bool node_start(struct node *node, struct key_maintenance *keys, struct event_base *base,
                struct error *err);
/* From now on no part starts new work. */
void node_begin_stop(struct node *node);
/* Gives up its term, so that a standby takes over at once. It runs the event loop for that. */
void node_stop(struct node *node, struct event_base *base);
void node_free(struct node *node);

/* Whether its memory is the best that it knows of what is on air; else the store is. */
bool node_knows_delivery(const struct node *node);
/* Whether no other node can have taken over by now. */
bool node_is_in_charge(const struct node *node);

/*
 * Has the node of that name become active; with "", this one, or else any that is fit. Unless it
 * fails at once, `done` is called when that node serves, or after ten seconds.
 */
bool node_hand_over(struct node *node, const char *name, transaction_done_fn *done, void *owner,
                    struct error *err);
/* The store's connection has broken, so what it holds is not known any more. */
void node_lose_store(struct node *node);
/* An open warning was stopped ahead of the store. That must outlast a restart and a takeover. */
void node_note_cancellation(struct node *node, int64_t warning);

#endif
