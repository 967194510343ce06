#include "lab/forgery.h"

#include <openssl/evp.h>
#include <openssl/rand.h>

#include "cbs/pages.h"
#include "signer/key_parts.h"
#include "signer/pem.h"
#include "signer/sign.h"

#define FORGED_ID 4370 /* no user can opt out of it */
#define FORGED_CODE 1023
#define FORGED_SECONDS 3600

static bool sign(const struct signing_key *key, struct sign_terms terms, struct heard *forged,
                 struct error *err)
{
    struct signature signature;

    terms.content_expiry = terms.now + FORGED_SECONDS;
    if (!sign_message(key, &terms, &forged->cbs, &signature, err))
        return false;
    buf_add(&forged->extended, signature.content.octets, signature.content.len);
    return true;
}

static const struct trusted_key *current_key(const struct trust *trust)
{
    for (size_t i = 0; i < trust->key_count; i++)
        if (trust->keys[i].state == KEY_CURRENT && trust->keys[i].entity == trust->entity)
            return &trust->keys[i];
    return NULL;
}

static EVP_PKEY *fresh_key_like(const struct trusted_key *key)
{
    if (!key->public_key)
        return EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-224");

    EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new_from_pkey(NULL, key->public_key, NULL);
    EVP_PKEY *fresh = NULL;

    if (ctx && EVP_PKEY_keygen_init(ctx) == 1)
        EVP_PKEY_keygen(ctx, &fresh);
    EVP_PKEY_CTX_free(ctx);
    return fresh;
}

bool forge_warning(const struct trust *trust, const char *text, int64_t now, struct heard *forged,
                   struct error *err)
{
    const struct trusted_key *key = current_key(trust);

    *forged = (struct heard){.cbs = {FORGED_ID, cbs_serial(FORGED_ID, FORGED_CODE)}};
    if (!key)
        return fail(err, "there is no current key to forge; load a trust file that has one");
    if (!cbs_text_encode(text, "", &forged->cbs.content, err))
        return false;

    /* signing_key_load would refuse a key that is not its certificate's. */
    const struct signing_key forger = {
        .sai = key->sai, .main = fresh_key_like(key), .issued.certificate = key->certificate};
    const struct sign_terms terms = {
        .entity = key->entity, .pkid = key->pkid, .nsuc = key->nsuc, .now = now};
    bool done = forger.main ? sign(&forger, terms, forged, err)
                            : fail_openssl(err, "cannot generate a key");

    EVP_PKEY_free(forger.main);
    return done;
}

bool forge_quick_tag(const struct trust *trust, struct heard *forged, struct error *err)
{
    struct quick_secret guess = {.epoch = trust->secrets[0].epoch};
    uint8_t block[QUICK_BLOCK_OCTETS];

    *forged = (struct heard){.cbs = {CBS_ID_ETWS,
                                     cbs_serial(CBS_ID_ETWS, cbs_code_count(CBS_ID_ETWS) - 1), true,
                                     etws_warning_type(ETWS_EARTHQUAKE)}};
    if (!trust->secret_count)
        return fail(err, "there is no quick tag to forge; set signing.quick_tag_period, and load "
                         "the trust file anew");
    if (RAND_bytes(guess.octets, sizeof(guess.octets)) != 1 ||
        !quick_tag_make(&guess, &forged->cbs, block))
        return fail_openssl(err, "cannot make a quick tag");
    buf_add_uint(&forged->extended, sizeof(block), 2);
    buf_add(&forged->extended, block, sizeof(block));
    return true;
}

bool forge_ca_update(const struct trust *trust, const struct signing_key *key,
                     const struct ca_update *update, int64_t now, struct heard *forged,
                     struct error *err)
{
    const struct ecqv_certificate *certificate = signing_key_certificate(key);
    const struct service_message service = {.type = SERVICE_CA_UPDATE, .ca = *update};
    uint16_t id = trust->service_ids.ca_update;

    *forged = (struct heard){0};
    if (!id)
        return fail(err, "handsets take no CA update; set signing.control_id in the configuration");
    if (!certificate)
        return fail(err, "that key has no certificate; give a certified key and its certificate");
    /* The copies of a quorum go under different serial numbers, and no stored NSUC is too high. */
    forged->cbs.message_id = id;
    forged->cbs.serial = cbs_serial(id, FORGED_CODE - certificate->ca_id);
    service_encode(&service, &forged->cbs.content);
    return sign(key, (struct sign_terms){.pkid = certificate->pkid, .nsuc = UINT16_MAX, .now = now},
                forged, err);
}
