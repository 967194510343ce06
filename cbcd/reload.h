/* Loads the configuration, at the start and anew. Either all of a reload takes effect, or none. */
#ifndef CBCD_RELOAD_H
#define CBCD_RELOAD_H

#include "cbcd/daemon.h"

/* Everything that the configuration names. */
struct setup {
    struct site *site;
    struct keyring *keyring;
    struct cbe_server *cbe_server;
};

/* Opens no socket and changes nothing. The caller frees the members either way. */
bool setup_load(const char *config_path, struct setup *setup, struct error *err);

/* Off the loop. `done` may be NULL. `who` must last until then. */
void reload_start(void *owner, const char *who, transaction_done_fn *done, void *done_owner);
/* Records a reload that the store could not take, once it works again. For the active node. */
void reload_tick(struct daemon *daemon);

#endif
