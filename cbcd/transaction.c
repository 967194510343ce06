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
    struct change change;
    bool ok;
    bool store_failed;
    struct error err;
};

static void run_in_store(void *job)
{
    struct transaction *self = job;
    struct db *db = self->daemon->db;

    self->change = (struct change){
        .db = db,
        .keyring = self->daemon->keyring,
        .reject_unsigned = self->daemon->config->signing.reject_on_failure,
        .now = clock_now(),
    };
    if (self->mode == WRITING)
        db_begin(db);
    else
        db_begin_reading(db);
    self->ok = self->run(self->owner, &self->change, &self->err);
    self->store_failed = self->ok ? !db_commit(db, &self->err) : !db_rollback(db, &self->err);
    self->ok &= !self->store_failed;
}

static void update_alarms(const struct transaction *self)
{
    struct alarm *alarms = self->daemon->alarms;
    const struct change *change = &self->change;
    struct error text;

    if (self->store_failed) {
        alarm_raise(alarms, ALARM_STORE, NEVER, self->err.text);
        return;
    }
    if (change->signing_failed)
        alarm_raise(alarms, ALARM_SIGNING, NEVER, change->signing_error.text);
    else if (change->signing_tried)
        alarm_clear(alarms, ALARM_SIGNING);
    if (self->ok && change->codes_ran_out) {
        error_set(&text, ERROR_FAILED,
                  "the serial numbers of identifier %u ran out within 24 hours, so the oldest "
                  "message code was taken again",
                  change->crowded_id);
        alarm_raise(alarms, ALARM_SERIALS, change->now + DAY, text.text);
    }
}

static void finish(void *job)
{
    struct transaction *self = job;

    update_alarms(self);
    for (size_t i = 0; i < self->change.warning_count && self->ok; i++) {
        air_apply(&self->daemon->air, self->change.warnings[i], false);
        self->change.warnings[i] = NULL;
    }
    self->done(self->owner, self->ok ? NULL : &self->err);
    change_free(&self->change);
    free(self);
}

void transact(struct daemon *daemon, enum transaction_mode mode, transaction_fn *run,
              transaction_done_fn *done, void *owner)
{
    struct transaction *self = xcalloc(1, sizeof(*self));

    *self = (struct transaction){
        .daemon = daemon, .mode = mode, .run = run, .done = done, .owner = owner};
    worker_add(daemon->store_worker, run_in_store, finish, self);
}
