/*
 * What a connection knows without asking its database. Every write goes to both.
 *
 * The keys and the notes last for one transaction, so a counter is always read under the writers'
 * lock. The rest would take long to read each time. It lasts while no other connection can change
 * it, and is read again after a change that was not committed.
 */
#ifndef CBCD_STORE_CACHE_H
#define CBCD_STORE_CACHE_H

#include <sys/queue.h>

#include "cbcd/store/digests.h"
#include "cbcd/store/running.h"

#define IDS_PER_BLOCK 8 /* so that one block has all the identifiers of ETWS */
#define CODE_BLOCKS 256

/* A result that may still be on its way. */
struct cached_rows {
    bool is_asked;
    unsigned waits; /* the db's at that time; the result has come once that has moved on */
    struct db_rows rows;
};

struct cached_note {
    char *name; /* it stays, so that the next transaction can ask for it ahead */
    struct cached_rows value;
    SLIST_ENTRY(cached_note) next;
};

struct code_block {
    bool is_loaded;
    unsigned first_id;
    struct cached_code {
        bool was_used;
        unsigned last_update;
        int64_t used_until;
    } codes[IDS_PER_BLOCK][CODES_PER_ID];
};

/* A digest_update that has yet to be completed. */
struct row_update {
    enum digest_kind kind;
    int64_t id;
    struct db_rows before; /* it has come when `after` has */
    struct cached_rows after;
    STAILQ_ENTRY(row_update) next;
};

struct cache {
    STAILQ_HEAD(, row_update) updates;
    struct cached_rows keys;
    SLIST_HEAD(, cached_note) notes;

    bool is_kept;         /* the next transaction may go on with the rest */
    int64_t next_alert;   /* 0 until it has been read */
    int64_t next_message; /* likewise */
    struct running_messages running;
    bool has_running;
    bool running_changed; /* in this transaction */
    struct code_block *blocks[CODE_BLOCKS];
    bool codes_changed;
};

struct cache *cache_new(void);
void cache_free(struct cache *cache);

/* For db.c. */
void cache_begin(struct cache *cache);
void cache_end(struct cache *cache, bool committed);

/* After a statement that has gone past the cache. Not after store_read_ahead. */
void cache_clear(struct cache *cache);

/* Not while their results are on their way. */
void cache_forget_updates(struct cache *cache);

/* Does nothing if it has been asked already. */
void cached_rows_ask(struct db *db, struct cached_rows *cached, const char *sql,
                     const struct db_value *args);
/* Waits only if the result has not come. The rows stay the cache's. */
struct db_rows cached_rows_get(struct db *db, const struct cached_rows *cached);
void cached_rows_set(struct db *db, struct cached_rows *cached, const struct db_value *values);
/* Not while the result is on its way. */
void cached_rows_forget(struct cached_rows *cached);

/* Each asks for what a transaction may need, so that it comes with the first round trip. */
void keys_ask(struct db *db);
void notes_ask(struct db *db);

/* These give the id for a new row. */
int64_t cache_take_alert_id(struct db *db);
int64_t cache_take_message_id(struct db *db);

#endif
