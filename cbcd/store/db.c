#include "cbcd/store/db.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"

#define WIPED_OCTETS 64 /* a value this small may be a quick tag's secret */

void db_rows_add(struct db_rows *rows, struct db_value value)
{
    char *copy = NULL;

    if (value.len)
        copy = memcpy(xcalloc(value.len + 1, 1), value.data, value.len);
    value.data = copy;
    *ARRAY_ADD(rows->values, rows->count) = value;
}

void db_ask(struct db *db, const char *sql, const struct db_value *args, struct db_rows *rows)
{
    db->statements++;
    if (!db->failed && !db->execute(db, sql, args, rows, &db->error)) {
        db->failed = true;
        if (rows)
            db_rows_free(rows);
    }
    db->statements++;
}

void db_wait(struct db *db)
{
    struct error err;

    db->waits++;
    if (!db->complete || db->complete(db, &err) || db->failed)
        return;
    db->failed = true;
    db->error = err;
}

struct db_rows db_query(struct db *db, const char *sql, const struct db_value *args)
{
    struct db_rows rows = {0};

    db_ask(db, sql, args, &rows);
    db_wait(db);
    if (db->failed) /* outside a transaction, the commit may fail after the rows have come */
        db_rows_free(&rows);
    return rows;
}

void db_run(struct db *db, const char *sql, const struct db_value *args)
{
    db_ask(db, sql, args, NULL);
    if (!db->in_transaction)
        db_wait(db);
}

int64_t db_number(struct db *db, const char *sql, const struct db_value *args, int64_t otherwise)
{
    struct db_rows rows = db_query(db, sql, args);
    int64_t number = rows.count && rows.values[0].type != DB_NULL ? db_int(&rows) : otherwise;

    db_rows_free(&rows);
    return number;
}

static void begin(struct db *db, const char *sql)
{
    db->failed = false;
    db->in_transaction = true;
    cache_begin(db->cache);
    db_run(db, sql, NO_ARGS);
}

void db_begin(struct db *db)
{
    begin(db, db->begin_sql);
    if (db->lock_sql)
        db_run(db, db->lock_sql, NO_ARGS);
}

void db_begin_reading(struct db *db)
{
    begin(db, db->begin_reading_sql);
}

bool db_rollback(struct db *db, struct error *err)
{
    struct error ignored; /* the database may have ended the transaction itself */

    db_wait(db); /* a statement that fails takes those behind it along */
    if (db->execute(db, "ROLLBACK", NO_ARGS, NULL, &ignored) && db->complete)
        db->complete(db, &ignored);
    db->in_transaction = false;
    cache_end(db->cache, false);
    return !db->failed || fail(err, "the store has failed: %s", db->error.text);
}

bool db_commit(struct db *db, struct error *err)
{
    digests_complete(db);
    db_run(db, "COMMIT", NO_ARGS);
    db_wait(db);
    if (db->failed)
        return db_rollback(db, err);
    db->in_transaction = false;
    cache_end(db->cache, true);
    return true;
}

void db_damaged(struct db *db, const char *what)
{
    if (!db->failed)
        error_set(&db->error, ERROR_FAILED, "%s is damaged; restore a backup", what);
    db->failed = true;
}

void db_set_aside(struct db *db, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    if (!*db->damage.text)
        vsnprintf(db->damage.text, sizeof(db->damage.text), format, args);
    va_end(args);
}

void db_skip(struct db_rows *rows, size_t count)
{
    rows->next += count;
}

bool db_more(const struct db_rows *rows)
{
    return rows->next < rows->count;
}

int64_t db_int(struct db_rows *rows)
{
    return rows->values[rows->next++].number;
}

const char *db_text(struct db_rows *rows)
{
    const char *text = rows->values[rows->next++].data;

    return text ? text : "";
}

struct reader db_blob(struct db_rows *rows)
{
    const struct db_value *value = &rows->values[rows->next++];

    return (struct reader){value->data, value->len, false};
}

void db_rows_free(struct db_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->values[i].data && rows->values[i].len <= WIPED_OCTETS)
            explicit_bzero((void *)rows->values[i].data, rows->values[i].len);
        free((void *)rows->values[i].data);
    }
    free(rows->values);
    *rows = (struct db_rows){0};
}
