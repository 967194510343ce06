/* Copying a whole store, from either kind of database to either. */
#ifndef CBCD_STORE_COPY_H
#define CBCD_STORE_COPY_H

#include "cbcd/store/db.h"

/* Within a transaction on each: makes `to` hold what `from` does, and nothing else. */
void store_copy(struct db *to, struct db *from);

#endif
