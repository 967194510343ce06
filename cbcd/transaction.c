#include "cbcd/transaction.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/replan.h"
#include "cbcd/store/postgres.h"
#include "cbcd/timekeeper.h"

#define DAY 86400

struct transaction {
    struct daemon *daemon;
    enum transaction_mode mode;
    transaction_fn *run;
    transaction_done_fn *done;
    void *owner;
    struct site *site;
    struct term term; /* to write under, in a shared store */
    bool refused;     /* since this node has none */
    bool notes_time;  /* not in a takeover, which has yet to read the last node's */
    struct change change;
    bool ok;
    bool store_failed;
    bool store_lost;
    struct error err;
};

static bool begin(struct transaction *self, struct db *db)
{
    if (self->mode == READING) {
        db_begin_reading(db);
        return true;
    }
    db_begin(db);
    return !db->shared || leader_has_term(db, self->term) ||
           fail(&self->err, "this node is the standby; another has just taken over");
}

static void run_in_store(void *job)
{
    struct transaction *self = job;
    struct db *db = self->daemon->db;

    if (self->refused)
        return;
    self->change.db = db;
    self->change.keyring = self->daemon->keyring;
    self->change.now = clock_now();
    self->ok = begin(self, db) && self->run(self->owner, &self->change, &self->err);
    if (self->ok && self->notes_time)
        timekeeper_note(self->daemon);
    self->store_failed = self->ok ? !db_commit(db, &self->err) : !db_rollback(db, &self->err);
    if (self->store_failed)
        self->daemon->noted_epoch = 0;
    self->store_lost = db->shared && !postgres_is_connected(db);
    self->ok &= !self->store_failed;
    if (self->ok &&
        self->change.keyring != self->daemon->keyring) { /* a reload has brought its own */
        keyring_free(self->daemon->keyring);
        self->daemon->keyring = self->change.keyring;
        self->daemon->keyring_site = self->change.site;
    }
}

void transaction_raise_alarms(struct daemon *daemon, const struct change *change)
{
    if (change->codes_ran_out)
        alarm_raise(daemon->alarms, ALARM_SERIALS, change->now + DAY,
                    "the serial numbers of identifier %u ran out within 24 hours, so the oldest "
                    "message code was taken again",
                    change->crowded_id);
    if (change->store_was_behind)
        alarm_raise(
            daemon->alarms, ALARM_RESTORED, change->now + DAY,
            "the store is older than the last one that ran here, so its keys were moved on; "
            "see `cbcctl key list`, and that `cbcctl warning list` has nothing that was cancelled "
            "since");
}

static void update_alarms(const struct transaction *self)
{
    struct alarm *alarms = self->daemon->alarms;
    const struct change *change = &self->change;

    if (self->store_failed) {
        alarm_raise(alarms, ALARM_STORE, NEVER, "%s", self->err.text);
        return;
    }
    if (change->signing_failed)
        alarm_raise(alarms, ALARM_SIGNING, NEVER, "%s", change->signing_error.text);
    else if (change->signing_tried)
        alarm_clear(alarms, ALARM_SIGNING);
    if (self->ok)
        transaction_raise_alarms(self->daemon, change);
}

static void finish(void *job)
{
    struct transaction *self = job;

    update_alarms(self);
    if (self->store_lost)
        node_lose_store(self->daemon);
    for (size_t i = 0; i < self->change.warning_count && self->ok; i++) {
        int64_t warning = self->change.warnings[i]->id;

        /* A node that does not serve cannot know what the peers hold. */
        air_apply(&self->daemon->air, self->change.warnings[i],
                  !node_is_serving(&self->daemon->node));
        self->change.warnings[i] = NULL;
        if (self->site != self->daemon->site)
            replan_warning(self->daemon, warning);
    }
    self->daemon->steward.has_work |= self->ok && self->change.warning_count;
    self->done(self->owner, self->ok ? NULL : &self->err);
    change_free(&self->change);
    site_release(self->site);
    free(self);
}

static void submit(struct transaction draft, const char *who)
{
    struct transaction *self = xmemdup(&draft, sizeof(draft));

    self->change = (struct change){.site = site_hold(self->site), .who = who};
    self->term = self->daemon->node.term;
    self->refused = self->mode == WRITING && !node_check_term(self->daemon, &self->err);
    self->notes_time = self->mode == WRITING && self->daemon->node.state == NODE_ACTIVE;
    worker_add(self->daemon->store_worker, run_in_store, finish, self);
}

void transact(struct daemon *daemon, enum transaction_mode mode, transaction_fn *run,
              transaction_done_fn *done, void *owner)
{
    submit((struct transaction){daemon, mode, run, done, owner, .site = daemon->site}, WHO_DAEMON);
}

void transact_for(struct daemon *daemon, const char *who, struct site *site, transaction_fn *run,
                  transaction_done_fn *done, void *owner)
{
    submit((struct transaction){daemon, WRITING, run, done, owner, .site = site}, who);
}
