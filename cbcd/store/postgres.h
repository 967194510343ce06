/* What is particular to a store in PostgreSQL. */
#ifndef CBCD_STORE_POSTGRES_H
#define CBCD_STORE_POSTGRES_H

#include "cbcd/store/db.h"

/* Every statement fails until it is connected. */
struct db *postgres_new(const char *uri, enum db_mode mode);
/* To the first host of the URI that takes writes. ERROR_FORBIDDEN: another cbcd owns the store. */
bool postgres_connect(struct db *db, struct error *err);
bool postgres_is_connected(const struct db *db);

/* Ends the session that has a writing transaction open, if there is one. */
void postgres_end_writer(struct db *db);

/* What is wrong with the server's settings, and the cure; NULL if nothing is. */
const char *postgres_hazard(struct db *db);

#endif
