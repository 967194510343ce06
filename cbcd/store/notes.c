#include "cbcd/store/store.h"

#include <inttypes.h>
#include <stdio.h>

int64_t store_note(struct db *db, const char *kind, const char *name, struct buf *octets)
{
    struct db_rows rows =
        db_query(db, "SELECT number, octets FROM notes WHERE name = $1 || ' ' || $2",
                 ARGS(TEXT(kind), TEXT(name)));
    int64_t number = 0;

    if (db_more(&rows)) {
        number = db_int(&rows);

        struct reader stored = db_blob(&rows);

        if (octets)
            buf_add(octets, stored.data, stored.left);
    }
    db_rows_free(&rows);
    return number;
}

void store_set_note(struct db *db, const char *kind, const char *name, int64_t number,
                    const void *octets, size_t len)
{
    if (number || len)
        db_run(db,
               "INSERT INTO notes VALUES ($1 || ' ' || $2, $3, $4)"
               " ON CONFLICT (name) DO UPDATE SET number = $3, octets = $4",
               ARGS(TEXT(kind), TEXT(name), INT(number), BLOB(octets, len)));
    else
        db_run(db, "DELETE FROM notes WHERE name = $1 || ' ' || $2", ARGS(TEXT(kind), TEXT(name)));
}

struct db_rows store_list_notes(struct db *db, const char *kind)
{
    return db_query(
        db, "SELECT substr(name, length($1) + 2), number FROM notes WHERE name LIKE $1 || ' %'",
        ARGS(TEXT(kind)));
}

struct label note_name(int64_t id)
{
    struct label name;

    snprintf(name.text, sizeof(name.text), "%" PRId64, id);
    return name;
}
