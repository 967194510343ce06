/* Work on a site's store while no daemon has it. */
#ifndef CBCCTL_OFFLINE_H
#define CBCCTL_OFFLINE_H

#include "cbcd/store/change.h"

typedef bool offline_fn(void *owner, struct change *change, struct error *err);

/*
 * Opens the store, enrols the configured keys, and runs `work` in one transaction.
 * `fresh`: the keys have just been made.
 */
bool offline_run(const char *config_path, bool fresh, offline_fn *work, void *owner,
                 struct error *err);

/* Whoever runs this, as the audit trail names a user. */
struct label offline_user(void);

#endif
