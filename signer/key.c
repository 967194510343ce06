#include "signer/key.h"

#include <openssl/dsa.h>
#include <openssl/err.h>
#include <openssl/x509.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"
#include "signer/key_parts.h"
#include "signer/pem.h"
#include "signer/token_uri.h"

bool sai_parse(const char *name, enum sai *sai, struct error *err)
{
    for (enum sai candidate = SAI_ECDSA_P256; candidate <= SAI_LAST; candidate++) {
        if (strcasecmp(name, sai_name(candidate)) == 0) {
            *sai = candidate;
            return true;
        }
    }
    return unusable(err, "there is no algorithm \"%.40s\"; use " SAI_NAMES, name);
}

static EVP_PKEY *generate_dsa_parameters(void)
{
    EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new_from_name(NULL, "DSA", NULL);
    EVP_PKEY *parameters = NULL;

    if (ctx && EVP_PKEY_paramgen_init(ctx) == 1 &&
        EVP_PKEY_CTX_set_dsa_paramgen_bits(ctx, DSA_P_BITS) == 1 &&
        EVP_PKEY_CTX_set_dsa_paramgen_q_bits(ctx, DSA_Q_BITS) == 1)
        EVP_PKEY_paramgen(ctx, &parameters);
    EVP_PKEY_CTX_free(ctx);
    return parameters;
}

static EVP_PKEY *generate_dsa(void)
{
    EVP_PKEY *parameters = generate_dsa_parameters();
    EVP_PKEY_CTX *ctx = parameters ? EVP_PKEY_CTX_new_from_pkey(NULL, parameters, NULL) : NULL;
    EVP_PKEY *key = NULL;

    if (ctx && EVP_PKEY_keygen_init(ctx) == 1)
        EVP_PKEY_keygen(ctx, &key);
    EVP_PKEY_CTX_free(ctx);
    EVP_PKEY_free(parameters);
    return key;
}

static EVP_PKEY *generate_main(enum sai sai)
{
    switch (sai) {
    case SAI_ECDSA_P256:
        return EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-256");
    case SAI_DSA_3072:
        return generate_dsa();
    case SAI_ED25519:
        return EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
    default:
        return NULL;
    }
}

bool signing_key_generate(enum sai sai, const char *path, const char *rel8_path, struct error *err)
{
    EVP_PKEY *key = generate_main(sai);
    EVP_PKEY *rel8 = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-224");
    bool ok = key && rel8 ? pem_create_private(path, key, err)
                          : fail_openssl(err, "cannot generate a key");

    if (ok && !pem_create_private(rel8_path, rel8, err)) {
        unlink(path); /* half a key would stand in the way of the next try */
        ok = false;
    }
    EVP_PKEY_free(key);
    EVP_PKEY_free(rel8);
    return ok;
}

static bool load_certificate(struct signing_key *key, const char *path,
                             const char *certificate_path, struct error *err)
{
    if (!certificate_file_read(certificate_path, &key->issued, err))
        return fail_within(err, "%s is on P-224, so it needs a certificate", path);

    EVP_PKEY *certified =
        ecqv_public_key(key->issued.certificate.octets, key->issued.ca.public_key);
    bool matches = certified && EVP_PKEY_eq(certified, key->main) == 1;

    EVP_PKEY_free(certified);
    ERR_clear_error();
    if (!matches)
        return unusable(err,
                        "%s: this certificate is not for the key in %s, or it is damaged; use the "
                        "two files of one cbcctl ca accept",
                        certificate_path, path);
    key->sai = key->issued.certificate.sai;
    key->rel8 = EVP_PKEY_up_ref(key->main) ? key->main : NULL;
    return key->rel8 || fail_openssl(err, "cannot keep the key");
}

static EVP_PKEY *open_token(struct signing_key *key, const char *uri, struct error *err)
{
    key->token = token_key_open(uri, err);
    return key->token ? token_key_public(key->token) : NULL;
}

static bool load_parts(struct signing_key *key, const char *path, const char *second_path,
                       struct error *err)
{
    if (is_token_uri(second_path))
        return unusable(err, "only a main key can be in a token; give a file instead");
    key->main = is_token_uri(path) ? open_token(key, path, err) : pem_load_private(path, err);
    if (!key->main)
        return false;
    if (key_is_p224(key->main))
        return load_certificate(key, path, second_path, err);
    if (!sai_of_key(key->main, &key->sai))
        return fail_wrong_kind(err, path, key->main, SAI_NAMES);
    key->rel8 = pem_load_p224(second_path, err);
    return key->rel8 != NULL;
}

static bool describe(struct signing_key *key, struct error *err)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];
    uint8_t *der = NULL;
    int len = i2d_PUBKEY(key->main, &der);
    bool hashed = len > 0 && SHA256(der, (size_t)len, hash);

    OPENSSL_free(der);
    if (!hashed)
        return fail_openssl(err, "cannot take the key's fingerprint");
    key->fingerprint = text_of_octets(hash, sizeof(hash));
    key->public_pem = pem_of_public(key->main);
    key->rel8_public_pem = pem_of_public(key->rel8);
    return true;
}

struct signing_key *signing_key_load(const char *path, const char *second_path, struct error *err)
{
    struct signing_key *key = xcalloc(1, sizeof(*key));

    key->timeout_ms = SIGNING_TIMEOUT_MS;
    if (load_parts(key, path, second_path, err) && describe(key, err))
        return key;
    signing_key_free(key);
    return NULL;
}

void signing_key_free(struct signing_key *key)
{
    if (!key)
        return;

    const struct deadline deadline = deadline_in(key->timeout_ms);

    if (key->token)
        token_key_close(key->token, &deadline);
    else
        EVP_PKEY_free(key->main); /* OpenSSL wipes the secrets */
    EVP_PKEY_free(key->rel8);
    free(key->public_pem);
    free(key->rel8_public_pem);
    free(key->fingerprint);
    free(key);
}

void signing_key_set_timeout(struct signing_key *key, unsigned ms)
{
    key->timeout_ms = ms;
}

enum sai signing_key_sai(const struct signing_key *key)
{
    return key->sai;
}

const char *signing_key_public_pem(const struct signing_key *key)
{
    return key->public_pem;
}

const char *signing_key_rel8_public_pem(const struct signing_key *key)
{
    return key->rel8_public_pem;
}

const struct ecqv_certificate *signing_key_certificate(const struct signing_key *key)
{
    return sai_is_certified(key->sai) ? &key->issued.certificate : NULL;
}

const struct trusted_ca *signing_key_ca(const struct signing_key *key)
{
    return sai_is_certified(key->sai) ? &key->issued.ca : NULL;
}

const char *signing_key_fingerprint(const struct signing_key *key)
{
    return key->fingerprint;
}
