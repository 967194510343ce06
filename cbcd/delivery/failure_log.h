/* Tells the log where a write or a stop has failed, by the names that a radio engineer goes by. */
#ifndef CBCD_DELIVERY_FAILURE_LOG_H
#define CBCD_DELIVERY_FAILURE_LOG_H

#include "cbcd/delivery/leg.h"

/* Logs "warning 7, message 4370: WHAT in 3 cells (where they are): WHY". */
void leg_log_failure(const struct leg *leg, struct peer *peer, const struct scope *where,
                     const char *what, const char *why);

#endif
