/* Which message codes are in use, and since when the others have rested. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"

#define MAX_FENCES 100 /* the newest, which are also the narrowest */

static void load_block(struct db *db, struct code_block *block, unsigned first_id)
{
    struct db_rows rows =
        db_query(db,
                 "SELECT message_id - $1, code, last_update, used_until FROM codes"
                 " WHERE message_id >= $1 AND message_id < $2",
                 ARGS(INT(first_id), INT(first_id + IDS_PER_BLOCK)));

    memset(block, 0, sizeof(*block));
    block->first_id = first_id;
    block->is_loaded = !db->failed;
    while (db_more(&rows)) {
        uint64_t id = (uint64_t)db_int(&rows);
        uint64_t code = (uint64_t)db_int(&rows);
        unsigned last_update = (unsigned)db_int(&rows);
        int64_t used_until = db_int(&rows);

        if (id < IDS_PER_BLOCK && code < CODES_PER_ID)
            block->codes[id][code] = (struct cached_code){true, last_update, used_until};
    }
    db_rows_free(&rows);
}

/* All the codes of the identifier, from the cache. */
static struct cached_code *codes_of(struct db *db, uint16_t message_id)
{
    struct code_block **block = &db->cache->blocks[message_id / IDS_PER_BLOCK % CODE_BLOCKS];
    unsigned first_id = message_id - message_id % (unsigned)IDS_PER_BLOCK;

    if (!*block)
        *block = xcalloc(1, sizeof(**block));
    if (!(*block)->is_loaded || (*block)->first_id != first_id)
        load_block(db, *block, first_id);
    return (*block)->codes[message_id - first_id];
}

unsigned store_first_unused_code(struct db *db, uint16_t message_id, struct id_range range)
{
    const struct cached_code *codes = codes_of(db, message_id);
    unsigned code = range.last + 1U;

    while (code > range.first && !codes[code - 1].was_used)
        code--;
    return code;
}

struct code_record store_find_code(struct db *db, uint16_t message_id, unsigned code)
{
    const struct cached_code *found = &codes_of(db, message_id)[code % CODES_PER_ID];

    return (struct code_record){code, found->last_update, found->used_until};
}

struct code_record store_oldest_code(struct db *db, uint16_t message_id, struct id_range range)
{
    const struct cached_code *codes = codes_of(db, message_id);
    unsigned oldest = range.last;

    for (unsigned code = range.last; code-- > range.first;)
        if (codes[code].was_used && codes[code].used_until <= codes[oldest].used_until)
            oldest = code;
    return store_find_code(db, message_id, oldest);
}

size_t store_count_busy_codes(struct db *db, uint16_t message_id, struct id_range range,
                              int64_t now)
{
    const struct cached_code *codes = codes_of(db, message_id);
    size_t count = 0;

    for (unsigned code = range.first; code <= range.last; code++)
        count += codes[code].used_until > now;
    return count;
}

void store_save_code(struct db *db, uint16_t message_id, const struct code_record *record)
{
    codes_of(db, message_id)[record->code % CODES_PER_ID] =
        (struct cached_code){true, record->last_update, record->used_until};
    db->cache->codes_changed = true;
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
    struct db_rows rows = db_query(
        from, "SELECT message_id, code, last_update, used_until FROM codes ORDER BY 1", NO_ARGS);

    while (db_more(&rows)) {
        uint16_t message_id = (uint16_t)db_int(&rows);
        struct code_record record;

        record.code = (unsigned)db_int(&rows);
        record.last_update = (unsigned)db_int(&rows);
        record.used_until = db_int(&rows);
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
    cache_clear(to->cache);
}
