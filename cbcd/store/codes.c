/* Which message codes are in use, and since when the others have rested. */
#include "cbcd/store/store.h"

#define MAX_FENCES 100 /* the newest, which are also the narrowest */

unsigned store_first_unused_code(struct db *db, uint16_t message_id, struct id_range range)
{
    return (unsigned)db_number(
        db, "SELECT MAX(code) + 1 FROM codes WHERE message_id = $1 AND code BETWEEN $2 AND $3",
        ARGS(INT(message_id), INT(range.first), INT(range.last)), range.first);
}

static struct code_record next_code(struct db_rows *rows)
{
    struct code_record record;

    record.code = (unsigned)db_int(rows);
    record.last_update = (unsigned)db_int(rows);
    record.used_until = db_int(rows);
    return record;
}

static struct code_record read_code(struct db_rows rows)
{
    struct code_record record = db_more(&rows) ? next_code(&rows) : (struct code_record){0};

    db_rows_free(&rows);
    return record;
}

struct code_record store_find_code(struct db *db, uint16_t message_id, unsigned code)
{
    return read_code(db_query(
        db, "SELECT code, last_update, used_until FROM codes WHERE message_id = $1 AND code = $2",
        ARGS(INT(message_id), INT(code))));
}

struct code_record store_oldest_code(struct db *db, uint16_t message_id, struct id_range range)
{
    return read_code(db_query(db,
                              "SELECT code, last_update, used_until FROM codes"
                              " WHERE message_id = $1 AND code BETWEEN $2 AND $3"
                              " ORDER BY used_until, code LIMIT 1",
                              ARGS(INT(message_id), INT(range.first), INT(range.last))));
}

void store_save_code(struct db *db, uint16_t message_id, const struct code_record *record)
{
    db_run(db,
           "INSERT INTO codes VALUES ($1, $2, $3, $4) ON CONFLICT (message_id, code)"
           " DO UPDATE SET last_update = $3, used_until = $4",
           ARGS(INT(message_id), INT(record->code), INT(record->last_update),
                INT(record->used_until)));
}

struct db_rows store_fences_of_serial(struct db *db, const struct message *message)
{
    /* A message that was replaced while it waited ended before its start. */
    return db_query(db,
                    "SELECT coordinates FROM messages"
                    " WHERE warning = (SELECT warning FROM messages WHERE id = $1)"
                    " AND message_id = $2 AND serial = $3 AND state > 0 AND ends >= starts"
                    " AND length(coordinates) > 0"
                    " GROUP BY coordinates ORDER BY MAX(id) DESC LIMIT $4",
                    ARGS(INT(message->id), INT(message->cbs.message_id), INT(message->cbs.serial),
                         INT(MAX_FENCES)));
}

void store_copy_counters(struct db *to, struct db *from)
{
    struct db_rows rows =
        db_query(from, "SELECT message_id, code, last_update, used_until FROM codes", NO_ARGS);

    while (db_more(&rows)) {
        uint16_t message_id = (uint16_t)db_int(&rows);
        struct code_record record = next_code(&rows);

        store_save_code(to, message_id, &record);
    }
    db_rows_free(&rows);
    rows = db_query(
        from,
        "SELECT name, number, octets FROM notes WHERE name LIKE $1 OR name LIKE $2 OR name LIKE $3",
        ARGS(TEXT(NOTE_CBE_NSUC " %"), TEXT(NOTE_SEQUENCE " %"), TEXT(NOTE_CA " %")));
    while (db_more(&rows)) {
        const char *name = db_text(&rows);
        int64_t number = db_int(&rows);
        struct reader octets = db_blob(&rows);

        db_run(to,
               "INSERT INTO notes VALUES ($1, $2, $3)"
               " ON CONFLICT (name) DO UPDATE SET number = $2, octets = $3",
               ARGS(TEXT(name), INT(number), BLOB(octets.data, octets.left)));
    }
    db_rows_free(&rows);
}
