#include "cbcd/store/held.h"

#include "cbcd/store/store.h"

int64_t held_add(struct db *db, struct held held)
{
    held.id = store_new_warning_id(db);
    db_run(db, "INSERT INTO held VALUES ($1, $2, $3, $4, $5, $6)",
           ARGS(INT(held.id), INT(held.at), INT(held.uid), TEXT(held.who), TEXT(held.preview),
                BLOB(held.cap.data, held.cap.left)));
    return held.id;
}

void held_visit(struct db *db, int64_t id, int64_t since,
                void (*visit)(void *owner, const struct held *held), void *owner)
{
    struct db_rows rows =
        db_query(db,
                 "SELECT id, at, uid, who, preview, CASE WHEN id = $1 THEN cap END"
                 " FROM held WHERE $1 IN (0, id) AND at >= $2 ORDER BY id",
                 ARGS(INT(id), INT(since)));

    while (db_more(&rows)) {
        struct held held;

        held.id = db_int(&rows);
        held.at = db_int(&rows);
        held.uid = db_int(&rows);
        held.who = db_text(&rows);
        held.preview = db_text(&rows);
        held.cap = db_blob(&rows);
        visit(owner, &held);
    }
    db_rows_free(&rows);
}

size_t held_count(struct db *db, int64_t uid)
{
    return (size_t)db_number(db, "SELECT COUNT(*) FROM held WHERE uid = $1", ARGS(INT(uid)), 0);
}

void held_remove(struct db *db, int64_t id, int64_t since)
{
    db_run(db, "DELETE FROM held WHERE id = $1 OR at < $2", ARGS(INT(id), INT(since)));
}
