#include "cbcd/store/nodes.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"

#define SILENT_MS 5000 /* a node reports every second */
#define NOW_MS "(extract(epoch FROM clock_timestamp()) * 1000)::bigint"

static void read_name(struct db_rows *rows, char name[NODE_NAME_ROOM])
{
    snprintf(name, NODE_NAME_ROOM, "%s", db_text(rows));
}

struct leader leader_read(struct db *db)
{
    struct leader leader = {0};
    struct db_rows rows =
        db_query(db,
                 "SELECT term, process, beats,"
                 " (SELECT COUNT(*) FROM pg_stat_activity WHERE pid = session), name, successor,"
                 " (SELECT COUNT(*) FROM cancellations) FROM leader",
                 NO_ARGS);

    if (db_more(&rows)) {
        leader.term.number = db_int(&rows);
        leader.term.process = db_int(&rows);
        leader.beats = db_int(&rows);
        leader.connected = db_int(&rows);
        read_name(&rows, leader.name);
        read_name(&rows, leader.successor);
        leader.has_cancellations = db_int(&rows);
    } else {
        db_damaged(db, "the record of the active node");
    }
    db_rows_free(&rows);
    return leader;
}

bool leader_claim(struct db *db, const struct leader *seen, int64_t process, const char *name)
{
    return db_number(db,
                     "UPDATE leader SET term = term + 1, process = $3, name = $4, successor = '',"
                     " session = pg_backend_pid() WHERE term = $1 AND beats = $2 RETURNING 1",
                     ARGS(INT(seen->term.number), INT(seen->beats), INT(process), TEXT(name)), 0);
}

bool leader_renew(struct db *db, struct term term)
{
    return db_number(
        db, "UPDATE leader SET beats = beats + 1 WHERE term = $1 AND process = $2 RETURNING 1",
        ARGS(INT(term.number), INT(term.process)), 0);
}

void leader_resign(struct db *db, int64_t process)
{
    db_run(db, "UPDATE leader SET process = 0, session = 0, beats = beats + 1 WHERE process = $1",
           ARGS(INT(process)));
}

void leader_name_successor(struct db *db, const char *name)
{
    db_run(db, "UPDATE leader SET successor = $1", ARGS(TEXT(name)));
}

void leader_ask_term(struct db *db, struct term term, struct cached_rows *answer)
{
    cached_rows_ask(db, answer, "SELECT COUNT(*) FROM leader WHERE term = $1 AND process = $2",
                    ARGS(INT(term.number), INT(term.process)));
}

bool leader_has_lost_term(struct db *db, struct cached_rows *answer)
{
    cached_rows_get(db, answer);

    /* The answer holds even if a later statement has failed. */
    bool is_lost = db_more(&answer->rows) && !db_int(&answer->rows);

    cached_rows_forget(answer);
    return is_lost;
}

void store_save_node(struct db *db, const struct node_record *node)
{
    const char *keys = node->keys ? node->keys : "";

    db_run(db,
           "INSERT INTO nodes VALUES ($1, $2, $3, " NOW_MS ", $4) ON CONFLICT (name) DO UPDATE"
           " SET process = $2, active = $3, seen = excluded.seen,"
           " keys = CASE WHEN $5 = 1 THEN $4 ELSE nodes.keys END",
           ARGS(TEXT(node->name), INT(node->process), INT(node->active), TEXT(keys),
                INT(node->keys != NULL)));
}

struct node_records store_load_nodes(struct db *db)
{
    struct node_records nodes = {0};

    if (!db->shared)
        return nodes;

    struct db_rows rows = db_query(db,
                                   "SELECT name, process,"
                                   " (active = 1 AND process IN (SELECT process FROM leader))::int,"
                                   " " NOW_MS " - seen, keys FROM nodes ORDER BY name",
                                   NO_ARGS);

    while (db_more(&rows)) {
        struct node_record *node = ARRAY_ADD(nodes.items, nodes.count);

        read_name(&rows, node->name);
        node->process = db_int(&rows);
        node->active = db_int(&rows);
        node->silent_ms = db_int(&rows);
        node->keys = xstrdup(db_text(&rows));
    }
    db_rows_free(&rows);
    return nodes;
}

void store_remove_node(struct db *db, const char *name)
{
    db_run(db, "DELETE FROM nodes WHERE name = $1", ARGS(TEXT(name)));
}

const struct node_record *nodes_find(const struct node_records *nodes, const char *name)
{
    for (size_t i = 0; i < nodes->count; i++)
        if (strcasecmp(nodes->items[i].name, name) == 0)
            return &nodes->items[i];
    return NULL;
}

bool node_holds(const struct node_record *node, const char *fingerprint)
{
    return strstr(node->keys, fingerprint) != NULL;
}

bool node_is_silent(const struct node_record *node)
{
    return !node->process || node->silent_ms > SILENT_MS;
}

void node_records_free(struct node_records *nodes)
{
    for (size_t i = 0; i < nodes->count; i++)
        free(nodes->items[i].keys);
    free(nodes->items);
    *nodes = (struct node_records){0};
}

struct id_list store_running_warnings(struct db *db, int64_t now)
{
    return store_query_ids(
        db,
        "SELECT DISTINCT warning FROM messages WHERE closed = 0 AND state <= $1 AND ends > $2"
        " AND role <> $3 ORDER BY warning",
        ARGS(INT(MESSAGE_LIVE), INT(now), INT(ROLE_SERVICE)));
}

void store_hand_in_cancellation(struct db *db, struct cancellation cancellation)
{
    db_run(db,
           "INSERT INTO cancellations VALUES ($1, $2) ON CONFLICT (warning) DO UPDATE SET at = $2",
           ARGS(INT(cancellation.warning), INT(cancellation.at)));
}

struct db_rows store_take_cancellations(struct db *db)
{
    return db_query(db,
                    "WITH taken AS (DELETE FROM cancellations RETURNING warning, at)"
                    " SELECT id, (SELECT COUNT(*) FROM alerts WHERE alerts.warning = taken.warning"
                    "  AND alerts.received > at AND sent > at)"
                    " FROM taken JOIN warnings ON id = warning WHERE cancelled = 0",
                    NO_ARGS);
}
