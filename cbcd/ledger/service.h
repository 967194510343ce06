/* cbcd's own broadcasts: the test message, the key announcement, and counter, time and CA updates.
 */
#ifndef CBCD_LEDGER_SERVICE_H
#define CBCD_LEDGER_SERVICE_H

#include "cbcd/store/change.h"

#define SERVICE_CBE "(cbcd)" /* no CBE can have this name */

enum service_kind {
    SEND_TEST,
    SEND_COUNTERS,
    SEND_TIME,
    SEND_KEYS,
    SEND_CA,
};

#define SCHEDULED_KINDS 4 /* all but the last */

struct service_order {
    enum service_kind kind;
    struct trusted_ca ca; /* for SEND_CA; with a key of zeros, it is revoked */
    struct target target;
};

/* Whether the configuration asks for one now. */
bool service_is_due(struct change *change, enum service_kind kind);

/* Starts the broadcast as a warning of its own, and gives the warning's id. */
bool service_send(struct change *change, const struct service_order *order, int64_t *warning,
                  struct error *err);

#endif
