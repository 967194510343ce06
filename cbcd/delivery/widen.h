/*
 * A write that names a whole area also reaches cells that the cell file lacks. So its stop must
 * name that area too, and then ends the message in all of it. A peer that lacks areas ends it
 * everywhere. Either way, the cells that still want the message have to be written again.
 */
#ifndef CBCD_DELIVERY_WIDEN_H
#define CBCD_DELIVERY_WIDEN_H

#include "cbcd/delivery/leg.h"

/* Renews those cells too, so that they are stopped together and then written again. */
void leg_widen_stops(struct leg *leg);
/* Whether the stop for that cell must name its whole area. */
bool leg_stops_area(const struct leg *leg, size_t index);

#endif
