#include "cbcd/transaction.h"

#include <stdlib.h>

#include "base/mem.h"

#define DAY 86400

struct transaction {
    struct daemon *daemon;
    enum transaction_mode mode;
    transaction_fn *run;
    transaction_done_fn *done;
    void *owner;
    struct site *site;
    struct change change;
    bool ok;
    bool store_failed;
    struct error err;
};

static void run_in_store(void *job)
{
    struct transaction *self = job;
    struct db *db = self->daemon->db;

    self->change.db = db;
    self->change.keyring = self->daemon->keyring;
    self->change.now = clock_now();
    if (self->mode == WRITING)
        db_begin(db);
    else
        db_begin_reading(db);
    self->ok = self->run(self->owner, &self->change, &self->err);
    self->store_failed = self->ok ? !db_commit(db, &self->err) : !db_rollback(db, &self->err);
    self->ok &= !self->store_failed;
    if (self->ok &&
        self->change.keyring != self->daemon->keyring) { /* a reload has brought its own */
        keyring_free(self->daemon->keyring);
        self->daemon->keyring = self->change.keyring;
    }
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
    if (self->ok && change->codes_ran_out)
        alarm_raise(alarms, ALARM_SERIALS, change->now + DAY,
                    "the serial numbers of identifier %u ran out within 24 hours, so the oldest "
                    "message code was taken again",
                    change->crowded_id);
}

static void finish(void *job)
{
    struct transaction *self = job;

    update_alarms(self);
    for (size_t i = 0; i < self->change.warning_count && self->ok; i++) {
        air_apply(&self->daemon->air, self->change.warnings[i], false);
        self->change.warnings[i] = NULL;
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
