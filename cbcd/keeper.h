/* Keeps the store in step with what time and the peers have done, and starts what has come due. */
#ifndef CBCD_KEEPER_H
#define CBCD_KEEPER_H

#include "cbcd/daemon.h"

/* Once a second. What the store refuses is tried again the next time. */
void keeper_tick(struct daemon *daemon);

/* Only the saving. */
void keeper_save(struct daemon *daemon);

/* Queues a record for the audit trail, of something that has no transaction of its own. */
void keeper_audit(struct daemon *daemon, const char *who, const char *action, const char *detail);

void keeper_free(struct daemon *daemon);

#endif
