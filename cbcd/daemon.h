/* The running CBC. daemon.c makes and joins its parts; docs/dev/architecture.md has the picture.
 */
#ifndef CBCD_DAEMON_H
#define CBCD_DAEMON_H

#include "cbcd/admin/admin.h"
#include "cbcd/maintenance/replan.h"
#include "cbcd/maintenance/trigger_rounds.h"

/* Only daemon.c and reload.c see this whole. */
struct daemon {
    const char *config_path;
    bool lab_clock; /* cbcctl may move the clock */

    struct event_base *base;
    struct worker *admin_worker;
    struct timer tick;
    bool reload_is_unrecorded; /* it took effect while the store could not be written */

    struct transactions transactions;
    struct network *network;
    struct delivery delivery;
    struct key_maintenance keys;
    struct progress_writer progress;
    struct replans replans;
    struct trigger_rounds triggers;
    struct node node;
    struct confirmations confirmations;
    struct intake intake;
    struct cbe_server *cbe_server;
    struct health health;
    struct admin_parts admin_parts;
    struct admin *admin;
    struct metrics *metrics;
};

/* Reads the configuration and every file that it names. */
bool daemon_load(struct daemon *daemon, struct error *err);
/* Serves until SIGTERM or SIGINT. */
bool daemon_run(struct daemon *daemon, struct error *err);
/* After any of the above, whatever its result. */
void daemon_free(struct daemon *daemon);

#endif
