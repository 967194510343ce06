/* Work on the store, off the event loop and in one order. */
#ifndef CBCD_TRANSACTION_H
#define CBCD_TRANSACTION_H

#include "cbcd/daemon.h"
#include "cbcd/ledger/change.h"

enum transaction_mode {
    READING,
    WRITING, /* it fails unless this node has the present term */
};

/* On the store's thread, within the transaction, which false rolls back. */
typedef bool transaction_fn(void *owner, struct change *change, struct error *err);

/* On the loop. With `err` NULL it was committed, and its warnings are on their way to the peers. */
typedef void transaction_done_fn(void *owner, const struct error *err);

void transact(struct daemon *daemon, enum transaction_mode mode, transaction_fn *run,
              transaction_done_fn *done, void *owner);

/* A writing one on behalf of `who`, under that site. Both must last until `done`. */
void transact_for(struct daemon *daemon, const char *who, struct site *site, transaction_fn *run,
                  transaction_done_fn *done, void *owner);

/* Those that a committed change calls for. The functions above see to this themselves. */
void transaction_raise_alarms(struct daemon *daemon, const struct change *change);

#endif
