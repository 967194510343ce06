/* What a message does beside the siblings that came before it. docs/updates.md has the rules. */
#ifndef CBCD_LEDGER_DECIDE_H
#define CBCD_LEDGER_DECIDE_H

#include "cbcd/ledger/entry.h"

/* Sets the entry's decision and carries it out. */
bool decide(struct entry *entry, struct plan *plan, struct error *err);

#endif
