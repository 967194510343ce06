/* Opening a store, and bringing its format up to date. */
#ifndef CBCD_STORE_SCHEMA_H
#define CBCD_STORE_SCHEMA_H

#include "cbcd/store/db.h"

struct db *store_open(const char *location, enum db_mode mode, struct error *err);
/* For one from postgres_new: connects, and brings its format up to date. */
bool store_reconnect(struct db *db, struct error *err);
/* NULL is allowed. */
void store_close(struct db *db);

/* Within a transaction: fails on a backup, and on a store that the site has moved out of. */
bool store_check_in_service(struct db *db, struct error *err);
/* Within a transaction: writes something and changes nothing, to see whether a failed store is
 * back. */
void store_touch(struct db *db);

#endif
