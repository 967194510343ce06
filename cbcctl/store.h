/* For the commands that open a store themselves. */
#ifndef CBCCTL_STORE_H
#define CBCCTL_STORE_H

#include "cbcctl/command.h"
#include "cbcd/store/schema.h"

/* Unlike store_open, it makes no file. */
struct db *open_existing(const char *location, enum db_mode mode, struct error *err);
/* The site's store, whether or not a daemon has it. */
struct db *open_beside_daemon(const struct invocation *call, struct error *err);

/* Writes a consistent copy to a new SQLite file, on which no cbcd will start. */
bool back_up(struct db *db, const char *path, struct error *err);

#endif
