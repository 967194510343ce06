/* The alarms that follow from the state of each warning's cells. */
#ifndef CBCD_DELIVERY_ALARMS_H
#define CBCD_DELIVERY_ALARMS_H

#include "cbcd/delivery/delivery.h"

/* Each fails if some cell has failed, or gone unanswered, for a few seconds. */
bool delivery_check_writes(struct delivery *delivery, struct error *err);
bool delivery_check_stops(struct delivery *delivery, struct error *err);

#endif
