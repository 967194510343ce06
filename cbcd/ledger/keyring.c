#include "cbcd/ledger/keyring.h"

#include <stdlib.h>

#include "base/mem.h"
#include "signer/sign.h"

struct ring_key {
    const struct key_config *config;
    struct signing_key *key;
    const char *fingerprint;
};

struct keyring {
    uint16_t entity;
    struct ring_key *keys;
    size_t count;
};

static bool add_key(struct keyring *ring, const struct key_config *config, struct error *err)
{
    struct signing_key *key = signing_key_load(config->private_key, config->rel8_key, err);

    if (!key)
        return false;

    const char *fingerprint = signing_key_fingerprint(key);

    *ARRAY_ADD(ring->keys, ring->count) = (struct ring_key){config, key, fingerprint};
    for (size_t i = 0; i + 1 < ring->count; i++)
        if (strcmp(ring->keys[i].fingerprint, fingerprint) == 0)
            return fail(err, "%s: PKID %u and PKID %u are the same key; list it once",
                        config->private_key, ring->keys[i].config->pkid, config->pkid);
    return true;
}

struct keyring *keyring_load(const struct config *config, struct error *err)
{
    struct keyring *ring = xcalloc(1, sizeof(*ring));

    ring->entity = config->signing.entity;
    for (size_t i = 0; i < config->signing.key_count; i++) {
        if (!add_key(ring, &config->signing.keys[i], err)) {
            keyring_free(ring);
            return NULL;
        }
    }
    return ring;
}

void keyring_free(struct keyring *ring)
{
    if (!ring)
        return;
    for (size_t i = 0; i < ring->count; i++)
        signing_key_free(ring->keys[i].key);
    free(ring->keys);
    free(ring);
}

bool keyring_check(const struct keyring *ring, struct db *db, struct error *err)
{
    struct key_record record;

    for (size_t i = 0; i < ring->count; i++) {
        const struct ring_key *key = &ring->keys[i];

        if (key->config->nsuc < 0 && !(db && store_find_key(db, key->fingerprint, &record)))
            return fail(err,
                        "%s: the store has no counter for this key; give its entry in signing.keys "
                        "an `nsuc`: 0 if it has never signed, else one above the last it used",
                        key->config->private_key);
    }
    return true;
}

/* The first key in that state, or NULL. */
static const struct ring_key *find_key(const struct keyring *ring, struct db *db,
                                       enum key_state state, struct key_record *record)
{
    for (size_t i = 0; i < ring->count; i++)
        if (store_find_key(db, ring->keys[i].fingerprint, record) && record->state == state)
            return &ring->keys[i];
    return NULL;
}

/* The key that signs. A next key takes over from one that is used up, or is no longer listed. */
static const struct ring_key *current_key(const struct keyring *ring, struct db *db, int64_t now,
                                          struct key_record *record)
{
    const struct ring_key *current = find_key(ring, db, KEY_CURRENT, record);

    if (current && record->next_nsuc < NSUC_LAST)
        return current;

    struct key_record next_record;
    const struct ring_key *next = find_key(ring, db, KEY_NEXT, &next_record);

    if (!next)
        return current;
    if (current) {
        record->state = KEY_PREVIOUS;
        store_save_key(db, current->fingerprint, record, now);
    }
    *record = next_record;
    record->state = KEY_CURRENT;
    store_save_key(db, next->fingerprint, record, now);
    return next;
}

void keyring_enroll(const struct keyring *ring, struct db *db, int64_t now)
{
    struct key_record record;

    for (size_t i = 0; i < ring->count; i++) {
        const struct ring_key *key = &ring->keys[i];

        if (!store_find_key(db, key->fingerprint, &record))
            record.state = KEY_NEXT;
        record.pkid = key->config->pkid;
        record.next_nsuc = key->config->nsuc < 0 ? 0 : (uint32_t)key->config->nsuc;
        store_save_key(db, key->fingerprint, &record, now);
    }
    current_key(ring, db, now, &record);
}

uint16_t key_next_nsuc(const struct key_record *record)
{
    return (uint16_t)(record->next_nsuc < NSUC_LAST ? record->next_nsuc : NSUC_LAST);
}

static uint16_t floor_of(struct db *db, const struct key_record *record, int64_t now)
{
    int32_t lowest = store_lowest_nsuc(db, record->pkid, now);

    return lowest >= 0 && lowest < key_next_nsuc(record) ? (uint16_t)lowest : key_next_nsuc(record);
}

struct key_status *keyring_list(const struct keyring *ring, struct db *db, int64_t now,
                                size_t *count)
{
    struct key_status *list = xcalloc(ring->count, sizeof(*list));

    for (size_t i = 0; i < ring->count; i++) {
        list[i].key = ring->keys[i].key;
        store_find_key(db, ring->keys[i].fingerprint, &list[i].record);
        list[i].floor = floor_of(db, &list[i].record, now);
    }
    *count = ring->count;
    return list;
}

json_t *keyring_export(const struct keyring *ring, struct db *db, int64_t now, struct error *err)
{
    struct trust trust = {.entity = ring->entity};
    size_t count = 0;
    struct key_status *keys = keyring_list(ring, db, now, &count);
    bool ok = true;

    for (size_t i = 0; i < count && ok; i++) {
        const struct trust_entry entry = {
            .entity = ring->entity,
            .pkid = keys[i].record.pkid,
            .nsuc = keys[i].floor,
            .state = keys[i].record.state,
            .public_pem = signing_key_public_pem(keys[i].key),
            .rel8_public_pem = signing_key_rel8_public_pem(keys[i].key),
        };

        ok = trust_add(&trust, &entry, err);
    }

    json_t *file = ok ? trust_to_json(&trust) : NULL;

    trust_free(&trust);
    free(keys);
    return file;
}

/* Coordinates are signed, and only SBc-AP carries them, so such content is signed both ways. */
static bool seal_message(const struct signing_key *key, struct sign_terms terms,
                         struct message *message, struct error *err)
{
    struct cbs_message unfenced = message->cbs;
    struct signature second;

    terms.primary_expiry = message->primary_ends;
    terms.content_expiry = message->expires;
    message->seal = (struct seal){.pkid = terms.pkid, .nsuc = terms.nsuc};
    if (!sign_message(key, &terms, &message->cbs, &message->seal.signature, err))
        return false;
    if (!unfenced.coordinates_len)
        return true;
    unfenced.has_primary = false;
    unfenced.coordinates_len = 0;
    if (!sign_message(key, &terms, &unfenced, &second, err))
        return false;
    message->seal.unfenced = second.content;
    return true;
}

static bool are_tests(struct message *const *messages, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (messages[i]->cbs.message_id != CBS_ID_ETWS_TEST)
            return false;
    return true;
}

bool keyring_seal(const struct keyring *ring, struct db *db, struct message **messages,
                  size_t count, int64_t now, struct error *err)
{
    struct key_record record;
    const struct ring_key *key = current_key(ring, db, now, &record);

    if (!key)
        return fail(err, "no key is current; add one to signing.keys");

    /* A handset raises its counter to a test message's, which must not outdate a live warning. */
    uint16_t nsuc =
        are_tests(messages, count) ? floor_of(db, &record, now) : key_next_nsuc(&record);
    struct sign_terms terms = {
        .entity = ring->entity, .pkid = record.pkid, .nsuc = nsuc, .now = now};
    bool ok = true;

    for (size_t i = 0; i < count && ok; i++)
        ok = seal_message(key->key, terms, messages[i], err);
    for (size_t i = 0; i < count && !ok; i++)
        messages[i]->seal = (struct seal){.pkid = -1};
    record.next_nsuc = nsuc + 1U;
    if (ok)
        store_save_key(db, key->fingerprint, &record, now);
    return ok;
}
