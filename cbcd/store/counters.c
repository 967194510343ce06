/* What must never be handed out twice: NSUCs and message codes. */
#include "cbcd/store/store.h"

bool store_find_key(struct db *db, const char *fingerprint, struct key_record *key)
{
    struct db_rows rows =
        db_query(db, "SELECT pkid, state, next_nsuc FROM keys WHERE fingerprint = $1",
                 ARGS(TEXT(fingerprint)));
    bool found = db_more(&rows);

    if (found) {
        key->pkid = (uint8_t)db_int(&rows);
        key->state = (enum key_state)db_int(&rows);
        key->next_nsuc = (uint32_t)db_int(&rows);
    }
    db_rows_free(&rows);
    return found;
}

void store_save_key(struct db *db, const char *fingerprint, const struct key_record *key,
                    int64_t now)
{
    db_run(db,
           "INSERT INTO keys VALUES ($1, $2, $3, $4, $5) ON CONFLICT (fingerprint) DO UPDATE"
           " SET pkid = $2, state = $3,"
           " next_nsuc = CASE WHEN keys.next_nsuc < $4 THEN $4 ELSE keys.next_nsuc END",
           ARGS(TEXT(fingerprint), INT(key->pkid), INT(key->state), INT(key->next_nsuc), INT(now)));
}

unsigned store_first_unused_code(struct db *db, uint16_t message_id)
{
    return (unsigned)db_number(db, "SELECT MAX(code) + 1 FROM codes WHERE message_id = $1",
                               ARGS(INT(message_id)), 0);
}

static struct code_record read_code(struct db_rows rows)
{
    struct code_record record = {0};

    if (db_more(&rows)) {
        record.code = (unsigned)db_int(&rows);
        record.last_update = (unsigned)db_int(&rows);
        record.used_until = db_int(&rows);
    }
    db_rows_free(&rows);
    return record;
}

struct code_record store_find_code(struct db *db, uint16_t message_id, unsigned code)
{
    return read_code(db_query(
        db, "SELECT code, last_update, used_until FROM codes WHERE message_id = $1 AND code = $2",
        ARGS(INT(message_id), INT(code))));
}

struct code_record store_oldest_code(struct db *db, uint16_t message_id)
{
    return read_code(db_query(db,
                              "SELECT code, last_update, used_until FROM codes"
                              " WHERE message_id = $1 ORDER BY used_until, code LIMIT 1",
                              ARGS(INT(message_id))));
}

void store_save_code(struct db *db, uint16_t message_id, const struct code_record *record)
{
    db_run(db,
           "INSERT INTO codes VALUES ($1, $2, $3, $4) ON CONFLICT (message_id, code)"
           " DO UPDATE SET last_update = $3, used_until = $4",
           ARGS(INT(message_id), INT(record->code), INT(record->last_update),
                INT(record->used_until)));
}
