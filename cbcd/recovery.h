/* A start or a takeover: from what the store holds to what the daemon knows. */
#ifndef CBCD_RECOVERY_H
#define CBCD_RECOVERY_H

#include "cbcd/transaction.h"

/* Opens a SQLite store, enrols the keys, and takes up the open warnings. Before any thread runs. */
bool recovery_run(struct daemon *daemon, struct error *err);

/*
 * The same for a new term on a shared store; what the daemon knew before is dropped. It fails with
 * ERROR_UNUSABLE where trying again cannot help. If the term ends meanwhile, `done` is not called.
 */
void recovery_take_over(struct daemon *daemon, transaction_done_fn *done, void *owner);

/* Cancels the warnings that nodes of the shared store `from` have stopped without a record. */
bool recovery_take_cancellations(struct change *change, struct db *from, struct error *err);

/* Whether a start would work. Changes nothing, and may run beside a daemon. */
bool recovery_check(const struct daemon *daemon, struct error *err);

#endif
