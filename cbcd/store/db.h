/*
 * SQL, whatever the database. Statements keep to what SQLite and PostgreSQL share, with $1, $2...
 * for values. The first error of a transaction sticks: later statements do nothing and find no
 * rows, and db_commit reports it. So callers check once, and act only after a commit.
 *
 * PostgreSQL may be far away. So within a transaction, statements are queued until a result is
 * needed, and then travel together in one round trip.
 */
#ifndef CBCD_STORE_DB_H
#define CBCD_STORE_DB_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/buf.h"

struct db_value {
    enum {
        DB_END,
        DB_NULL,
        DB_INT,
        DB_TEXT,
        DB_BLOB
    } type;
    int64_t number;
    const void *data;
    size_t len;
};

#define ARGS(...) ((const struct db_value[]){__VA_ARGS__, {.type = DB_END}})
#define NO_ARGS ((const struct db_value[]){{.type = DB_END}})
#define INT(value)                                                                                 \
    {                                                                                              \
        .type = DB_INT, .number = (int64_t)(value)                                                 \
    }
#define TEXT(value)                                                                                \
    {                                                                                              \
        .type = DB_TEXT, .data = (value), .len = strlen(value)                                     \
    }
#define BLOB(value, octets)                                                                        \
    {                                                                                              \
        .type = DB_BLOB, .data = (value), .len = (octets)                                          \
    }

/* A whole result, read value by value and row by row. */
struct db_rows {
    struct db_value *values;
    size_t count;
    size_t next;
};

/* What a database must provide. Each has a struct db as its first member. */
struct db {
    /* `sql` lives for ever, so its address can key a cache. Appends to `rows`, if there are any. */
    bool (*execute)(struct db *db, const char *sql, const struct db_value *args,
                    struct db_rows *rows, struct error *err);
    /* Completes what `execute` has only queued. NULL if it queues nothing. */
    bool (*complete)(struct db *db, struct error *err);
    void (*close)(struct db *db);
    const char *begin_sql;         /* starts a transaction that writes */
    const char *lock_sql;          /* excludes other writers from it, unless it does so itself */
    const char *begin_reading_sql; /* starts one that sees no later commit */
    const char *has_table_sql;     /* counts the tables named $1 */
    bool shared;                   /* several nodes may use it; see nodes.h */
    bool in_transaction;
    unsigned waits;      /* counts the calls of db_wait */
    struct cache *cache; /* see cache.h */
    bool failed;
    struct error error;
    bool corrupt;        /* the last error was a page of a SQLite file that makes no sense */
    struct error damage; /* the first row that was set aside since this was emptied */
    _Atomic unsigned statements; /* counts each start and each end, for another thread to watch */
};

enum db_mode {
    DB_OWN,       /* create it if need be, and keep other daemons out */
    DB_SHARE,     /* as one of several nodes, which only PostgreSQL allows */
    DB_PEEK,      /* beside a daemon; one that does not exist is not made, and reads as empty */
    DB_COPY_ONLY, /* for sqlite_copy: it is not changed, whatever its format */
};

/* Fails with ERROR_FORBIDDEN if another daemon owns it. */
struct db *sqlite_open(const char *path, enum db_mode mode, struct error *err);

/* Writes a consistent copy to a new file, outside any transaction, while others go on writing. */
bool sqlite_copy(struct db *db, const char *path, struct error *err);

/* For a database's `execute`: adds a copy of the value. */
void db_rows_add(struct db_rows *rows, struct db_value value);

void db_begin(struct db *db);
/* A transaction that only reads, and so works while nothing can be written. */
void db_begin_reading(struct db *db);
bool db_commit(struct db *db, struct error *err);
/* False if a statement had failed, so that what was read cannot be relied on. */
bool db_rollback(struct db *db, struct error *err);
/* Fails the transaction, for a value that makes no sense. */
void db_damaged(struct db *db, const char *what);

/* Lets the transaction go on without a damaged row. */
void db_set_aside(struct db *db, const char *format, ...) PRINTF_LIKE(2);

/* Within a transaction, its failure may show only later. */
void db_run(struct db *db, const char *sql, const struct db_value *args);
/* `rows` must stay in place until it is filled: by db_wait, a query or the transaction's end. */
void db_ask(struct db *db, const char *sql, const struct db_value *args, struct db_rows *rows);
void db_wait(struct db *db);
/* Asks and waits. */
struct db_rows db_query(struct db *db, const char *sql, const struct db_value *args);
/* The first value of the result; `otherwise` if there is none or it is NULL. */
int64_t db_number(struct db *db, const char *sql, const struct db_value *args, int64_t otherwise);

bool db_more(const struct db_rows *rows);
void db_skip(struct db_rows *rows, size_t count);
int64_t db_int(struct db_rows *rows);
/* These two last until db_rows_free. NULL reads as empty. */
const char *db_text(struct db_rows *rows);
struct reader db_blob(struct db_rows *rows);
void db_rows_free(struct db_rows *rows);

#endif
