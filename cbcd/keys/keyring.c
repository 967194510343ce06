#include "cbcd/keys/keyring.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "signer/ca_files.h"
#include "signer/token_uri.h"

const struct signing_key *keyring_find(const struct keyring *ring, const char *fingerprint)
{
    for (size_t i = 0; i < ring->count; i++)
        if (strcmp(signing_key_fingerprint(ring->keys[i]), fingerprint) == 0)
            return ring->keys[i];
    return NULL;
}

void keyring_add(struct keyring *ring, struct signing_key *key)
{
    *ARRAY_ADD(ring->keys, ring->count) = key;
}

static struct signing_key *load_key(const struct key_config *config, struct error *err)
{
    return signing_key_load(config->private_key,
                            config->certificate ? config->certificate : config->rel8_key, err);
}

static bool add_listed(struct keyring *ring, const struct key_config *config, struct error *err)
{
    struct signing_key *key = load_key(config, err);

    if (!key)
        return false;

    bool twice = keyring_find(ring, signing_key_fingerprint(key));

    keyring_add(ring, key);
    return !twice || fail(err, "signing.keys: PKID %u is a key that is listed before; list it once",
                          config->pkid);
}

static bool load_quorum(struct keyring *ring, const struct signing_config *signing,
                        struct error *err)
{
    const struct ecqv_certificate *certificates[2];

    if (signing->quorum_count == 0)
        return true;
    for (size_t i = 0; i < 2; i++) {
        ring->quorum[i] = load_key(&signing->quorum[i], err);
        if (!ring->quorum[i])
            return false;
        certificates[i] = signing_key_certificate(ring->quorum[i]);
        if (!certificates[i])
            return fail(err, "%s: a key of the quorum needs a certificate",
                        signing->quorum[i].private_key);
    }

    bool two_pkids = certificates[0]->sai == SAI_ECQV_COUNTER &&
                     certificates[1]->sai == SAI_ECQV_COUNTER &&
                     certificates[0]->pkid != certificates[1]->pkid;
    bool update_ca = signing_key_ca(ring->quorum[0])->is_update_ca ||
                     signing_key_ca(ring->quorum[1])->is_update_ca;

    return (certificates[0]->ca_id != certificates[1]->ca_id && (two_pkids || update_ca)) ||
           fail(err, "signing.quorum: handsets would not take these two for a quorum; they need "
                     "different CAs, and either different PKIDs or an update CA");
}

struct keyring *keyring_load(const struct config *config, struct error *err)
{
    const struct signing_config *signing = &config->signing;
    struct keyring *ring = xcalloc(1, sizeof(*ring));
    bool ok = load_quorum(ring, signing, err);

    for (size_t i = 0; i < signing->key_count && ok; i++)
        ok = add_listed(ring, &signing->keys[i], err);
    for (size_t i = 0; i < signing->ca_count && ok; i++)
        ok = ca_file_read(signing->cas[i], ARRAY_ADD(ring->cas, ring->ca_count), err);
    if (ok)
        return ring;
    keyring_free(ring);
    return NULL;
}

void keyring_free(struct keyring *ring)
{
    if (!ring)
        return;
    for (size_t i = 0; i < ring->count; i++)
        signing_key_free(ring->keys[i]);
    for (size_t i = 0; i < ARRAY_LEN(ring->quorum) && ring->quorum[i]; i++)
        signing_key_free(ring->quorum[i]);
    free(ring->keys);
    free(ring->cas);
    free(ring);
}

/* A bare name is of a file in the key folder, so that a site can be moved. */
static char *locate(const struct config *config, const char *path)
{
    if (is_token_uri(path) || path[0] == '/')
        return xstrdup(path);
    return xasprintf("%s/%s", config->signing.key_folder, path);
}

static bool load_enrolled(struct keyring *ring, const struct config *config,
                          const struct key_record *record, struct error *err)
{
    char *path = locate(config, record->path);
    char *second_path = locate(config, record->second_path);
    struct signing_key *key = signing_key_load(path, second_path, err);
    bool ok = key && ((strcmp(signing_key_fingerprint(key), record->fingerprint) == 0 &&
                       strcmp(signing_key_rel8_public_pem(key), record->rel8_public_pem) == 0) ||
                      fail(err, "its files now hold another key"));

    if (ok)
        keyring_add(ring, key);
    else if (key)
        signing_key_free(key);
    free(second_path);
    free(path);
    return ok || fail_within(err, "the %s key, PKID %u, cannot sign", key_state_name(record->state),
                             record->pkid);
}

bool keyring_load_enrolled(struct keyring *ring, const struct config *config,
                           const struct key_records *keys, struct error *err)
{
    bool ok = true;

    for (size_t i = 0; i < keys->count; i++)
        if (key_needs_loading(&keys->items[i]) && !keyring_find(ring, keys->items[i].fingerprint))
            ok &= load_enrolled(ring, config, &keys->items[i], err);
    return ok;
}

void keyring_load_added(struct keyring *ring, const struct config *config,
                        const struct key_records *keys)
{
    struct error not_yet; /* the alarm says which is missing */

    for (size_t i = 0; i < keys->count; i++) {
        const struct key_record *key = &keys->items[i];

        if (key_needs_loading(key) && !keyring_find(ring, key->fingerprint) &&
            !is_token_uri(key->path) && !is_token_uri(key->second_path))
            load_enrolled(ring, config, key, &not_yet);
    }
}
