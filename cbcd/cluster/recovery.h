/* A start or a takeover: from what the store holds to what delivery knows. */
#ifndef CBCD_CLUSTER_RECOVERY_H
#define CBCD_CLUSTER_RECOVERY_H

#include "cbcd/delivery/delivery.h"
#include "cbcd/ledger/transaction.h"

/* With SQLite: enrols the keys, and hands the open warnings to delivery. */
bool recovery_run(struct transactions *transactions, struct delivery *delivery, struct error *err);

/* `key_misfit` is NULL unless this node's keys do not fit the store. */
typedef void takeover_fn(void *owner, const struct error *err, const struct error *key_misfit);

/*
 * The same for a new term on a shared store; what delivery knew before is dropped. It fails with
 * ERROR_UNUSABLE where trying again cannot help. If the term ends meanwhile, `done` is not called.
 */
void recovery_take_over(struct transactions *transactions, struct delivery *delivery,
                        bool needs_keys, takeover_fn *done, void *owner);

/* Cancels the warnings that nodes of the shared store `from` have stopped without a record. */
bool recovery_take_cancellations(struct change *change, struct db *from, struct error *err);

/* Whether a start would work. Changes nothing, and may run beside a daemon. */
bool recovery_check(const struct site *site, struct keyring *keyring, struct error *err);

#endif
