/* Making a warning's messages those of a plan. A new warning is one that has none yet. */
#ifndef CBCD_LEDGER_REVISE_H
#define CBCD_LEDGER_REVISE_H

#include "cbcd/ledger/presigned.h"

/* Takes the plan's cells and areas. `presigned` may be NULL. */
bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    const struct presigned *presigned, struct error *err);

#endif
