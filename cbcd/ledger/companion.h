/* Companion messages carry a signature through equipment that drops the security IEs. */
#ifndef CBCD_LEDGER_COMPANION_H
#define CBCD_LEDGER_COMPANION_H

#include "cbcd/store/change.h"

/* Adds the companion messages of a message that has just gone live, for the peers that get them. */
void companions_add(struct change *change, struct warning *warning, const struct message *message);

#endif
