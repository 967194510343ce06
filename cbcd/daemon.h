/* The running CBC: its parts, and their start and end. docs/architecture.md has the whole picture.
 */
#ifndef CBCD_DAEMON_H
#define CBCD_DAEMON_H

#include "cbcd/alarm.h"
#include "cbcd/cbe/server.h"
#include "cbcd/delivery/air.h"
#include "cbcd/ledger/keyring.h"
#include "cbcd/plan/plan.h"
#include "cbcd/worker.h"

struct daemon {
    /* Constant once loaded, so any thread may read them. */
    struct config *config;
    struct planner *planner;
    struct keyring *keyring;
    bool lab_clock; /* cbcctl may move the clock */

    struct db *db; /* the store worker's alone, once that runs */

    /* The event loop's. */
    struct event_base *base;
    struct worker *fast_lane; /* parsing and planning, */
    struct worker *bulk_lane; /* and the same for large alerts, so that they hold up no small one */
    struct worker *store_worker;
    struct cbe_server *cbe_server;
    struct admin *admin;
    struct network *network;
    struct air air;
    TAILQ_HEAD(, watch) watches;
    struct timer progress;
    struct timer tick;
    struct alarm alarms[ALARM_COUNT];
    bool saving; /* the keeper has a transaction under way */
    bool stopping;
};

/* Reads the configuration and every file that it names. Opens no socket and changes nothing. */
bool daemon_load(struct daemon *daemon, const char *config_path, struct error *err);
/* Checks that the store can be used with it, and changes nothing. */
bool daemon_check_store(const struct daemon *daemon, struct error *err);
/* Serves until SIGTERM or SIGINT. */
bool daemon_run(struct daemon *daemon, struct error *err);
/* After any of the above, whatever its result. */
void daemon_free(struct daemon *daemon);

#endif
