/* Opening a store, and bringing its format up to date. */
#ifndef CBCD_STORE_SCHEMA_H
#define CBCD_STORE_SCHEMA_H

#include "cbcd/store/db.h"

/* Under DB_PEEK a store that has no tables yet stays so; `store_is_empty` tells. */
struct db *store_open(const char *location, enum db_mode mode, struct error *err);
/* NULL is allowed. */
void store_close(struct db *db);

/* Within a transaction. */
bool store_is_empty(struct db *db);
/* Writes something and changes nothing, to see whether a failed store is back. */
void store_touch(struct db *db);

#endif
