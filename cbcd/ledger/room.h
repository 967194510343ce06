/* How many messages may be live or waiting: of all senders together, and of each. */
#ifndef CBCD_LEDGER_ROOM_H
#define CBCD_LEDGER_ROOM_H

#include "cbcd/store/change.h"

#define ROOM_MAX_RUNNING 4096
/* However many run, each CBE may have so many of ETWS and 4370, and the operator of any kind. */
#define ROOM_RESERVED 256

/* Whether the plan may take the place of what the warning has. What adds nothing always may. */
bool room_check(struct change *change, const struct warning *warning, const struct plan *plan,
                struct error *err);

#endif
