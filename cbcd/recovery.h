/* The start: from what the store holds to what the daemon knows. */
#ifndef CBCD_RECOVERY_H
#define CBCD_RECOVERY_H

#include "cbcd/daemon.h"

/* Opens the store, enrols the keys, and takes up the open warnings. Before any thread runs. */
bool recovery_run(struct daemon *daemon, struct error *err);

/* Whether that would work. Changes nothing, and may run beside a daemon. */
bool recovery_check(const struct daemon *daemon, struct error *err);

#endif
