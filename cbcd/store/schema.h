/* Opening a store, and bringing its format up to date. */
#ifndef CBCD_STORE_SCHEMA_H
#define CBCD_STORE_SCHEMA_H

#include "cbcd/store/db.h"

struct db *store_open(const char *location, enum db_mode mode, struct error *err);
/* NULL is allowed. */
void store_close(struct db *db);

/* Within a transaction: fails on a backup that was simply copied into place. */
bool store_check_not_backup(struct db *db, struct error *err);
/* Within a transaction: writes something and changes nothing, to see whether a failed store is
 * back. */
void store_touch(struct db *db);

#endif
