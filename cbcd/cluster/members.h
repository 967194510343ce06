/* The nodes of a shared store: whether they could take over, and asking one to. */
#ifndef CBCD_CLUSTER_MEMBERS_H
#define CBCD_CLUSTER_MEMBERS_H

#include "cbcd/cluster/election.h"
#include "cbcd/keys/key_status.h"
#include "cbcd/ledger/transaction.h"

/* A request of cbcctl that another node become active. */
struct handover {
    char *successor; /* NULL while there is none */
    bool asked;      /* the database has it */
    int64_t deadline;
    transaction_done_fn *done;
    void *owner;
};

struct members {
    const struct transactions *transactions;
    const struct key_status *keys;

    /* As the last heartbeats found them. */
    struct node_records nodes;
    bool reachable; /* the database */
    bool has_namesake;
    int64_t served_at; /* when any node was last known to be active */
    struct handover handover;
};

void members_hear(struct members *members, struct heartbeat *heartbeat);
/* Takes over a fresh list. With none, it only frees the last. */
void members_set_nodes(struct members *members, struct node_records nodes);
/* Notes whether a node is active, and ends a handover whose time has come. */
void members_tick(struct members *members);

/* Fails if no node is active, or if another could not take over. */
bool members_check(const struct members *members, struct error *err);
/* The node of that name, as last read. Fails if the store is not shared, or has no such node. */
const struct node_record *members_find(const struct members *members, const char *name,
                                       struct error *err);

/* See node_hand_over. */
bool handover_start(struct members *members, const char *name, transaction_done_fn *done,
                    void *owner, struct error *err);

#endif
