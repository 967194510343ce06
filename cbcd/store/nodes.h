/*
 * What the nodes that share a PostgreSQL store tell each other. Outside a transaction each call is
 * one of its own, so that a node that freezes holds no lock.
 */
#ifndef CBCD_STORE_NODES_H
#define CBCD_STORE_NODES_H

#include "cbcd/store/cache.h"

#define NODE_NAME_ROOM 160

/* The right to write and to send, from one election to the next. */
struct term {
    int64_t number;  /* 0 for none */
    int64_t process; /* a random number for each run of cbcd; 0 once it has resigned */
};

/* The one row that says who is active. */
struct leader {
    struct term term;
    int64_t beats;
    bool connected; /* the session that claimed the term is still there */
    char name[NODE_NAME_ROOM];
    char successor[NODE_NAME_ROOM]; /* it is asked to hand over to that node; or "" */
    bool has_cancellations;
};

/* cluster/node.c has the diagram. A node on SQLite is always active. */
enum node_state {
    NODE_ACTIVE,
    NODE_HANDING_OVER, /* it keeps its term until the alerts under way are answered */
    NODE_STANDBY,
    NODE_TAKING_OVER, /* it has a term, and is reading what should be on air */
};

/* What this node may do. cluster/node.c sets it, and the other parts read it. */
struct role {
    enum node_state state;
    bool stopping; /* the daemon is ending, and starts no new work */
    struct term term;
    int64_t process;
    struct leader leader; /* as last read */
};

/* Whether it has a term, and has read the warnings in it. */
static inline bool role_is_serving(const struct role *role)
{
    return role->state == NODE_ACTIVE || role->state == NODE_HANDING_OVER;
}

static inline bool role_starts_work(const struct role *role)
{
    return role->state == NODE_ACTIVE && !role->stopping;
}

struct leader leader_read(struct db *db);
/* Starts the next term, if nothing has changed since the row was read. */
bool leader_claim(struct db *db, const struct leader *seen, int64_t process, const char *name);
/* False if the term is over. */
bool leader_renew(struct db *db, struct term term);
void leader_resign(struct db *db, int64_t process);
void leader_name_successor(struct db *db, const char *name);
/* First in each writing transaction, so that a later term waits for the transaction or ends it. */
void leader_ask_term(struct db *db, struct term term, struct cached_rows *answer);
/* Last in it. The answer has usually come by then, with that of the transaction's first query. */
bool leader_has_lost_term(struct db *db, struct cached_rows *answer);

struct node_record {
    char name[NODE_NAME_ROOM];
    int64_t process;
    bool active;
    int64_t silent_ms; /* by the database's clock */
    char *keys;        /* the fingerprints of the private keys that it holds, apart by spaces */
};

struct node_records {
    struct node_record *items; /* by name */
    size_t count;
};

/* With `keys` NULL, they stay as they were. */
void store_save_node(struct db *db, const struct node_record *node);
/* None in a store that is not shared. */
struct node_records store_load_nodes(struct db *db);
void store_remove_node(struct db *db, const char *name);

/* NULL if there is none. */
const struct node_record *nodes_find(const struct node_records *nodes, const char *name);
bool node_holds(const struct node_record *node, const char *fingerprint);
bool node_is_silent(const struct node_record *node);
void node_records_free(struct node_records *nodes);

/* Apart from cbcd's own. For a standby, which has none in memory. */
struct id_list store_running_warnings(struct db *db, int64_t now);

/* A warning that a node has stopped without being able to record that. */
struct cancellation {
    int64_t warning;
    int64_t at;
};

/* Any node may: it is only a request, which the active one takes. */
void store_hand_in_cancellation(struct db *db, struct cancellation cancellation);
/* Removes them all. Returns each warning that is not cancelled, and how many updates came later. */
struct db_rows store_take_cancellations(struct db *db);

#endif
