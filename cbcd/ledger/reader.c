#include "cbcd/ledger/reader.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/schema.h"

struct reading {
    struct transactions *all;
    transaction_fn *run;
    transaction_done_fn *done;
    void *owner;
    struct site *site;
    bool ok;
    struct error err;
    struct error damage;
};

static void read_store(void *job)
{
    struct reading *self = job;
    struct change change = {.db = store_open(self->site->config->store, DB_PEEK, &self->err),
                            .site = self->site,
                            .now = clock_now()};

    if (!change.db) {
        error_prefix(&self->err, "the store has failed");
        return;
    }
    db_begin_reading(change.db);
    self->ok = self->run(self->owner, &change, &self->err);
    self->ok &= db_rollback(change.db, &self->err);
    self->damage = change.db->damage;
    change_free(&change);
    store_close(change.db);
}

static void finish(void *job)
{
    struct reading *self = job;

    if (*self->damage.text)
        transactions_note_damage(self->all, &self->damage);
    self->done(self->owner, self->ok ? NULL : &self->err);
    site_release(self->site);
    free(self);
}

void read_apart(struct transactions *all, struct worker *worker, transaction_fn *run,
                transaction_done_fn *done, void *owner)
{
    const struct reading self = {all, run, done, owner, .site = site_hold(all->site)};

    worker_add(worker, read_store, finish, xmemdup(&self, sizeof(self)));
}
