/*
 * A digest of each row that decides what goes on air, to find damage that the database does not.
 * A row without a digest passes: it is from format 1, or the damage is in the table of digests.
 */
#ifndef CBCD_STORE_DIGESTS_H
#define CBCD_STORE_DIGESTS_H

#include "cbcd/store/db.h"

/* These numbers are stored, and appear in SQL. */
enum digest_kind {
    DIGEST_WARNING = 0,
    DIGEST_ALERT = 1,
    DIGEST_MESSAGE = 2,
    DIGEST_TARGET = 3,
    DIGEST_KEY = 4,
    DIGEST_BODY = 5,
};

/* For a query that selects all the columns of a table, and then `digest`. */
#define JOIN_DIGEST(kind, id) " LEFT JOIN digests ON kind = " #kind " AND row_id = " id

/* Whether the next row of such a query is as it was written. It reads nothing. */
bool digest_matches(const struct db_rows *rows, enum digest_kind kind);
/* Saves and returns the digest of a whole row. */
int64_t digest_save(struct db *db, enum digest_kind kind, const struct db_value *row);

/* Runs an INSERT whose arguments are the whole row. */
void digest_insert(struct db *db, enum digest_kind kind, const char *sql,
                   const struct db_value *row);
/* Runs a statement that ends in RETURNING *, and saves the digest of the row that it wrote. */
void digest_write(struct db *db, enum digest_kind kind, const char *sql,
                  const struct db_value *args);

/*
 * The same for an UPDATE of the row whose id is $1. A row that was damaged stays so. With a distant
 * database, the new digest and the cache of running messages lag until digests_complete, so that
 * any number of updates share a round trip.
 */
void digest_update(struct db *db, enum digest_kind kind, const char *sql,
                   const struct db_value *args);
/* Before a commit, and before those digests or that cache are read. */
void digests_complete(struct db *db);

/* For a store from format 1: the keys, and the warnings that are open. */
void digests_add_missing(struct db *db);

#endif
