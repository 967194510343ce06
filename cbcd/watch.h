/* Waits, 2 s at most, for the peers to confirm a start or a stop, and says how it stands. */
#ifndef CBCD_WATCH_H
#define CBCD_WATCH_H

#include "cbcd/daemon.h"

enum watch_goal {
    WATCH_START,
    WATCH_STOP,
};

/* `confirmed`: in at least one cell, or there was nothing to confirm. */
typedef void watch_fn(void *owner, bool confirmed, const char *account);

/* Takes over the ids. `done` is never called before this returns. */
void watch_add(struct daemon *daemon, enum watch_goal goal, struct id_list warnings, watch_fn *done,
               void *owner);

/* To be called whenever delivery has moved. */
void watches_check(struct daemon *daemon);

#endif
