/*
 * Looks after the keys and the store, after every change and every ten seconds: rolls and retires
 * keys, tells the network of them, raises their alarms, and prunes what is past its retention.
 */
#ifndef CBCD_STEWARD_H
#define CBCD_STEWARD_H

#include "cbcd/daemon.h"
#include "cbcd/ledger/service.h"

/* Once a second. */
void steward_tick(struct daemon *daemon);
/* After a change of keys, which the network should hear of at once. */
void steward_wake(struct daemon *daemon);

/* Takes over a fresh reading of the keys, and judges it. */
void steward_take_health(struct daemon *daemon, struct key_health health);

/* Gives an order the cells that its kind goes to. Fails if there are none. */
bool steward_aim(const struct daemon *daemon, struct service_order *order, struct error *err);

#endif
