/* A route's turn: it chooses the member of the pool, and sends its legs' stops and writes. */
#ifndef CBCD_DELIVERY_DISPATCH_H
#define CBCD_DELIVERY_DISPATCH_H

#include "cbcd/delivery/leg.h"

extern const struct peer_events route_peer_events;

struct route *route_new(const char *name, enum protocol protocol, struct peer_context *context);
void route_free(struct route *route);
/* Sends the stops that are owed now, ahead of whatever the caller sends next. */
void route_send_stops(struct route *route);
/* After a change, what was written under the old setting is stopped and written again. */
void route_set_lacks(struct route *route, unsigned lacks);

#endif
