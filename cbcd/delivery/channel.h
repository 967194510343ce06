/*
 * A GSM or UMTS cell broadcasts one page at a time, so a message takes pages / period of its
 * channel. Each rank gets what it asks for if that leaves a little for the ranks below. Otherwise
 * its periods are doubled until it fits. A peer may have less room than that, and says so by a
 * refusal; then messages yield further in that cell.
 */
#ifndef CBCD_DELIVERY_CHANNEL_H
#define CBCD_DELIVERY_CHANNEL_H

#include "cbcd/delivery/leg.h"

/* Sets the period of each message in each cell. */
void route_share_channel(struct route *route);
bool route_needs_one_period(const struct route *route);
/* The peer has no room for the leg there. Returns whether another message has given way. */
bool leg_make_room(struct leg *leg, size_t index);

#endif
