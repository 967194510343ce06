#include "cbcd/steward.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/ledger/publish.h"
#include "cbcd/ledger/resign.h"
#include "cbcd/ledger/seal.h"
#include "cbcd/store/mark.h"
#include "cbcd/transaction.h"

#define ROUND_MS 10000
#define PRUNE_MS 3600000
#define DAY 86400

struct round {
    struct daemon *daemon;
    struct sbc_key told[SBC_MAX_KEYS]; /* the PKIDs and NSUCs that an MME has acknowledged */
    size_t told_count;
    bool tries_signing;
    bool prunes; /* and afterwards: there may be more to prune */

    struct key_health health;
    struct key_update update;
    bool due[SCHEDULED_KINDS];
};

static bool make_round(void *owner, struct change *change, struct error *err)
{
    struct round *round = owner;
    const struct config *config = change->site->config;

    (void)err;
    for (size_t i = 0; i < round->told_count; i++) {
        struct key_record *key = keys_with_pkid(change_keys(change), round->told[i].pkid);

        if (key)
            publish_mark(change, key, round->told[i].nsuc);
    }
    if (round->tries_signing)
        seal_trial(change);
    resign_revoked(change);
    keys_tend(change);
    quick_secrets_tend(change);
    round->prunes = round->prunes && config->retention_days &&
                    store_prune(change->db, change->now - (int64_t)config->retention_days * DAY);
    round->health = key_health_read(change);
    key_update_read(change, &round->update);
    for (enum service_kind kind = 0; kind < SCHEDULED_KINDS; kind++)
        round->due[kind] = service_is_due(change, kind);
    mark_write(config->mark, change_keys(change));
    return true;
}

static void judge_tls(struct daemon *daemon)
{
    const struct config *config = daemon->site->config;
    const struct client_config *soonest = NULL;
    int64_t expiry = cbe_server_expiry(daemon->cbe_server, NULL);

    for (size_t i = 0; i < config->cbe.client_count; i++) {
        if (cbe_server_expiry(daemon->cbe_server, &config->cbe.clients[i]) < expiry) {
            soonest = &config->cbe.clients[i];
            expiry = cbe_server_expiry(daemon->cbe_server, soonest);
        }
    }
    if (expiry - clock_now() <= EXPIRY_NOTICE)
        alarm_raise(
            daemon->alarms, ALARM_TLS, NEVER, "%s is valid only until %s; renew it and reload",
            soonest ? soonest->certificate : config->cbe.certificate, text_of_time(expiry).text);
    else
        alarm_clear(daemon->alarms, ALARM_TLS);
}

void steward_take_health(struct daemon *daemon, struct key_health health)
{
    free(daemon->steward.health.keys);
    daemon->steward.health = health;
    key_health_judge(&health, daemon->alarms, clock_now());
    judge_tls(daemon);
}

bool steward_aim(const struct daemon *daemon, struct service_order *order, struct error *err)
{
    order->target = network_target(daemon->network, order->kind == SEND_TEST);
    return order->target.route_count ||
           fail_as(err, ERROR_UNUSABLE, "there is no cell%s to send it to",
                   order->kind == SEND_TEST ? " without a live warning" : "");
}

struct dispatch {
    struct daemon *daemon;
    struct service_order order;
};

/* Asked again, since the last may have been on its way when this was found due. */
static bool send_if_due(void *owner, struct change *change, struct error *err)
{
    const struct dispatch *run = owner;
    int64_t warning = 0;

    return !service_is_due(change, run->order.kind) ||
           service_send(change, &run->order, &warning, err);
}

static void on_sent(void *owner, const struct error *err)
{
    struct dispatch *run = owner;

    if (err)
        alarm_raise(run->daemon->alarms, ALARM_SERVICE, clock_now() + 3 * ROUND_MS / 1000,
                    "a scheduled service message cannot be sent: %s", err->text);
    target_free(&run->order.target);
    free(run);
}

static void send_scheduled(struct daemon *daemon, enum service_kind kind)
{
    struct dispatch run = {daemon, {.kind = kind}};
    struct error later;

    if (steward_aim(daemon, &run.order, &later))
        transact(daemon, WRITING, send_if_due, on_sent, xmemdup(&run, sizeof(run)));
}

static void on_round(void *owner, const struct error *err)
{
    struct round *round = owner;
    struct daemon *daemon = round->daemon;

    daemon->steward.busy = false;
    if (err) {
        daemon->network->around.keys_acknowledged |= round->told_count > 0;
        free(round->health.keys);
        key_update_free(&round->update);
    } else {
        steward_take_health(daemon, round->health);
        network_set_keys(daemon->network, &round->update);
        if (round->prunes) {
            daemon->steward.prune_at = 0;
            daemon->steward.has_work = true;
        }
    }
    for (enum service_kind kind = 0; kind < SCHEDULED_KINDS && !err && !daemon->stopping; kind++)
        if (round->due[kind])
            send_scheduled(daemon, kind);
    free(round);
}

static void start_round(struct daemon *daemon)
{
    struct surroundings *around = &daemon->network->around;
    struct round *round = xcalloc(1, sizeof(*round));

    round->daemon = daemon;
    if (around->keys_acknowledged) {
        round->told_count = around->keys.key_count;
        memcpy(round->told, around->keys.keys, sizeof(round->told));
    }
    around->keys_acknowledged = false;
    round->tries_signing = alarm_is_raised(daemon->alarms, ALARM_SIGNING);
    round->prunes = clock_ms() >= daemon->steward.prune_at;
    if (round->prunes)
        daemon->steward.prune_at = clock_ms() + PRUNE_MS;
    daemon->steward.busy = true;
    daemon->steward.has_work = false;
    daemon->steward.round_at = clock_ms() + ROUND_MS;
    transact(daemon, WRITING, make_round, on_round, round);
}

void steward_tick(struct daemon *daemon)
{
    const struct steward *steward = &daemon->steward;

    if (!steward->busy && (steward->has_work || daemon->network->around.keys_acknowledged ||
                           clock_ms() >= steward->round_at))
        start_round(daemon);
}

void steward_wake(struct daemon *daemon)
{
    daemon->steward.has_work = true;
    if (daemon->node.state == NODE_ACTIVE)
        steward_tick(daemon);
}
