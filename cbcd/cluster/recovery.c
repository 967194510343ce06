#include "cbcd/cluster/recovery.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/maintenance/clock_guard.h"
#include "cbcd/store/schema.h"
#include "config.h"

static bool check_store(struct change *change, struct error *err)
{
    return store_check_in_service(change->db, err) && keys_follow_config(change, false, err);
}

bool recovery_check(const struct site *site, struct keyring *keyring, struct error *err)
{
    struct change change = {.db = store_open(site->config->store, DB_PEEK, err),
                            .site = site,
                            .keyring = keyring,
                            .who = WHO_DAEMON,
                            .now = clock_now()};

    if (!change.db)
        return false;
    db_begin_reading(change.db);
    change_keys(&change);

    /* With no transaction open, since a token may be slow and a daemon waiting. */
    bool ok = db_rollback(change.db, err) &&
              keyring_load_enrolled(change.keyring, change.site->config, &change.keys, err);

    change_free(&change);
    if (ok) {
        db_begin(change.db);
        ok = check_store(&change, err);
        ok &= db_rollback(change.db, err);
    }
    change_free(&change);
    store_close(change.db);
    return ok;
}

/* What a start or a takeover reads. */
struct recovery {
    struct transactions *transactions;
    struct delivery *delivery;
    struct warning **warnings;
    size_t warning_count;
    struct db_rows plain_peers;
    int64_t epoch;

    bool needs_keys; /* it fails if the keys do not fit the store */
    struct error key_misfit;
    struct term term;
    takeover_fn *done;
    void *owner;
};

static bool read_open(void *owner, struct change *change, struct error *err)
{
    struct recovery *self = owner;
    struct db *db = change->db;
    struct id_list open = store_open_warnings(db);

    (void)err;
    for (size_t i = 0; i < open.count; i++) {
        struct warning *warning = store_load_warning(db, open.ids[i], OPEN_MESSAGES);

        if (warning)
            *ARRAY_ADD(self->warnings, self->warning_count) = warning;
    }
    free(open.ids);
    self->plain_peers = store_list_notes(db, NOTE_PLAIN_PEER);
    self->epoch = transactions_read_epoch(self->transactions);
    return true;
}

/* Frees what was read, and with `use`, acts on it first. */
static void take_up(struct recovery *self, bool use)
{
    for (size_t i = 0; i < self->warning_count; i++) {
        if (use)
            delivery_apply(self->delivery, self->warnings[i], true);
        else
            warning_free(self->warnings[i]);
    }
    while (use && db_more(&self->plain_peers)) {
        struct peer *peer = network_find_peer(self->delivery->network, db_text(&self->plain_peers));
        int64_t since = db_int(&self->plain_peers);

        if (peer)
            extension_restore(peer, since);
    }
    if (use)
        clock_guard_resume(self->delivery, self->epoch);
    db_rows_free(&self->plain_peers);
    free(self->warnings);
}

static bool mark_as_final(struct error *err)
{
    err->kind = ERROR_UNUSABLE;
    return false;
}

/* A key that was enrolled by command and is gone must not keep the warnings off the air. */
static bool follow_keys(void *owner, struct change *change, struct error *err)
{
    const struct recovery *self = owner;
    struct error lost;

    change->site = self->transactions->keyring_site; /* a reload may have got in first */
    if (!keyring_load_enrolled(change->keyring, change->site->config, change_keys(change), &lost))
        log_error("%s", lost.text);
    return check_store(change, err) || mark_as_final(err);
}

bool recovery_run(struct transactions *transactions, struct delivery *delivery, struct error *err)
{
    struct recovery self = {.transactions = transactions, .delivery = delivery};
    bool ok = transact_at_start(transactions, WRITING, follow_keys, &self, err) &&
              transact_at_start(transactions, READING, read_open, &self, err);

    take_up(&self, ok);
    return ok;
}

bool recovery_take_cancellations(struct change *change, struct db *from, struct error *err)
{
    struct db_rows rows = store_take_cancellations(from);
    bool ok = true;

    while (db_more(&rows) && ok) {
        int64_t warning = db_int(&rows);

        if (db_int(&rows))
            change_audit(change, "decision",
                         "warning %" PRId64
                         " was stopped without a record, but stands, since an update came later",
                         warning);
        else
            ok = ledger_cancel(change, warning, err);
    }
    db_rows_free(&rows);
    return ok;
}

static void on_keys_followed(void *owner, const struct error *err)
{
    if (err && err->kind == ERROR_UNUSABLE)
        ((struct recovery *)owner)->key_misfit = *err;
}

/* Its record is a write, so all that was read is on the replicas once it is committed. */
static bool read_for_term(void *owner, struct change *change, struct error *err)
{
    struct recovery *self = owner;

    if (!store_check_in_service(change->db, err))
        return mark_as_final(err);
    change_audit(change, "start", "cbcd " PACKAGE_VERSION " on node %s, in term %" PRId64,
                 change->site->config->node, self->term.number);
    keys_catch_up(change);
    return recovery_take_cancellations(change, change->db, err) && read_open(self, change, err);
}

static void on_read_for_term(void *owner, const struct error *err)
{
    struct recovery *self = owner;
    const struct error *misfit = *self->key_misfit.text ? &self->key_misfit : NULL;
    bool in_term = self->transactions->role->term.number == self->term.number;

    if (!err && self->needs_keys)
        err = misfit;
    if (!err && in_term) {
        delivery_free(self->delivery);
        network_forget_keys(self->delivery->network);
    }
    take_up(self, !err && in_term);
    if (in_term)
        self->done(self->owner, err, misfit);
    free(self);
}

void recovery_take_over(struct transactions *transactions, struct delivery *delivery,
                        bool needs_keys, takeover_fn *done, void *owner)
{
    struct recovery *self = xcalloc(1, sizeof(*self));

    *self = (struct recovery){
        transactions, delivery,      .needs_keys = needs_keys, .term = transactions->role->term,
        .done = done, .owner = owner};
    transact(transactions, WRITING, follow_keys, on_keys_followed, self);
    transact(transactions, WRITING, read_for_term, on_read_for_term, self);
}
