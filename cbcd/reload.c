#include "cbcd/reload.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/ledger/rights.h"
#include "cbcd/store/schema.h"

struct reload {
    struct daemon *daemon;
    const char *who;
    transaction_done_fn *done;
    void *owner;
    bool loaded;
    bool writes; /* a standby leaves the store as it is, and so does a node that cannot write it */
    bool is_unfit; /* for the keys that the store has */
    struct setup setup;
    struct site *baseline; /* whose cells the new ones are compared with */
    struct error err;
};

bool setup_load(const char *config_path, struct setup *setup, struct error *err)
{
    *setup = (struct setup){.site = site_load(config_path, err)};
    if (setup->site)
        setup->keyring = keyring_load(setup->site->config, err);
    if (setup->keyring)
        setup->cbe_server = cbe_server_new(setup->site->config, err);
    return setup->cbe_server != NULL;
}

static void setup_free(struct setup *setup)
{
    cbe_server_free(setup->cbe_server);
    keyring_free(setup->keyring);
    site_release(setup->site);
}

static void finish(struct reload *self, const struct error *err)
{
    struct daemon *daemon = self->daemon;

    if (err && *daemon->health.reload_failure.text) /* else the alarm's line says it */
        log_error("the reload has changed nothing: %s", err->text);
    health_note_reload(&daemon->health,
                       "the reload has changed nothing, and a restart may fail likewise", err);
    if (!err)
        log_info("reloaded: %zu peer%s, %zu cells", daemon->network->peer_count,
                 plural(daemon->network->peer_count),
                 target_cell_count(planner_cells(daemon->transactions.site->planner)));
    sd_notify(0, "READY=1");
    if (self->done)
        self->done(self->owner, err);
    setup_free(&self->setup);
    site_release(self->baseline);
    free(self);
}

static transaction_fn change_keyring;

static void on_keys_followed(void *owner, const struct error *err)
{
    struct reload *self = owner;
    struct daemon *daemon = self->daemon;
    struct error late;

    if (err && self->writes && !self->is_unfit) { /* a full disk must not keep a CBE's rights */
        self->writes = false;
        transact(&daemon->transactions, READING, change_keyring, on_keys_followed, self);
        return;
    }
    if (err) {
        if (!inbound_listen(daemon->network->context.inbound, daemon->transactions.site->config,
                            &late))
            log_error("%s", late.text);
        finish(self, err);
        return;
    }

    struct site *site = self->setup.site;
    struct site *old = transactions_use_site(&daemon->transactions, site);

    old->freed_by = daemon->admin_worker;
    cbe_server_become(daemon->cbe_server, self->setup.cbe_server);
    network_configure(daemon->network, site->config, planner_cells(site->planner), &site->areas,
                      site->peer_tls);
    admin_open_to(site->config);
    daemon->reload_is_unrecorded = !self->writes && daemon->node.role.state != NODE_STANDBY;
    site_note_loss(site, self->baseline);
    self->setup = (struct setup){.site = old}; /* the store's thread has taken the keyring */
    key_maintenance_wake(&daemon->keys);
    replan_all(&daemon->replans);
    replan_tick(&daemon->replans);
    finish(self, NULL);
}

static bool would_lose(const struct reload *self, const struct key_record *key)
{
    return keyring_find(self->daemon->transactions.keyring, key->fingerprint) &&
           !keyring_find(self->setup.keyring, key->fingerprint);
}

static bool record(struct change *change, struct error *err)
{
    change_audit(change, "admin", "the configuration is reloaded");
    rights_apply_to_all(change);
    return keys_follow_config(change, false, err);
}

/* A key that could sign before must not be lost by a reload. One that could not is no obstacle. */
static bool use_new_keys(const struct reload *self, struct change *change, struct error *err)
{
    const struct key_records *keys = change_keys(change);

    for (size_t i = 0; i < keys->count; i++)
        if (key_needs_loading(&keys->items[i]) && would_lose(self, &keys->items[i]))
            return fail(err, "%s", self->err.text);
    change->keyring = self->setup.keyring;
    change->site = self->setup.site;
    if (self->writes && !record(change, err))
        return false;

    /* It stays current as long as another node holds it. */
    const struct key_record *current = keys_in_state(keys, KEY_CURRENT);

    return !current || !would_lose(self, current) ||
           fail(err, "signing.keys no longer lists the current key; roll or revoke first");
}

static bool change_keyring(void *owner, struct change *change, struct error *err)
{
    struct reload *self = owner;
    bool ok = use_new_keys(self, change, err);

    self->is_unfit = !ok && !change->db->failed;
    return ok;
}

static bool record_late(void *owner, struct change *change, struct error *err)
{
    const struct daemon *daemon = owner;

    change->site = daemon->transactions.keyring_site; /* another reload may have got in first */
    return record(change, err);
}

static void on_recorded_late(void *owner, const struct error *err)
{
    struct daemon *daemon = owner;

    if (err && *daemon->transactions.store_failure.text)
        daemon->reload_is_unrecorded = true;
    else if (err)
        health_note_reload(&daemon->health,
                           "the last reload's keys do not fit the store; mend that and reload",
                           err);
    key_maintenance_wake(&daemon->keys);
}

void reload_tick(struct daemon *daemon)
{
    if (!daemon->reload_is_unrecorded || *daemon->transactions.store_failure.text)
        return;
    daemon->reload_is_unrecorded = false;
    transact(&daemon->transactions, WRITING, record_late, on_recorded_late, daemon);
}

static const char *changed_fixed_key(const struct config *old, const struct config *fresh)
{
    if (strcmp(old->store, fresh->store) != 0)
        return "store";
    if (strcmp(old->control_socket, fresh->control_socket) != 0)
        return "control_socket";
    if (!address_equal(&old->cbe.listen, &fresh->cbe.listen))
        return "cbe.listen";
    if (is_store_uri(old->store) && strcmp(old->node, fresh->node) != 0)
        return "node";
    return address_equal(&old->metrics, &fresh->metrics) ? NULL : "metrics";
}

static bool check_fixed_keys(const struct config *old, const struct config *fresh,
                             struct error *err)
{
    const char *changed = changed_fixed_key(old, fresh);

    return !changed ||
           fail(err, "a change of %s needs a restart, which keeps warnings on air", changed);
}

static void on_loaded(void *job)
{
    struct reload *self = job;
    struct daemon *daemon = self->daemon;

    self->writes = daemon->node.role.state != NODE_STANDBY;
    if (!self->loaded ||
        !check_fixed_keys(daemon->transactions.site->config, self->setup.site->config,
                          &self->err) ||
        !inbound_listen(daemon->network->context.inbound, self->setup.site->config, &self->err))
        finish(self, &self->err);
    else if (self->writes)
        transact_for(&daemon->transactions, self->who, self->setup.site, change_keyring,
                     on_keys_followed, self);
    else
        transact(&daemon->transactions, READING, change_keyring, on_keys_followed, self);
}

/* Through a connection of its own, since a token may take seconds that no alert can spare. */
static void load_enrolled_keys(struct reload *self)
{
    const struct config *config = self->setup.site->config;
    struct db *db = store_open(config->store, DB_PEEK, &self->err);

    if (!db)
        return;
    db_begin_reading(db);

    struct key_records keys = store_load_keys(db);

    if (db_rollback(db, &self->err))
        keyring_load_enrolled(self->setup.keyring, config, &keys, &self->err);
    key_records_free(&keys);
    store_close(db);
}

static void load(void *job)
{
    struct reload *self = job;

    error_set(&self->err, ERROR_FAILED, "a key was enrolled meanwhile; try again");
    self->loaded = setup_load(self->daemon->config_path, &self->setup, &self->err);
    if (!self->loaded)
        return;
    site_compare_cells(self->setup.site, self->baseline);
    load_enrolled_keys(self);
}

void reload_start(void *owner, const char *who, transaction_done_fn *done, void *done_owner)
{
    struct daemon *daemon = owner;
    struct reload *self = xcalloc(1, sizeof(*self));

    *self = (struct reload){.daemon = daemon, .who = who, .done = done, .owner = done_owner};
    self->baseline = site_hold_baseline(daemon->transactions.site);
    sd_notify(0, "RELOADING=1");
    worker_add(daemon->admin_worker, load, on_loaded, self);
}
