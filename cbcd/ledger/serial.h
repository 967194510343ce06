/* Serial numbers. A handset drops one that it has seen in the last 24 hours (TS 23.041 8.2). */
#ifndef CBCD_LEDGER_SERIAL_H
#define CBCD_LEDGER_SERIAL_H

#include "cbcd/store/change.h"

/*
 * The same serial number as `old` for the same text within the same fence, else its next update.
 * False if none is left.
 */
bool serial_follow(struct change *change, struct message *message, const struct message *old);

/* The serial number of `old`, if that has ended and phones that showed it need not sound again. */
bool serial_inherit(struct change *change, struct message *message, const struct message *old);

/*
 * A new message code, within that CBE's share of them. If all were used within 24 hours, the
 * oldest. Only the operator's message can end another sender's in that way.
 */
bool serial_assign(struct change *change, const char *cbe, struct message *message,
                   struct error *err);

/* Takes the serial number that a CBE has chosen, unless it collides. `old` may be NULL. */
bool serial_claim(struct change *change, struct message *message, const struct message *old,
                  struct error *err);

#endif
