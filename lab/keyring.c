#include "lab/keyring.h"

#include <openssl/err.h>
#include <openssl/x509.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "signer/pem.h"

/* The caller frees it. NULL unless the octets are just a SubjectPublicKeyInfo. */
static char *pem_of_der(struct pdu_octets der)
{
    const uint8_t *end = der.data;
    EVP_PKEY *key = der.len ? d2i_PUBKEY(NULL, &end, (long)der.len) : NULL;
    char *pem = key && end == der.data + der.len ? pem_of_public(key) : NULL;

    EVP_PKEY_free(key);
    ERR_clear_error();
    return pem;
}

static bool add_public_keys(struct trust *trust, struct trust_entry entry,
                            const struct sbc_key *key, struct error *err)
{
    char *pem = pem_of_der(key->public_key);
    char *rel8_pem = pem_of_der(key->rel8_key);
    bool readable = pem && (rel8_pem || !key->rel8_key.len);

    entry.public_pem = pem;
    entry.rel8_public_pem = rel8_pem;

    bool added = readable ? trust_add(trust, &entry, err)
                          : fail(err, "a key is no SubjectPublicKeyInfo in DER");

    free(pem);
    free(rel8_pem);
    return added && (trust->keys[trust->key_count - 1].sai == key->sai ||
                     fail(err, "the key is not one for SAI %u", key->sai));
}

static bool add_certificate(struct trust *trust, struct trust_entry entry,
                            const struct sbc_key *key, struct error *err)
{
    if (key->public_key.len != CERTIFICATE_OCTETS)
        return fail(err, "under SAI %u the key is a certificate of %d octets", key->sai,
                    CERTIFICATE_OCTETS);

    const struct ecqv_certificate certificate = ecqv_certificate_of(key->sai, key->public_key.data);

    entry.certificate = &certificate;
    return trust_add(trust, &entry, err);
}

static bool add_key(struct trust *trust, const struct sbc_key *key, struct error *err)
{
    const struct trust_entry entry = {.entity = key->has_entity ? key->entity : trust->entity,
                                      .pkid = key->pkid,
                                      .nsuc = key->nsuc,
                                      .state = key_state_of(key->state)};

    return (sai_is_certified(key->sai) ? add_certificate : add_public_keys)(trust, entry, key,
                                                                            err) ||
           fail_within(err, "PKID %u", key->pkid);
}

static bool add_secret(struct trust *trust, const struct sbc_secret *given, struct error *err)
{
    struct quick_secret secret = {.epoch = given->epoch};

    memcpy(secret.octets, given->octets, sizeof(secret.octets));
    return trust_add_secret(trust, &secret, err);
}

enum key_state key_state_of(enum sbc_key_state state)
{
    static const enum key_state states[] = {[SBC_KEY_CURRENT] = KEY_CURRENT,
                                            [SBC_KEY_NEXT] = KEY_NEXT,
                                            [SBC_KEY_PREVIOUS] = KEY_PREVIOUS};

    return states[state];
}

bool keyring_take_update(struct keyring *keyring, const struct sbc_msg *update, struct error *err)
{
    struct trust trust = {.entity = update->entity};
    bool sound = true;

    for (size_t i = 0; sound && i < update->keys.count; i++)
        sound = add_key(&trust, &update->keys.items[i], err);
    for (size_t i = 0; sound && i < update->secrets.count; i++)
        sound = add_secret(&trust, &update->secrets.items[i], err);
    if (!sound) {
        trust_free(&trust);
        return false;
    }
    keyring_free(keyring);
    keyring->trust = trust;
    return true;
}

void keyring_drop_verifier(struct keyring *keyring)
{
    pws_free(keyring->verifier);
    keyring->verifier = NULL;
}

void keyring_free(struct keyring *keyring)
{
    keyring_drop_verifier(keyring);
    trust_free(&keyring->trust);
}

struct trust keyring_trust(const struct keyring *keyring, const struct trust *file)
{
    struct trust trust = *file;

    trust.entity = keyring->trust.entity;
    trust.keys = keyring->trust.keys;
    trust.key_count = keyring->trust.key_count;
    memcpy(trust.secrets, keyring->trust.secrets, sizeof(trust.secrets));
    trust.secret_count = keyring->trust.secret_count;
    return trust;
}

/* It knows no service message, so that none can change what it trusts. */
static struct pws_handset *verifying_handset(struct keyring *keyring, const struct trust *file)
{
    struct trust trust = keyring_trust(keyring, file);
    struct error err;

    trust.service_ids = (struct service_ids){0};
    if (!keyring->verifier && !(keyring->verifier = provision_handset(&trust, NULL, &err)))
        log_error("%s", err.text);
    return keyring->verifier;
}

static struct finding finding_of(struct pws_result result)
{
    return (struct finding){.verdict = (enum verdict)result.signature,
                            .has_pkid = result.pkid >= 0,
                            .has_nsuc = result.nsuc >= 0,
                            .pkid = (uint8_t)result.pkid,
                            .nsuc = (uint16_t)result.nsuc};
}

struct verification keyring_verify(struct keyring *keyring, const struct trust *file,
                                   const struct heard *heard, enum rat rat, int64_t now_ms)
{
    const struct radio radio = {verifying_handset(keyring, file), rat, now_ms / 1000,
                                PWS_CLOCK_TRUSTED};
    const struct cbs_message *cbs = &heard->cbs;
    const struct security_ies rel8 = {.rel8 = heard_ies(heard).rel8};
    const struct security_ies blocks = {NULL, heard->extended.data, heard->extended.len};
    struct verification found = {0};

    if (cbs->has_primary) {
        found.rel8 = finding_of(radio_receive(&radio, cbs, PART_PRIMARY, rel8));
        found.primary_block = finding_of(radio_receive(&radio, cbs, PART_PRIMARY, blocks));
    }
    if (cbs->content.page_count)
        found.content_block = finding_of(radio_receive(&radio, cbs, PART_CONTENT, blocks));
    found.primary = better_finding(found.primary_block, found.rel8);
    found.content = found.content_block;
    if (cbs->message_id == CBS_ID_ETWS_TEST)
        keyring_drop_verifier(keyring); /* that has raised its stored NSUC */
    return found;
}
