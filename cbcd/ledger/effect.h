/* What an operator's alert would do to the warnings that are running, for its preview. */
#ifndef CBCD_LEDGER_EFFECT_H
#define CBCD_LEDGER_EFFECT_H

#include "cbcd/store/change.h"

struct effect {
    const char *kind;        /* "starts", "updates", "ends", "nothing" or "unknown" */
    struct id_list warnings; /* those that it updates or ends */
    struct buf text;         /* sentences for a person */
};

/*
 * Reads the store over a connection of its own, so any thread may call it. Fails if the ledger
 * would refuse the alert. A correction may change the plan. The caller frees `effect` either way.
 */
bool effect_find(const struct site *site, const struct cap_alert *alert, struct plan *plan,
                 int64_t now, struct effect *effect, struct error *err);
void effect_free(struct effect *effect);

/*
 * A reference reaches only its own CBE's alerts, which an operator may not expect. This adds a
 * sentence for each running warning of a CBE that the operator's alert references in vain.
 */
void effect_tell_of_others(const struct change *change, const struct cap_alert *alert,
                           struct buf *text);

#endif
