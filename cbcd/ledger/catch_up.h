/*
 * What the reserve remembers of each change, and how a store that has lost changes makes up for
 * them. Every transaction that decides anything counts the store's generation up, and the reserve
 * has the new one before any octet leaves. So a store with a lower one is older.
 */
#ifndef CBCD_LEDGER_CATCH_UP_H
#define CBCD_LEDGER_CATCH_UP_H

#include "cbcd/store/change.h"
#include "cbcd/store/nodes.h"
#include "cbcd/store/reserve.h"

/*
 * First in the first writing transaction of a start or a term. An older store has its counters
 * moved on, and its open warnings suspended, since they may have been ended in what was lost.
 * `doubted`: it is taken for older, since the reserve cannot tell.
 */
void catch_up(struct change *change, bool doubted);

int64_t catch_up_generation(struct db *db);
/* Last in a transaction that has decided something. */
int64_t catch_up_next_generation(struct db *db);

/* Once the change is committed. */
void catch_up_remember(const struct change *change, int64_t generation);
/* For a standby, from what it reads. It sets `store_was_behind` if that has gone back. */
void catch_up_observe(struct change *change);

/* A warning has been stopped ahead of the store. The caller has the reserve written. */
void catch_up_note_cancellation(struct reserve *reserve, const struct warning *warning, int64_t at);
/* Whether it was cancelled, whatever the store says; in a shared one, after its last alert. */
bool catch_up_was_cancelled(struct reserve *reserve, const struct warning *warning, bool is_shared);
/* Those that this node has never seen recorded, and that may still matter. The caller frees them.
 */
struct cancellation *catch_up_unrecorded(struct reserve *reserve, int64_t now, size_t *count);

#endif
