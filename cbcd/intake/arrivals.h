/*
 * The messages that have come and are not planned yet. One may overtake another only if the ledger
 * makes the same of them in either order: it goes by times in whole seconds, and then by its own
 * order.
 */
#ifndef CBCD_INTAKE_ARRIVALS_H
#define CBCD_INTAKE_ARRIVALS_H

#include <sys/queue.h>

#include "cbcd/cap/cap.h"

struct arrival {
    void *owner;
    const char *cbe;
    bool is_read;                  /* which the next two wait for */
    const struct cap_alert *alert; /* NULL if it is no CAP */
    bool is_etws;
    bool is_started;
    TAILQ_ENTRY(arrival) next;
};

TAILQ_HEAD(arrivals, arrival); /* oldest first */

/* Whether it has been read, and has nothing before it in the list that it must follow. */
bool arrival_may_start(const struct arrivals *arrivals, const struct arrival *arrival);

#endif
