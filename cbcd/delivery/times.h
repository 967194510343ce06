/*
 * When each cell got a message, and when it was stopped there. Only the report uses these times.
 * Each function is called once the cell has its new status.
 */
#ifndef CBCD_DELIVERY_TIMES_H
#define CBCD_DELIVERY_TIMES_H

#include "cbcd/delivery/leg.h"

void leg_time_write(struct leg *leg, size_t index);
void leg_time_stop(struct leg *leg, size_t index);
/* The cell's record has moved to a new message of the same octets. */
void leg_time_handover(struct leg *leg, size_t index, struct leg *old, size_t old_index);

#endif
