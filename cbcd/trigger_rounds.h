/* Sends the geo-fencing triggers of all live warnings, once in the profile's trigger_interval. */
#ifndef CBCD_TRIGGER_ROUNDS_H
#define CBCD_TRIGGER_ROUNDS_H

#include "cbcd/daemon.h"

/* Once a second, on the active node. */
void trigger_rounds_tick(struct daemon *daemon);

#endif
