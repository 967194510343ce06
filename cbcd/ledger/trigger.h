/*
 * The geo-fencing trigger (TS 23.041 clause 9.1.3.4.2), which has a phone that hid a warning look
 * at its position again. It is stored as a companion in that warning, and so ends with it.
 */
#ifndef CBCD_LEDGER_TRIGGER_H
#define CBCD_LEDGER_TRIGGER_H

#include "cbcd/store/change.h"

/* Starts one round of triggers for the warning, and removes those of earlier rounds. */
bool trigger_send(struct change *change, int64_t warning, struct error *err);

#endif
