/* Long readings of the store, on a connection of their own so that no alert waits for them. */
#ifndef CBCD_LEDGER_READER_H
#define CBCD_LEDGER_READER_H

#include "cbcd/ledger/transaction.h"

/* Like `transact` for READING, but on that worker, and its change has no keyring. */
void read_apart(struct transactions *all, struct worker *worker, transaction_fn *run,
                transaction_done_fn *done, void *owner);

#endif
