#include "cbcd/store/digests.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/runtime/sha256.h"
#include "cbcd/store/cache.h"

#define OF_OPEN_WARNING(column)                                                                    \
    " WHERE " column " IN (SELECT warning FROM messages WHERE closed = 0)"
#define TABLE(number, name, key, key_at, columns, open)                                            \
    [number] = {key_at, columns,                                                                   \
                "SELECT " name                                                                     \
                ".*, digests.digest FROM " name JOIN_DIGEST(number, key) " WHERE " key " = $1",    \
                "SELECT * FROM " name open}

static const struct table {
    size_t key_at;
    size_t columns;
    const char *one_row;
    const char *open_rows;
} tables[] = {
    TABLE(0, "warnings", "id", 0, 6, OF_OPEN_WARNING("id")),
    TABLE(1, "alerts", "id", 0, 9, OF_OPEN_WARNING("warning")),
    TABLE(2, "messages", "id", 0, 28, " WHERE closed = 0"),
    TABLE(3, "targets", "message", 0, 3,
          " WHERE message IN (SELECT id FROM messages WHERE closed = 0)"),
    TABLE(4, "keys", "place", 1, 15, ""),
    TABLE(5, "bodies", "alert", 0, 2,
          " WHERE alert IN (SELECT id FROM alerts" OF_OPEN_WARNING("warning") ")"),
};

/* The first 64 bits of a SHA-256 over each value's type, number or length, and octets. */
static int64_t digest_of(const struct db_value *row, size_t columns)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    uint8_t hash[EVP_MAX_MD_SIZE];
    bool ok = context && EVP_DigestInit_ex(context, sha256_algorithm(), NULL);

    for (const struct db_value *value = row; value < row + columns && ok; value++) {
        uint8_t head[9] = {value->type};

        put_uint(head + 1, value->type == DB_INT ? (uint64_t)value->number : value->len, 8);
        ok = EVP_DigestUpdate(context, head, sizeof(head)) &&
             EVP_DigestUpdate(context, value->data, value->len);
    }
    if (!ok || !EVP_DigestFinal(context, hash, NULL))
        abort(); /* out of memory */
    EVP_MD_CTX_free(context);
    return (int64_t)get_uint(hash, 8);
}

int64_t digest_save(struct db *db, enum digest_kind kind, const struct db_value *row)
{
    bool is_open = kind == DIGEST_MESSAGE && !row[MESSAGE_AT_CLOSED].number;
    int64_t digest = digest_of(row, tables[kind].columns);

    db_run(db,
           "INSERT INTO digests VALUES ($1, $2, $3, $4, $5) ON CONFLICT (kind, row_id)"
           " DO UPDATE SET digest = $3, broadcast = $4, runs_until = $5",
           ARGS(INT(kind), INT(row[tables[kind].key_at].number), INT(digest),
                INT(is_open ? (uint16_t)row[MESSAGE_AT_IDENTIFIER].number * 0x10000LL +
                                  (uint16_t)row[MESSAGE_AT_SERIAL].number
                            : 0),
                INT(is_open ? row[MESSAGE_AT_ENDS].number : 0)));
    return digest;
}

bool digest_matches(const struct db_rows *rows, enum digest_kind kind)
{
    const struct db_value *row = &rows->values[rows->next];
    size_t columns = tables[kind].columns;

    return row[columns].type == DB_NULL || row[columns].number == digest_of(row, columns);
}

void digest_insert(struct db *db, enum digest_kind kind, const char *sql,
                   const struct db_value *row)
{
    db_run(db, sql, row);
    digest_save(db, kind, row);
}

void digest_write(struct db *db, enum digest_kind kind, const char *sql,
                  const struct db_value *args)
{
    struct db_rows rows = db_query(db, sql, args);

    for (size_t at = 0; at + tables[kind].columns <= rows.count; at += tables[kind].columns)
        digest_save(db, kind, &rows.values[at]);
    db_rows_free(&rows);
}

void digest_update(struct db *db, enum digest_kind kind, const char *sql,
                   const struct db_value *args)
{
    struct row_update *update = xcalloc(1, sizeof(*update));

    *update = (struct row_update){.kind = kind, .id = args[0].number};
    STAILQ_INSERT_TAIL(&db->cache->updates, update, next);
    db_ask(db, tables[kind].one_row, ARGS(args[0]), &update->before);
    cached_rows_ask(db, &update->after, sql, args);
    if (!db->shared || !db->in_transaction)
        digests_complete(db);
}

/* A row that is updated twice has its old digest the second time, so the first time decides. */
static bool was_sound(const struct cache *cache, const struct row_update *update)
{
    const struct row_update *first = STAILQ_FIRST(&cache->updates);

    if (digest_matches(&update->before, update->kind))
        return true;
    while (first->kind != update->kind || first->id != update->id)
        first = STAILQ_NEXT(first, next);
    return db_more(&first->before) && digest_matches(&first->before, first->kind);
}

void digests_complete(struct db *db)
{
    struct row_update *update;

    STAILQ_FOREACH (update, &db->cache->updates, next) {
        struct db_rows after = cached_rows_get(db, &update->after);

        if (!db_more(&after))
            continue;
        if (update->kind == DIGEST_MESSAGE)
            running_note(db, after.values, NULL);
        if (db_more(&update->before) && was_sound(db->cache, update))
            digest_save(db, update->kind, after.values);
    }
    cache_forget_updates(db->cache);
}

void digests_add_missing(struct db *db)
{
    for (enum digest_kind kind = 0; kind < ARRAY_LEN(tables); kind++)
        digest_write(db, kind, tables[kind].open_rows, NO_ARGS);
}
