/*
 * A false alarm must be stoppable whatever the store does. A cancellation is normally recorded
 * first, so that no crash can undo it; this stops the warning anyway if the store fails or is slow.
 */
#ifndef CBCD_INTAKE_CANCEL_H
#define CBCD_INTAKE_CANCEL_H

#include "cbcd/cluster/node.h"

/* Names what to stop: by a CAP Cancel and its CBE, or else by id. */
struct cancel_guard {
    struct delivery *delivery;
    struct node *node;
    const struct site *site; /* for a CAP Cancel */
    const char *cbe;
    const struct cap_alert *cancel;
    int64_t warning;
    struct timer timer;
};

void cancel_guard_start(struct cancel_guard *guard, struct event_base *base);

/*
 * With the result of the transaction. If the store failed and a warning was stopped all the same,
 * returns the words for that, which the caller frees; else NULL.
 */
char *cancel_guard_end(struct cancel_guard *guard, const struct error *err);

#endif
