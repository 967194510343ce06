#include "cbcd/key_health.h"

#include <openssl/pem.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/clock.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/ledger/publish.h"

#define NSUC_ALARM (NSUC_LAST / 5 * 4)
#define UNPUBLISHED_ALARM 200 /* a handset tries 256 for the Rel-8 IE */

static struct key_summary summary_of(struct change *change, const struct key_record *key)
{
    struct key_summary summary = {
        .pkid = key->pkid,
        .state = key->state,
        .sai = key->sai,
        .at_hand = keyring_find(change->keyring, key->fingerprint),
        .next_nsuc = key_next_nsuc(key),
        .floor = key_is_trusted(key) ? keys_floor(change, key) : key_next_nsuc(key),
        .published = key->published,
        .since = key->since,
        .rolls = key->state == KEY_CURRENT ? keys_end_of_life(change->site->config, key) : NEVER,
        .certified_until = key->certificate.sai ? key->certificate.last_valid : 0,
    };

    snprintf(summary.fingerprint, sizeof(summary.fingerprint), "%s", key->fingerprint);
    return summary;
}

struct key_health key_health_read(struct change *change)
{
    const struct key_records *keys = change_keys(change);
    struct signing_key *const *quorum = change->keyring->quorum;
    struct key_health health = {0};

    for (size_t i = 0; i < keys->count; i++)
        *ARRAY_ADD(health.keys, health.count) = summary_of(change, &keys->items[i]);
    if (quorum[0])
        health.quorum_certified_until = MIN(signing_key_certificate(quorum[0])->last_valid,
                                            signing_key_certificate(quorum[1])->last_valid);
    return health;
}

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

void key_update_read(struct change *change, struct key_update *update)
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

const struct key_summary *key_health_find(const struct key_health *health, enum key_state state)
{
    for (size_t i = 0; i < health->count; i++)
        if (health->keys[i].state == state)
            return &health->keys[i];
    return NULL;
}

static const char *advice_on(const struct key_summary *next)
{
    if (!next)
        return "make a next key with `cbcctl key generate`";
    return next->published < 0 ? "publish the next key with `cbcctl key export`"
                               : "the next key is ready; `cbcctl key roll` says what it waits for";
}

static void judge_presence(const struct key_summary *current, const struct key_summary *next,
                           struct alarm *alarms)
{
    const struct key_summary *lost = current && !current->at_hand ? current
                                     : next && !next->at_hand     ? next
                                                                  : NULL;

    if (!current)
        alarm_raise(alarms, ALARM_NO_KEY, NEVER,
                    "no key can sign; make one with `cbcctl key generate`");
    else if (lost)
        alarm_raise(
            alarms, ALARM_NO_KEY, NEVER,
            "the %s key, PKID %u, could not be loaded; mend its file and reload, or revoke it",
            key_state_name(lost->state), lost->pkid);
    else
        alarm_clear(alarms, ALARM_NO_KEY);
}

static void judge_counter(const struct key_summary *key, const struct key_summary *next,
                          struct alarm *alarms)
{
    if (key && key->next_nsuc >= NSUC_ALARM)
        alarm_raise(alarms, ALARM_NSUC, NEVER, "the current key is at NSUC %u of %d; %s",
                    key->next_nsuc, NSUC_LAST, advice_on(next));
    else
        alarm_clear(alarms, ALARM_NSUC);
    if (key && (key->published < 0 || key->next_nsuc - key->published >= UNPUBLISHED_ALARM))
        alarm_raise(alarms, ALARM_UNPUBLISHED, NEVER,
                    "handsets have not been told of PKID %u%s; hand out `cbcctl key export`, or "
                    "turn on test messages or key updates",
                    key->pkid, key->published < 0 ? "" : " since its NSUC was 200 lower");
    else
        alarm_clear(alarms, ALARM_UNPUBLISHED);
}

static void judge_age(const struct key_health *health, const struct key_summary *key,
                      struct alarm *alarms, int64_t now)
{
    int64_t certified = key && key->certified_until ? key->certified_until : NEVER;

    if (key && key->rolls != NEVER &&
        key->rolls - now <= MIN(EXPIRY_NOTICE, (key->rolls - key->since) / 5))
        alarm_raise(alarms, ALARM_KEY_LIFETIME, NEVER, "the life of PKID %u ends at %s; %s",
                    key->pkid, text_of_time(key->rolls).text,
                    advice_on(key_health_find(health, KEY_NEXT)));
    else
        alarm_clear(alarms, ALARM_KEY_LIFETIME);
    if (health->quorum_certified_until)
        certified = MIN(certified, health->quorum_certified_until);
    if (certified - now <= EXPIRY_NOTICE)
        alarm_raise(alarms, ALARM_CERTIFICATE, NEVER,
                    "the certificate of %s runs out at %s; get another with `cbcctl ca request`",
                    certified == health->quorum_certified_until ? "a key of the quorum"
                                                                : "the current key",
                    text_of_time(certified).text);
    else
        alarm_clear(alarms, ALARM_CERTIFICATE);
}

void key_health_judge(const struct key_health *health, struct alarm *alarms, int64_t now)
{
    const struct key_summary *current = key_health_find(health, KEY_CURRENT);
    const struct key_summary *next = key_health_find(health, KEY_NEXT);

    judge_presence(current, next, alarms);
    judge_counter(current, next, alarms);
    judge_age(health, current, alarms, now);
}
