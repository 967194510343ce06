#include "cbcd/maintenance/key_maintenance.h"

#include <openssl/pem.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/keys/publish.h"
#include "cbcd/keys/signing.h"
#include "cbcd/ledger/resign.h"
#include "cbcd/store/mark.h"

#define ROUND_MS 10000
#define PRUNE_MS 3600000
#define DAY 86400

struct round {
    struct key_maintenance *keys;
    bool tries_signing;
    bool prunes; /* and afterwards: there may be more to prune */

    struct key_status status;
    struct key_update update;
    bool due[SCHEDULED_KINDS];
};

static struct pdu_octets der_of(const char *pem)
{
    BIO *text = pem ? BIO_new_mem_buf(pem, -1) : NULL;
    struct pdu_octets der = {0};
    uint8_t *data = NULL;
    long len = 0;

    if (text && PEM_bytes_read_bio(&data, &len, NULL, PEM_STRING_PUBLIC, text, NULL, NULL) == 1)
        der = (struct pdu_octets){xmemdup(data, (size_t)len), (size_t)len};
    OPENSSL_free(data);
    BIO_free(text);
    return der;
}

static bool add_key(void *owner, const struct trust_entry *entry, enum sai sai, struct error *err)
{
    static const enum sbc_key_state states[] = {[KEY_NEXT] = SBC_KEY_NEXT,
                                                [KEY_CURRENT] = SBC_KEY_CURRENT,
                                                [KEY_PREVIOUS] = SBC_KEY_PREVIOUS};
    struct key_update *update = owner;

    (void)err;
    if (entry->state > KEY_PREVIOUS || update->key_count == SBC_MAX_KEYS)
        return true;

    struct sbc_key *key = &update->keys[update->key_count++];

    *key = (struct sbc_key){.pkid = entry->pkid,
                            .sai = (uint8_t)sai,
                            .nsuc = entry->nsuc,
                            .state = states[entry->state],
                            .has_entity = entry->entity != update->entity,
                            .entity = entry->entity};
    if (entry->certificate) {
        key->public_key = (struct pdu_octets){
            xmemdup(entry->certificate->octets, CERTIFICATE_OCTETS), CERTIFICATE_OCTETS};
    } else {
        key->public_key = der_of(entry->public_pem);
        key->rel8_key = der_of(entry->rel8_public_pem);
    }
    return true;
}

static void key_update_read(struct change *change, struct key_update *update)
{
    static const char *const secrets[] = {"current", "next"};
    struct quick_secret secret;
    struct error none;

    *update = (struct key_update){.entity = change->site->config->signing.entity};
    publish_each_key(change, add_key, update, &none);
    for (size_t i = 0; i < ARRAY_LEN(secrets) && quick_secret_load(change, secrets[i], &secret);
         i++) {
        update->secrets[i].epoch = secret.epoch;
        memcpy(update->secrets[i].octets, secret.octets, sizeof(secret.octets));
        update->secret_count++;
    }
    explicit_bzero(&secret, sizeof(secret));
}

static bool make_round(void *owner, struct change *change, struct error *err)
{
    struct round *round = owner;
    const struct config *config = change->site->config;

    (void)err;
    /* First, so that its queries share a round trip with that for the keys. */
    round->prunes = round->prunes && config->retention_days &&
                    store_prune(change->db, change->now - (int64_t)config->retention_days * DAY);
    for (size_t i = 0; i < round->keys->told_count; i++) {
        struct key_record *key = keys_with_pkid(change_keys(change), round->keys->told[i].pkid);

        if (key)
            publish_mark(change, key, round->keys->told[i].nsuc);
    }
    if (round->tries_signing)
        sign_trial(change);
    /* Before any NSUC is taken: a mark that is ahead of the commit would call the store older. */
    mark_write(config->mark, change_keys(change));
    resign_revoked(change);
    keys_maintain(change);
    quick_secrets_renew(change);
    round->status = key_status_read(change);
    key_update_read(change, &round->update);
    for (enum service_kind kind = 0; kind < SCHEDULED_KINDS; kind++)
        round->due[kind] = service_is_due(change, kind);
    return true;
}

void key_maintenance_set_status(struct key_maintenance *keys, struct key_status status)
{
    free(keys->status.keys);
    keys->status = status;
}

bool service_choose_cells(const struct network *network, struct service_order *order,
                          struct error *err)
{
    order->target = network_target(network, order->kind == SEND_TEST);
    return order->target.route_count ||
           unusable(err, "there is no cell%s to send it to",
                    order->kind == SEND_TEST ? " without a live warning" : "");
}

struct scheduled_send {
    struct key_maintenance *keys;
    struct service_order order;
};

/* Checks again inside the transaction: the previous such message may have been committed since. */
static bool send_if_due(void *owner, struct change *change, struct error *err)
{
    const struct scheduled_send *run = owner;
    int64_t warning = 0;

    return !service_is_due(change, run->order.kind) ||
           service_send(change, &run->order, &warning, err);
}

static void on_sent(void *owner, const struct error *err)
{
    struct scheduled_send *run = owner;

    if (err) {
        run->keys->service_failure = *err;
        run->keys->service_failed_until = clock_now() + 3 * ROUND_MS / 1000;
    }
    target_free(&run->order.target);
    free(run);
}

static void send_scheduled(struct key_maintenance *keys, enum service_kind kind)
{
    struct scheduled_send run = {keys, {.kind = kind}};
    struct error later;

    if (service_choose_cells(keys->network, &run.order, &later))
        transact(keys->transactions, WRITING, send_if_due, on_sent, xmemdup(&run, sizeof(run)));
}

static void on_round(void *owner, const struct error *err)
{
    struct round *round = owner;
    struct key_maintenance *keys = round->keys;

    keys->busy = false;
    if (err) {
        free(round->status.keys);
        key_update_free(&round->update);
    } else {
        keys->told_count = 0;
        key_maintenance_set_status(keys, round->status);
        network_set_keys(keys->network, &round->update);
        if (round->prunes)
            keys->prune_at = keys->round_at = 0;
    }
    for (enum service_kind kind = 0; kind < SCHEDULED_KINDS && !err; kind++)
        if (round->due[kind] && !keys->transactions->role->stopping)
            send_scheduled(keys, kind);
    free(round);
}

static void start_round(struct key_maintenance *keys)
{
    const struct round round = {.keys = keys,
                                .tries_signing = *keys->transactions->signing_failure.text,
                                .prunes = clock_ms() >= keys->prune_at};

    if (round.prunes)
        keys->prune_at = clock_ms() + PRUNE_MS;
    keys->busy = true;
    keys->round_at = clock_ms() + ROUND_MS;
    transact(keys->transactions, WRITING, make_round, on_round, xmemdup(&round, sizeof(round)));
}

void key_maintenance_tick(struct key_maintenance *keys)
{
    if (keys->busy)
        return;

    const struct key_update *told = network_take_acknowledged_keys(keys->network);

    if (told) {
        keys->told_count = told->key_count;
        memcpy(keys->told, told->keys, sizeof(keys->told));
    }
    if (keys->told_count || clock_ms() >= keys->round_at)
        start_round(keys);
}

void key_maintenance_request(struct key_maintenance *keys)
{
    keys->round_at = 0;
}

void key_maintenance_wake(struct key_maintenance *keys)
{
    key_maintenance_request(keys);
    if (keys->transactions->role->state == NODE_ACTIVE)
        key_maintenance_tick(keys);
}
