/* The other nodes of a shared store: whether they could take over, and asking one to. */
#ifndef CBCD_FELLOWS_H
#define CBCD_FELLOWS_H

#include "cbcd/transaction.h"

/* Raises and clears the alarm about the nodes. */
void fellows_judge(struct daemon *daemon);

/* The node of that name, as last read. Fails if the store is not shared, or has no such node. */
const struct node_record *fellows_find(const struct daemon *daemon, const char *name,
                                       struct error *err);

/*
 * Has the node of that name become active; with "", this one, or else any that is fit. Unless it
 * fails at once, `done` is called when that node serves, or after ten seconds.
 */
bool handover_start(struct daemon *daemon, const char *name, transaction_done_fn *done, void *owner,
                    struct error *err);
/* Calls that `done` if its time has come. */
void handover_tick(struct daemon *daemon);

#endif
