#include "cbcd/store/cache.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/store.h"

struct cache *cache_new(void)
{
    struct cache *cache = xcalloc(1, sizeof(*cache));

    STAILQ_INIT(&cache->updates);
    return cache;
}

void cached_rows_ask(struct db *db, struct cached_rows *cached, const char *sql,
                     const struct db_value *args)
{
    if (cached->is_asked)
        return;
    db_ask(db, sql, args, &cached->rows);
    cached->is_asked = true;
    cached->waits = db->waits;
}

static void await(struct db *db, const struct cached_rows *cached)
{
    if (cached->is_asked && cached->waits == db->waits)
        db_wait(db);
}

struct db_rows cached_rows_get(struct db *db, const struct cached_rows *cached)
{
    await(db, cached);
    return db->failed ? (struct db_rows){0} : cached->rows;
}

void cached_rows_set(struct db *db, struct cached_rows *cached, const struct db_value *values)
{
    await(db, cached);
    db_rows_free(&cached->rows);
    for (; values->type != DB_END; values++)
        db_rows_add(&cached->rows, *values);
    cached->is_asked = true;
    cached->waits = db->waits - 1;
}

void cached_rows_forget(struct cached_rows *cached)
{
    db_rows_free(&cached->rows);
    cached->is_asked = false;
}

void cache_forget_updates(struct cache *cache)
{
    struct row_update *update;

    while ((update = STAILQ_FIRST(&cache->updates))) {
        STAILQ_REMOVE_HEAD(&cache->updates, next);
        db_rows_free(&update->before);
        cached_rows_forget(&update->after);
        free(update);
    }
}

static void forget_keys_and_notes(struct cache *cache)
{
    struct cached_note *note;

    cached_rows_forget(&cache->keys);
    SLIST_FOREACH (note, &cache->notes, next)
        cached_rows_forget(&note->value);
}

static void forget_running(struct cache *cache)
{
    running_messages_free(&cache->running);
    cache->has_running = false;
}

static void forget_codes(struct cache *cache)
{
    for (size_t i = 0; i < CODE_BLOCKS; i++) {
        free(cache->blocks[i]);
        cache->blocks[i] = NULL;
    }
}

void cache_clear(struct cache *cache)
{
    forget_keys_and_notes(cache);
    forget_running(cache);
    forget_codes(cache);
    cache->next_alert = cache->next_message = 0;
}

void cache_free(struct cache *cache)
{
    cache_forget_updates(cache);
    cache_clear(cache);
    while (!SLIST_EMPTY(&cache->notes)) {
        struct cached_note *note = SLIST_FIRST(&cache->notes);

        SLIST_REMOVE_HEAD(&cache->notes, next);
        free(note->name);
        free(note);
    }
    free(cache);
}

void cache_begin(struct cache *cache)
{
    if (!cache->is_kept)
        cache_clear(cache);
}

/* An id that was taken and not committed is only left out. */
void cache_end(struct cache *cache, bool committed)
{
    cache_forget_updates(cache);
    forget_keys_and_notes(cache);
    if (!committed && cache->running_changed)
        forget_running(cache);
    if (!committed && cache->codes_changed)
        forget_codes(cache);
    cache->running_changed = cache->codes_changed = false;
}

static void load_next_id(struct db *db, int64_t *next, const char *sql)
{
    int64_t highest = *next ? 0 : db_number(db, sql, NO_ARGS, 0);

    if (!*next && !db->failed)
        *next = highest + 1;
}

static void load_next_ids(struct db *db)
{
    load_next_id(db, &db->cache->next_alert, "SELECT MAX(id) FROM alerts");
    load_next_id(db, &db->cache->next_message, "SELECT MAX(id) FROM messages");
}

int64_t cache_take_alert_id(struct db *db)
{
    load_next_ids(db);
    return db->failed ? 0 : db->cache->next_alert++;
}

int64_t cache_take_message_id(struct db *db)
{
    load_next_ids(db);
    return db->failed ? 0 : db->cache->next_message++;
}

void store_keep_cache(struct db *db, bool is_kept)
{
    db->cache->is_kept = is_kept;
}

void store_read_ahead(struct db *db)
{
    if (!db->shared)
        return;
    /* The writes travel with the COMMIT, which must not wait for a lock while the node moves on. */
    db_run(db,
           "LOCK TABLE warnings, alerts, bodies, withdrawn, messages, targets, codes, keys,"
           " notes, audit, digests IN ROW EXCLUSIVE MODE",
           NO_ARGS);
    keys_ask(db);
    notes_ask(db);
    if (db->cache->is_kept) {
        load_next_ids(db);
        store_running(db);
        store_find_code(db, CBS_ID_ETWS_TEST, 0);
    }
}
