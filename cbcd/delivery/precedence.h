/* How the messages of one route affect each other: by rank, by update, and by order of sending. */
#ifndef CBCD_DELIVERY_PRECEDENCE_H
#define CBCD_DELIVERY_PRECEDENCE_H

#include "cbcd/delivery/leg.h"

/* Gives each cell to one ETWS, or to one message of any kind if the peer lacks concurrency. */
void route_rank(struct route *route);
/* Lets a new leg go on from the one that it updates. */
void leg_succeed(struct leg *leg, struct leg *old);
/* Has the other legs written again where this request may have ended their broadcast. */
void leg_redo_overridden(const struct leg *leg, const struct request *request);
/* Whether any leg has stops to send that must go before this leg's write. */
bool leg_must_wait(const struct leg *leg);
/* Whether the successor is about to replace the message in this cell. */
bool leg_awaits_replace(const struct leg *old, size_t index);
/* Whether a write here would replace the predecessor in one step. */
bool leg_replaces(const struct leg *leg, size_t index);

#endif
