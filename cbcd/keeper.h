/* Keeps the store in step with what time and the peers have done, and starts what has come due. */
#ifndef CBCD_KEEPER_H
#define CBCD_KEEPER_H

#include "cbcd/daemon.h"

/* Once a second. What the store refuses is tried again the next time. */
void keeper_tick(struct daemon *daemon);

/* Only the saving. */
void keeper_save(struct daemon *daemon);

#endif
