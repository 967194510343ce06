/* Brings a running warning to new cells, under its serial numbers and signatures. */
#ifndef CBCD_LEDGER_EXTEND_H
#define CBCD_LEDGER_EXTEND_H

#include "cbcd/ledger/new_cells.h"
#include "cbcd/store/change.h"

/*
 * Replaces each message by a copy that has the wider target, which it takes over. Returns
 * false, and changes nothing, if the warning has changed since the cells were found.
 */
bool extend_warning(struct change *change, struct new_cells *found);

/* The same for one message and any target. Takes that over, and its packed form, which may be
 * empty. */
void replace_by_copy(struct change *change, struct warning *warning, struct message *old,
                     struct target target, struct buf packed_target);

#endif
