#include "cbcd/store/store.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"

#define SELECT_NOTE "SELECT number, octets FROM notes WHERE name = $1"

/* A site has only a few notes of these kinds, and alerts and the keys' upkeep read them often. */
static bool is_cached(const struct db *db, const char *kind)
{
    static const char *const kinds[] = {NOTE_SEQUENCE, NOTE_AUDIT, NOTE_QUICK_TAG,
                                        NOTE_CBE_NSUC, NOTE_SENT,  NOTE_ANNOUNCED,
                                        NOTE_TESTED};

    for (size_t i = 0; i < ARRAY_LEN(kinds) && db->in_transaction; i++)
        if (strcmp(kinds[i], kind) == 0)
            return true;
    return false;
}

static struct cached_note *cached_note(struct db *db, const char *name)
{
    struct cached_note *note;

    SLIST_FOREACH (note, &db->cache->notes, next)
        if (strcmp(note->name, name) == 0)
            return note;
    note = xcalloc(1, sizeof(*note));
    note->name = xstrdup(name);
    SLIST_INSERT_HEAD(&db->cache->notes, note, next);
    return note;
}

void notes_ask(struct db *db)
{
    struct cached_note *note;

    SLIST_FOREACH (note, &db->cache->notes, next)
        cached_rows_ask(db, &note->value, SELECT_NOTE, ARGS(TEXT(note->name)));
}

void store_ask_note(struct db *db, const char *kind, const char *name, struct db_rows *rows)
{
    char *whole = xasprintf("%s %s", kind, name);

    db_ask(db, SELECT_NOTE, ARGS(TEXT(whole)), rows);
    free(whole);
}

int64_t note_read(struct db_rows rows, struct buf *octets)
{
    if (!db_more(&rows))
        return 0;

    int64_t number = db_int(&rows);
    struct reader stored = db_blob(&rows);

    if (octets)
        buf_add(octets, stored.data, stored.left);
    return number;
}

int64_t store_note(struct db *db, const char *kind, const char *name, struct buf *octets)
{
    char *whole = xasprintf("%s %s", kind, name);
    struct cached_rows own = {0};
    struct cached_rows *value = is_cached(db, kind) ? &cached_note(db, whole)->value : &own;

    cached_rows_ask(db, value, SELECT_NOTE, ARGS(TEXT(whole)));

    int64_t number = note_read(cached_rows_get(db, value), octets);

    cached_rows_forget(&own);
    free(whole);
    return number;
}

void store_set_note(struct db *db, const char *kind, const char *name, int64_t number,
                    const void *octets, size_t len)
{
    char *whole = xasprintf("%s %s", kind, name);

    if (is_cached(db, kind))
        cached_rows_set(db, &cached_note(db, whole)->value, ARGS(INT(number), BLOB(octets, len)));
    if (number || len)
        db_run(db,
               "INSERT INTO notes VALUES ($1, $2, $3)"
               " ON CONFLICT (name) DO UPDATE SET number = $2, octets = $3",
               ARGS(TEXT(whole), INT(number), BLOB(octets, len)));
    else
        db_run(db, "DELETE FROM notes WHERE name = $1", ARGS(TEXT(whole)));
    free(whole);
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
