/* A message that waits for its start is held to the rights that its CBE has now. */
#ifndef CBCD_LEDGER_RIGHTS_H
#define CBCD_LEDGER_RIGHTS_H

#include "cbcd/store/change.h"

/* Whether it came from a CBE that the configuration no longer has. */
bool rights_are_withdrawn(const struct config *config, const struct warning *warning);
bool rights_reach_unlisted_cells(const struct config *config, const struct warning *warning);

/* Cancels the waiting messages that its CBE could not send now, or cuts them to its cells. */
void rights_apply(struct change *change, struct warning *warning);
void rights_apply_to_all(struct change *change);

#endif
