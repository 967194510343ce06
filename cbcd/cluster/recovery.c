#include "cbcd/cluster/recovery.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/ledger/catch_up.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/maintenance/clock_guard.h"
#include "cbcd/store/schema.h"
#include "config.h"

static bool check_store(struct change *change, struct error *err)
{
    return store_check_in_service(change->db, err) && keys_follow_config(change, false, err);
}

struct warnings {
    struct warning **items;
    size_t count;
};

static void find_missing(const struct warnings *open, const struct change *change)
{
    struct id_list expected = store_expected_messages(change->db, change->now);
    size_t found = 0;

    for (size_t i = 0; i < open->count; i++)
        for (size_t n = 0; n < open->items[i]->message_count; n++)
            found += id_list_has(&expected, open->items[i]->messages[n]->id);
    if (found < expected.count)
        db_set_aside(change->db,
                     "%zu running message%s cannot be found, and peers may still broadcast that; "
                     "compare `cbcctl warning list` with what the CBEs have sent",
                     expected.count - found, plural(expected.count - found));
    free(expected.ids);
}

/* SQLite can go on reading after a page that makes no sense. */
static bool pass_corruption(struct db *db)
{
    if (!db->failed || !db->corrupt)
        return false;
    db_set_aside(db, "warnings may be lost, since a part of it cannot be read: %s", db->error.text);
    db->failed = false;
    return true;
}

static struct warnings load_open(const struct change *change)
{
    struct db *db = change->db;
    struct id_list ids = store_open_warnings(db);
    struct warning **read = xcalloc(ids.count, sizeof(struct warning *));
    struct warnings open = {0};

    pass_corruption(db);
    if (db->shared)
        store_load_warnings(db, ids.ids, ids.count, OPEN_MESSAGES, read);
    for (size_t i = 0; i < ids.count; i++) {
        if (!db->shared) /* one by one, so that a damaged page costs no other warning */
            read[i] = store_load_warning(db, ids.ids[i], OPEN_MESSAGES);
        if (pass_corruption(db))
            warning_free(read[i]);
        else if (read[i])
            *ARRAY_ADD(open.items, open.count) = read[i];
    }
    free(read);
    free(ids.ids);
    find_missing(&open, change);
    pass_corruption(db);
    return open;
}

static bool check_sound(struct change *change, struct error *err)
{
    struct warnings open = load_open(change);

    for (size_t i = 0; i < open.count; i++) {
        for (size_t n = 0; n < open.items[i]->alert_count; n++) {
            struct buf cap = {0};

            store_load_cap(change->db, open.items[i]->id, n, &cap);
            buf_free(&cap);
        }
        warning_free(open.items[i]);
    }
    free(open.items);
    return !*change->db->damage.text ||
           fail(err, "the store is damaged, though cbcd would serve the rest: %s",
                change->db->damage.text);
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

    bool sound = check_sound(&change, err);
    /* With no transaction open, since a token may be slow and a daemon waiting. */
    bool ok = db_rollback(change.db, err) && sound &&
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
    struct warnings open;
    struct db_rows plain_peers;
    int64_t epoch;
    int64_t restored_at;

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

    (void)err;
    self->open = load_open(change);
    self->restored_at = store_note(db, NOTE_STORE, "restored", NULL);
    self->plain_peers = store_list_notes(db, NOTE_PLAIN_PEER);
    self->epoch = transactions_read_epoch(self->transactions);
    return true;
}

static void take_up_warning(const struct recovery *self, struct warning *warning)
{
    int64_t id = warning->id;
    bool was_cancelled =
        !warning->cancelled &&
        catch_up_was_cancelled(self->transactions->reserve, warning, self->term.number != 0);

    delivery_apply(self->delivery, warning, true);
    if (was_cancelled && delivery_find(self->delivery, id))
        delivery_cancel(delivery_find(self->delivery, id));
}

/* Frees what was read, and with `use`, acts on it first. */
static void take_up(struct recovery *self, bool use)
{
    for (size_t i = 0; i < self->open.count; i++) {
        if (use)
            take_up_warning(self, self->open.items[i]);
        else
            warning_free(self->open.items[i]);
    }
    if (use && self->restored_at)
        self->transactions->store_was_behind_at = self->restored_at;
    while (use && db_more(&self->plain_peers)) {
        struct peer *peer = network_find_peer(self->delivery->network, db_text(&self->plain_peers));
        int64_t since = db_int(&self->plain_peers);

        if (peer)
            extension_restore(peer, since);
    }
    if (use)
        clock_guard_resume(self->delivery, self->epoch);
    db_rows_free(&self->plain_peers);
    free(self->open.items);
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
