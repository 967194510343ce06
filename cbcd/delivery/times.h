/*
 * When each cell got a message, and when it was stopped there. Only the report uses these times.
 * A time is recorded once the cell has its new status.
 */
#ifndef CBCD_DELIVERY_TIMES_H
#define CBCD_DELIVERY_TIMES_H

#include "cbcd/delivery/leg.h"

/* The present time as its cells record it. One reading serves all the cells of a PDU. */
uint32_t leg_time_now(const struct leg *leg);
void leg_time_write(struct leg *leg, size_t index, uint32_t now);
/* The cell's record has moved to a new message of the same octets. */
void leg_time_handover(struct leg *leg, size_t index, struct leg *old, size_t old_index);

#endif
