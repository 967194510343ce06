#include "cbcd/reload.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/steward.h"

struct reload {
    struct daemon *daemon;
    const char *who;
    transaction_done_fn *done;
    void *owner;
    bool loaded;
    struct setup setup;
    struct error err;
};

static void finish(struct reload *self, const struct error *err)
{
    struct daemon *daemon = self->daemon;

    if (err) {
        if (alarm_is_raised(daemon->alarms, ALARM_RELOAD))
            log_error("the reload has changed nothing: %s", err->text);
        alarm_raise(daemon->alarms, ALARM_RELOAD, NEVER,
                    "the reload has changed nothing, and a restart may fail likewise: %s",
                    err->text);
    } else {
        alarm_clear(daemon->alarms, ALARM_RELOAD);
        log_info("reloaded: %zu peer%s, %zu cells", daemon->network->peer_count,
                 plural(daemon->network->peer_count),
                 target_cell_count(planner_cells(daemon->site->planner)));
    }
    sd_notify(0, "READY=1");
    if (self->done)
        self->done(self->owner, err);
    setup_free(&self->setup);
    free(self);
}

static void on_keys_followed(void *owner, const struct error *err)
{
    struct reload *self = owner;
    struct daemon *daemon = self->daemon;
    struct error late;

    if (err) {
        if (!inbound_listen(daemon->network->inbound, daemon->site->config, &late))
            log_error("%s", late.text);
        finish(self, err);
        return;
    }

    struct site *old = daemon->site;

    daemon->site = self->setup.site;
    cbe_server_become(daemon->cbe_server, self->setup.cbe_server);
    network_configure(daemon->network, daemon->site->config, planner_cells(daemon->site->planner));
    admin_open_to(daemon->site->config);
    self->setup = (struct setup){.site = old}; /* the store's thread has taken the keyring */
    steward_wake(daemon);
    finish(self, NULL);
}

static bool follow_keys(void *owner, struct change *change, struct error *err)
{
    const struct reload *self = owner;
    size_t signed_anew = 0;

    change->keyring = self->setup.keyring;
    change_audit(change, "admin", "the configuration is reloaded");
    return keys_follow_config(change, false, err) &&
           ledger_sign_revoked_anew(change, &signed_anew, err);
}

static bool check_fixed_keys(const struct config *old, const struct config *new, struct error *err)
{
    const char *changed = strcmp(old->store, new->store) != 0                     ? "store"
                          : strcmp(old->control_socket, new->control_socket) != 0 ? "control_socket"
                          : !address_equal(&old->cbe.listen, &new->cbe.listen)    ? "cbe.listen"
                          : !address_equal(&old->metrics, &new->metrics)          ? "metrics"
                                                                                  : NULL;

    return !changed ||
           fail(err, "a change of %s needs a restart, which keeps warnings on air", changed);
}

static void on_loaded(void *job)
{
    struct reload *self = job;
    struct daemon *daemon = self->daemon;

    if (self->loaded &&
        check_fixed_keys(daemon->site->config, self->setup.site->config, &self->err) &&
        inbound_listen(daemon->network->inbound, self->setup.site->config, &self->err))
        transact_for(daemon, self->who, self->setup.site, follow_keys, on_keys_followed, self);
    else
        finish(self, &self->err);
}

static void load(void *job)
{
    struct reload *self = job;

    self->loaded = setup_load(self->daemon->config_path, &self->setup, &self->err);
}

void reload_start(struct daemon *daemon, const char *who, transaction_done_fn *done, void *owner)
{
    struct reload *self = xcalloc(1, sizeof(*self));

    *self = (struct reload){.daemon = daemon, .who = who, .done = done, .owner = owner};
    sd_notify(0, "RELOADING=1");
    worker_add(daemon->office, load, on_loaded, self);
}
