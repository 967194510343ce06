#include "cbcd/recovery.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/keeper.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/replan.h"
#include "cbcd/store/schema.h"
#include "cbcd/timekeeper.h"
#include "config.h"

static struct change change_on(const struct daemon *daemon, struct db *db)
{
    return (struct change){.db = db,
                           .site = daemon->site,
                           .keyring = daemon->keyring,
                           .who = WHO_DAEMON,
                           .now = clock_now()};
}

static bool check_store(struct change *change, struct error *err)
{
    return store_check_in_service(change->db, err) && keys_follow_config(change, false, err);
}

bool recovery_check(const struct daemon *daemon, struct error *err)
{
    struct change change = change_on(daemon, store_open(daemon->site->config->store, DB_PEEK, err));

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
    struct daemon *daemon;
    struct warning **warnings;
    size_t warning_count;
    struct db_rows plain_peers;
    int64_t epoch;

    bool strict; /* a configuration that does not fit the store is the end of it */
    bool failed;
    struct error err;
    struct term term;
    transaction_done_fn *done;
    void *owner;
};

static void read_open(struct recovery *self, struct db *db)
{
    struct id_list open = store_open_warnings(db);

    for (size_t i = 0; i < open.count; i++) {
        struct warning *warning = store_load_warning(db, open.ids[i], OPEN_MESSAGES);

        if (warning)
            *ARRAY_ADD(self->warnings, self->warning_count) = warning;
    }
    free(open.ids);
    self->plain_peers = store_list_notes(db, NOTE_PLAIN_PEER);
    self->epoch = timekeeper_read(db);
}

/* Frees what was read, and with `use`, acts on it first. */
static void take_up(struct recovery *self, bool use)
{
    struct daemon *daemon = self->daemon;

    for (size_t i = 0; i < self->warning_count; i++) {
        if (use)
            air_apply(&daemon->air, self->warnings[i], true);
        else
            warning_free(self->warnings[i]);
    }
    while (use && db_more(&self->plain_peers)) {
        struct peer *peer = daemon_find_peer(daemon, db_text(&self->plain_peers));
        int64_t since = db_int(&self->plain_peers);

        if (peer)
            extension_restore(peer, since);
    }
    if (use) {
        timekeeper_recover(daemon, self->epoch);
        replan_all(daemon);
    }
    db_rows_free(&self->plain_peers);
    free(self->warnings);
}

/* A key that was enrolled by command and is gone must not keep the warnings off the air. */
static void load_enrolled_keys(struct change *change)
{
    struct error lost;

    if (!keyring_load_enrolled(change->keyring, change->site->config, change_keys(change), &lost))
        log_error("%s", lost.text);
}

static bool follow_keys(struct daemon *daemon, struct error *err)
{
    struct change change = change_on(daemon, daemon->db);

    db_begin(daemon->db);
    load_enrolled_keys(&change);

    bool sound = check_store(&change, err);
    bool ok = sound ? db_commit(daemon->db, err) : db_rollback(daemon->db, err) && sound;

    if (ok)
        transaction_raise_alarms(daemon, &change);
    change_free(&change);
    return ok;
}

bool recovery_run(struct daemon *daemon, struct error *err)
{
    struct recovery self = {.daemon = daemon};

    daemon->db = store_open(daemon->site->config->store, DB_OWN, err);
    if (!daemon->db || !follow_keys(daemon, err))
        return false;
    keeper_audit(daemon, WHO_DAEMON, "start", "cbcd " PACKAGE_VERSION);
    db_begin_reading(daemon->db);
    read_open(&self, daemon->db);

    bool ok = db_rollback(daemon->db, err);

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

static bool mark_as_final(struct error *err)
{
    err->kind = ERROR_UNUSABLE;
    return false;
}

static bool follow_keys_in_term(void *owner, struct change *change, struct error *err)
{
    const struct recovery *self = owner;

    change->site = self->daemon->keyring_site; /* a reload may have got in first */
    load_enrolled_keys(change);
    return check_store(change, err) || mark_as_final(err);
}

/* With another node about, this one may be all that is left, and warnings come first. */
static void on_keys_followed(void *owner, const struct error *err)
{
    struct recovery *self = owner;

    if (!err || err->kind != ERROR_UNUSABLE)
        return;
    self->failed = self->strict;
    self->err = *err;
    if (!self->strict)
        alarm_raise(self->daemon->alarms, ALARM_RELOAD, NEVER,
                    "this node's keys do not fit the store; mend that and reload: %s", err->text);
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
    if (!recovery_take_cancellations(change, change->db, err))
        return false;
    read_open(self, change->db);
    return true;
}

static void on_read_for_term(void *owner, const struct error *err)
{
    struct recovery *self = owner;
    struct daemon *daemon = self->daemon;
    bool in_term = daemon->node.term.number == self->term.number;

    if (!err && self->failed)
        err = &self->err;
    if (!err && in_term) {
        air_free(&daemon->air);
        key_update_free(&daemon->network->around.keys);
        daemon->steward.has_work = true;
    }
    take_up(self, !err && in_term);
    if (in_term)
        self->done(self->owner, err);
    free(self);
}

void recovery_take_over(struct daemon *daemon, transaction_done_fn *done, void *owner)
{
    const struct node *node = &daemon->node;
    struct recovery *self = xcalloc(1, sizeof(*self));

    *self = (struct recovery){.daemon = daemon,
                              .strict = !node->settled && node->nodes.count <= 1,
                              .term = node->term,
                              .done = done,
                              .owner = owner};
    transact(daemon, WRITING, follow_keys_in_term, on_keys_followed, self);
    transact(daemon, WRITING, read_for_term, on_read_for_term, self);
}
