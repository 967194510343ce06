/* Making a warning's messages those of a plan. A new warning is one that has none yet. */
#ifndef CBCD_LEDGER_REVISE_H
#define CBCD_LEDGER_REVISE_H

#include "cbcd/ledger/change.h"
#include "cbcd/plan/plan.h"

/* Takes the plan's cells and areas. */
bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    struct error *err);

#endif
