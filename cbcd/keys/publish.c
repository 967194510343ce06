#include "cbcd/keys/publish.h"

#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/runtime/sha256.h"
#include "cbcd/store/running.h"
#include "signer/ca_files.h"
#include "signer/pem.h"

void publish_mark(struct change *change, struct key_record *key, uint16_t nsuc)
{
    if (nsuc <= key->published)
        return;
    key->published = nsuc;
    store_raise_counters(change->db, key);
}

struct label cbe_key_name(const struct trusted_key *key)
{
    char *pem = key->public_key ? pem_of_public(key->public_key) : NULL;
    uint8_t digest[SHA256_DIGEST_LENGTH];
    struct label name;

    if (pem)
        sha256(pem, strlen(pem), digest);
    else
        sha256(key->certificate.octets, sizeof(key->certificate.octets), digest);

    char *hex = text_of_octets(digest, sizeof(digest) / 2);

    snprintf(name.text, sizeof(name.text), "%s", hex);
    free(hex);
    free(pem);
    return name;
}

uint16_t publish_cbe_floor(struct change *change, const struct trusted_key *key)
{
    struct label name = cbe_key_name(key);
    int64_t nsuc = store_lowest_nsuc(change->db, name.text, change->now);

    if (nsuc < 0)
        nsuc = store_note(change->db, NOTE_CBE_NSUC, name.text, NULL);
    return nsuc < key->nsuc ? key->nsuc : nsuc > NSUC_LAST ? NSUC_LAST : (uint16_t)nsuc;
}

bool quick_secret_load(struct change *change, const char *which, struct quick_secret *secret)
{
    struct buf octets = {0};

    if (change->site->config->signing.quick_tag_period)
        store_note(change->db, NOTE_QUICK_TAG, which, &octets);

    bool found = octets.len == sizeof(*secret);

    if (found) {
        memcpy(secret, octets.data, sizeof(*secret));
        explicit_bzero(octets.data, octets.len);
    }
    buf_free(&octets);
    return found;
}

void quick_secrets_renew(struct change *change)
{
    unsigned period = change->site->config->signing.quick_tag_period;
    struct quick_secret current = {0};
    struct quick_secret next;

    if (!period || store_note(change->db, NOTE_QUICK_TAG, "current", NULL) + period > change->now)
        return;

    bool ok = quick_secret_load(change, "next", &current) ||
              RAND_priv_bytes(current.octets, sizeof(current.octets)) == 1;

    next.epoch = (uint8_t)(current.epoch + 1);
    if (ok && RAND_priv_bytes(next.octets, sizeof(next.octets)) == 1) {
        store_set_note(change->db, NOTE_QUICK_TAG, "current", change->now, &current,
                       sizeof(current));
        store_set_note(change->db, NOTE_QUICK_TAG, "next", change->now, &next, sizeof(next));
        change_audit(change, "key", "the quick tag's secret is that of epoch %u", current.epoch);
    }
    explicit_bzero(&current, sizeof(current));
    explicit_bzero(&next, sizeof(next));
}

static bool visit_cbe_key(struct change *change, const struct trusted_key *key,
                          published_key_fn *visit, void *owner, struct error *err)
{
    char *pem = key->public_key ? pem_of_public(key->public_key) : NULL;
    char *rel8_pem = key->rel8_public_key ? pem_of_public(key->rel8_public_key) : NULL;
    const struct trust_entry entry = {key->entity,
                                      key->pkid,
                                      publish_cbe_floor(change, key),
                                      key->state,
                                      pem,
                                      rel8_pem,
                                      key->certificate.sai ? &key->certificate : NULL};
    bool ok = visit(owner, &entry, key->sai, err);

    free(rel8_pem);
    free(pem);
    return ok;
}

bool publish_each_key(struct change *change, published_key_fn *visit, void *owner,
                      struct error *err)
{
    const struct key_records *keys = change_keys(change);
    const struct site *site = change->site;
    bool ok = true;

    for (size_t i = 0; i < keys->count && ok; i++) {
        const struct key_record *key = &keys->items[i];

        if (key->state == KEY_RETIRED || keys_with_pkid(keys, key->pkid) != key ||
            site_pkid_owner(site, key->pkid))
            continue;

        const struct trust_entry entry = {site->config->signing.entity,
                                          key->pkid,
                                          keys_floor(change, key),
                                          key->state,
                                          key->public_pem,
                                          key->rel8_public_pem,
                                          key->certificate.sai ? &key->certificate : NULL};

        ok = visit(owner, &entry, key->sai, err);
    }
    for (size_t i = 0; i < site->config->cbe.client_count; i++)
        for (size_t n = 0; n < site->signers[i].key_count && ok; n++)
            ok = visit_cbe_key(change, &site->signers[i].keys[n], visit, owner, err);
    return ok;
}

/* The CA of that id as this site knows it without any update that it has broadcast; or NULL. */
static const struct trusted_ca *provisioned_ca(struct change *change, uint8_t id)
{
    const struct keyring *ring = change->keyring;
    const struct key_records *keys = change_keys(change);
    const struct trusted_ca *ca = find_ca(ring->cas, ring->ca_count, id);

    for (size_t i = 0; i < ARRAY_LEN(ring->quorum) && !ca && ring->quorum[i]; i++)
        ca = find_ca(signing_key_ca(ring->quorum[i]), 1, id);
    for (size_t i = 0; i < keys->count && !ca; i++)
        if (keys->items[i].certificate.sai && key_is_trusted(&keys->items[i]))
            ca = find_ca(&keys->items[i].ca, 1, id);
    for (size_t i = 0; i < change->site->config->cbe.client_count && !ca; i++)
        ca = find_ca(change->site->signers[i].cas, change->site->signers[i].ca_count, id);
    return ca;
}

bool publish_find_ca(struct change *change, uint8_t id, struct trusted_ca *ca)
{
    static const uint8_t revoked[POINT_OCTETS];
    const struct trusted_ca *provisioned = provisioned_ca(change, id);
    struct buf key = {0};

    *ca = provisioned ? *provisioned : (struct trusted_ca){.id = id};
    store_note(change->db, NOTE_CA, note_name(id).text, &key);
    if (key.len == POINT_OCTETS && memcmp(ca->public_key, key.data, POINT_OCTETS) != 0) {
        memcpy(ca->public_key, key.data, POINT_OCTETS);
        ca->is_update_ca = false; /* no update can carry that mark */
    }
    buf_free(&key);
    if (!ca->sai)
        ca->sai = (uint8_t)store_note(change->db, NOTE_CA_SAI, note_name(id).text, NULL);
    return memcmp(ca->public_key, revoked, POINT_OCTETS) != 0;
}

bool publish_bind_ca(struct change *change, const struct trusted_ca *ca, enum sai certified,
                     struct error *err)
{
    const struct key_records *keys = change_keys(change);
    struct trusted_ca known;

    publish_find_ca(change, ca->id, &known);
    if (ca->sai && !ca_certifies(&known, ca->sai))
        return unusable(err, "handsets hold CA-ID %u to SAI %u; give a CA for SAI %u another CA-ID",
                        ca->id, known.sai, ca->sai);
    if (certified && !ca_check_sai(&known, certified, err))
        return false;
    for (const struct key_record *key = keys->items; key && key < keys->items + keys->count; key++)
        if (key->certificate.sai && key->certificate.ca_id == ca->id && key_is_trusted(key) &&
            !ca_check_sai(ca, key->certificate.sai, err))
            return fail_within(err, "PKID %u", key->pkid);
    if (ca->sai)
        store_set_note(change->db, NOTE_CA_SAI, note_name(ca->id).text, ca->sai, NULL, 0);
    return true;
}

static bool add_to_trust(void *trust, const struct trust_entry *entry, enum sai sai,
                         struct error *err)
{
    (void)sai;
    return trust_add(trust, entry, err);
}

static bool add_cas_and_secrets(struct change *change, struct trust *trust, struct error *err)
{
    static const char *const secrets[] = {"current", "next"};
    struct quick_secret secret;
    struct trusted_ca ca;
    bool ok = true;

    for (unsigned id = 0; id <= UINT8_MAX && ok; id++)
        ok = !publish_find_ca(change, (uint8_t)id, &ca) || trust_add_ca(trust, &ca, err);
    for (size_t i = 0; i < ARRAY_LEN(secrets) && ok; i++)
        ok = !quick_secret_load(change, secrets[i], &secret) ||
             trust_add_secret(trust, &secret, err);
    explicit_bzero(&secret, sizeof(secret));
    return ok;
}

json_t *publish_trust_file(struct change *change, struct error *err)
{
    const struct signing_config *signing = &change->site->config->signing;
    struct trust trust = {
        .entity = signing->entity,
        .service_ids = {signing->control_id, signing->control_id, signing->control_id,
                        signing->companion_id},
        .ca_sequence = (uint32_t)store_note(change->db, NOTE_SEQUENCE, "ca", NULL),
        .time_sequence = (uint32_t)store_note(change->db, NOTE_SEQUENCE, "time", NULL),
    };

    quick_secrets_renew(change);

    bool ok = publish_each_key(change, add_to_trust, &trust, err) &&
              add_cas_and_secrets(change, &trust, err);
    json_t *file = ok ? trust_to_json(&trust) : NULL;

    for (size_t i = 0; i < change_keys(change)->count && ok; i++)
        if (key_is_trusted(&change->keys.items[i]))
            publish_mark(change, &change->keys.items[i],
                         keys_floor(change, &change->keys.items[i]));
    trust_free(&trust);
    return file;
}
