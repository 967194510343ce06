#include "base/mem.h"
#include "cbcd/store/audit.h"
#include "cbcd/store/store.h"

#define BATCH 20 /* warnings, so that no alert waits long behind it */

static const char over_sql[] =
    "SELECT id FROM warnings WHERE received < $1 AND NOT EXISTS"
    " (SELECT 1 FROM messages WHERE warning = warnings.id AND (closed = 0 OR ends >= $1))"
    " ORDER BY id LIMIT $2";

static const char *const removals[] = {
    "DELETE FROM digests WHERE kind = 0 AND row_id = $1",
    ("DELETE FROM digests WHERE kind IN (1, 5)"
     " AND row_id IN (SELECT id FROM alerts WHERE warning = $1)"),
    ("DELETE FROM digests WHERE kind IN (2, 3)"
     " AND row_id IN (SELECT id FROM messages WHERE warning = $1)"),
    ("DELETE FROM notes WHERE name = '" NOTE_SUSPENDED " ' || CAST(CAST($1 AS BIGINT) AS TEXT)"),
    "DELETE FROM targets WHERE message IN (SELECT id FROM messages WHERE warning = $1)",
    "DELETE FROM reports WHERE message IN (SELECT id FROM messages WHERE warning = $1)",
    "DELETE FROM messages WHERE warning = $1",
    "DELETE FROM bodies WHERE alert IN (SELECT id FROM alerts WHERE warning = $1)",
    "DELETE FROM alerts WHERE warning = $1",
    "DELETE FROM withdrawn WHERE warning = $1",
    ("DELETE FROM notes WHERE name = '" NOTE_FAMILY " ' || CAST(CAST($1 AS BIGINT) AS TEXT)"),
    "DELETE FROM warnings WHERE id = $1",
};

bool store_prune(struct db *db, int64_t before)
{
    struct db_rows over = {0};

    db_ask(db, over_sql, ARGS(INT(before), INT(BATCH)), &over);

    bool any = audit_prune(db, before); /* whose query brings that answer along */

    for (; db_more(&over); any = true) {
        int64_t id = db_int(&over);

        for (size_t n = 0; n < ARRAY_LEN(removals); n++)
            db_run(db, removals[n], ARGS(INT(id)));
    }
    db_run(db, "DELETE FROM withdrawn WHERE warning = 0 AND by_sent < $1", ARGS(INT(before)));
    db_run(db,
           "DELETE FROM notes WHERE number < $1 AND (name LIKE '" NOTE_SIBLINGS " %'"
           " OR name LIKE '" NOTE_FOLLOWED " %' OR name LIKE '" NOTE_CLOSED " %')",
           ARGS(INT(before)));
    db_rows_free(&over);
    return any;
}
