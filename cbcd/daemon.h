/* The running CBC: its parts, and their start and end. docs/architecture.md has the whole picture.
 */
#ifndef CBCD_DAEMON_H
#define CBCD_DAEMON_H

#include "cbcd/cbe/server.h"
#include "cbcd/delivery/air.h"
#include "cbcd/key_health.h"
#include "cbcd/node.h"
#include "cbcd/rate.h"
#include "cbcd/store/audit.h"
#include "cbcd/tally.h"
#include "cbcd/worker.h"

/* Everything that the configuration names. */
struct setup {
    struct site *site;
    struct keyring *keyring;
    struct cbe_server *cbe_server;
};

/* Opens no socket and changes nothing. The caller frees it either way. */
bool setup_load(const char *config_path, struct setup *setup, struct error *err);
void setup_free(struct setup *setup);

struct audit_queue {
    struct audit_record *records; /* oldest first */
    size_t count;
    size_t lost;
};

struct steward {
    bool busy;
    bool has_work;
    int64_t round_at;
    int64_t prune_at;
    struct key_health health; /* as last read */
};

struct replan_entry {
    int64_t warning;
    int64_t at; /* by clock_ms; it is not planned before that */
    unsigned failures;
};

/* The warnings that wait to be planned again; see replan.h. */
struct replans {
    struct replan_entry *entries;
    size_t count;
    bool busy;
};

struct trigger_rounds {
    int64_t began;   /* the last round, or else the first fenced warning; 0 while none is live */
    int64_t warning; /* whose trigger is being stored; 0 between rounds */
};

struct daemon {
    const char *config_path;
    bool lab_clock; /* cbcctl may move the clock */

    /* The store worker's alone, once that runs. */
    struct db *db;
    struct keyring *keyring;
    const struct site *keyring_site; /* that it was loaded for; `site` follows a moment later */

    /* The event loop's. A job for another thread holds the site that it started under. */
    struct site *site;
    struct event_base *base;
    struct worker *fast_lane; /* parsing and planning, */
    struct worker *bulk_lane; /* and the same for large alerts, so that they hold up no small one */
    struct worker *office;    /* the operator's slow work, so that it holds up no alert */
    struct worker *store_worker;
    struct cbe_server *cbe_server;
    struct admin *admin;
    struct node node;
    struct metrics *metrics;
    struct network *network;
    struct air air;
    TAILQ_HEAD(, watch) watches;
    struct timer progress;
    struct timer tick;
    struct alarm alarms[ALARM_COUNT];
    struct audit_queue audit;
    struct steward steward;
    struct replans replans;
    struct trigger_rounds triggers;
    struct rates rates;
    struct tally tally;
    _Atomic int64_t noted_epoch; /* the timekeeper's, as the store has it */
    bool saving;                 /* the keeper has a transaction under way */
    bool stopping;
};

/* Reads the configuration and every file that it names. */
bool daemon_load(struct daemon *daemon, struct error *err);
/* Serves until SIGTERM or SIGINT. */
bool daemon_run(struct daemon *daemon, struct error *err);
/* After any of the above, whatever its result. */
void daemon_free(struct daemon *daemon);

/* The peer of that name, or the first member of that pool; or NULL. */
struct peer *daemon_find_peer(const struct daemon *daemon, const char *name);

#endif
