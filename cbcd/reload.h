/* Loads the configuration anew, off the loop. Either all of it takes effect, or none. */
#ifndef CBCD_RELOAD_H
#define CBCD_RELOAD_H

#include "cbcd/transaction.h"

/* `done` may be NULL. `who` must last until then. */
void reload_start(struct daemon *daemon, const char *who, transaction_done_fn *done, void *owner);

#endif
