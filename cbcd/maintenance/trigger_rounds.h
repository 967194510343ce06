/* Sends the geo-fencing triggers of all live warnings, once in the profile's trigger_interval. */
#ifndef CBCD_MAINTENANCE_TRIGGER_ROUNDS_H
#define CBCD_MAINTENANCE_TRIGGER_ROUNDS_H

#include "cbcd/delivery/delivery.h"
#include "cbcd/ledger/transaction.h"

struct trigger_rounds {
    struct transactions *transactions;
    struct delivery *delivery;

    int64_t began;   /* the last round, or else the first fenced warning; 0 while none is live */
    int64_t warning; /* whose trigger is being stored; 0 between rounds */
};

/* Once a second, on the active node. */
void trigger_rounds_tick(struct trigger_rounds *rounds);

#endif
