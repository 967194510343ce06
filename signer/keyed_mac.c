/* The letters are those of docs/signing.md. */
#include "signer/keyed_mac.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>

#define MAC_OCTETS 14
#define SCALAR_OCTETS 28
#define POINT_OCTETS (1 + SCALAR_OCTETS) /* compressed */
#define CHALLENGE_BITS 223

/* What follows Q in the one round of the X9.63 KDF: the round's number and the shared info. */
static const char kdf_suffix[] = "\0\0\0\1PWS1 keyed MAC";

/* Everything that one operation allocates. It is all wiped at the end. */
struct work {
    EC_GROUP *curve;
    const BIGNUM *n;
    BN_CTX *ctx;
    BIGNUM *d, *da, *e, *s;
    EC_POINT *q, *qa;
};

static bool work_begin(struct work *w)
{
    *w = (struct work){.curve = EC_GROUP_new_by_curve_name(NID_secp224r1),
                       .ctx = BN_CTX_secure_new()};
    if (!w->curve || !w->ctx)
        return false;
    w->n = EC_GROUP_get0_order(w->curve);
    w->d = BN_secure_new();
    w->da = BN_secure_new();
    w->e = BN_new();
    w->s = BN_secure_new();
    w->q = EC_POINT_new(w->curve);
    w->qa = EC_POINT_new(w->curve);
    return w->d && w->da && w->e && w->s && w->q && w->qa;
}

static void work_end(struct work *w)
{
    EC_POINT_free(w->qa);
    EC_POINT_clear_free(w->q);
    BN_clear_free(w->s);
    BN_free(w->e);
    BN_clear_free(w->da);
    BN_clear_free(w->d);
    BN_CTX_free(w->ctx);
    EC_GROUP_free(w->curve);
}

/* The MAC of the message under the key that follows from Q. Fails if Q is at infinity. */
static bool compute_mac(struct work *w, const struct signed_octets *message,
                        uint8_t mac[SHA256_DIGEST_LENGTH])
{
    uint8_t seed[POINT_OCTETS + sizeof(kdf_suffix) - 1];
    uint8_t k[SHA256_DIGEST_LENGTH];

    memcpy(seed + POINT_OCTETS, kdf_suffix, sizeof(kdf_suffix) - 1);

    bool ok = EC_POINT_point2oct(w->curve, w->q, POINT_CONVERSION_COMPRESSED, seed, POINT_OCTETS,
                                 w->ctx) == POINT_OCTETS &&
              SHA256(seed, sizeof(seed), k) &&
              HMAC(EVP_sha256(), k, sizeof(k), message->data, message->len, mac, NULL);

    OPENSSL_cleanse(seed, sizeof(seed));
    OPENSSL_cleanse(k, sizeof(k));
    return ok;
}

/* e = Hn(MAC || M), which is below n. */
static bool compute_e(struct work *w, const uint8_t *mac, const struct signed_octets *message)
{
    uint8_t input[MAC_OCTETS + SIGNED_MAX_OCTETS];
    uint8_t hash[SHA256_DIGEST_LENGTH];

    memcpy(input, mac, MAC_OCTETS);
    memcpy(input + MAC_OCTETS, message->data, message->len);
    return SHA256(input, MAC_OCTETS + message->len, hash) && BN_bin2bn(hash, sizeof(hash), w->e) &&
           BN_rshift(w->e, w->e, 8 * sizeof(hash) - CHALLENGE_BITS);
}

/* A fresh d mixes random octets with the key and the message, so a weak generator repeats none. */
static bool choose_secrets(struct work *w, const EVP_PKEY *key, const BIGNUM *nonce,
                           const struct signed_octets *message)
{
    BN_set_flags(w->da, BN_FLG_CONSTTIME);
    BN_set_flags(w->d, BN_FLG_CONSTTIME);
    BN_set_flags(w->s, BN_FLG_CONSTTIME);
    if (!EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_PRIV_KEY, &w->da))
        return false;
    if (nonce)
        return BN_copy(w->d, nonce);
    return BN_generate_dsa_nonce(w->d, w->n, w->da, message->data, message->len, w->ctx);
}

/* s = e * dA + d mod n, by the two operations that neither divide nor branch on their values. */
static bool compute_s(struct work *w)
{
    BN_MONT_CTX *mod_n = EC_GROUP_get_mont_data(w->curve);

    return mod_n && BN_to_montgomery(w->e, w->e, mod_n, w->ctx) &&
           BN_mod_mul_montgomery(w->s, w->e, w->da, mod_n, w->ctx) &&
           BN_mod_add_quick(w->s, w->s, w->d, w->n) && !BN_is_zero(w->s);
}

bool keyed_mac_sign(const EVP_PKEY *key, const BIGNUM *nonce, const struct signed_octets *message,
                    uint8_t signature[KEYED_MAC_OCTETS])
{
    struct work w;
    uint8_t mac[SHA256_DIGEST_LENGTH];
    bool ok = work_begin(&w) && choose_secrets(&w, key, nonce, message) &&
              EC_POINT_mul(w.curve, w.q, w.d, NULL, NULL, w.ctx) && compute_mac(&w, message, mac) &&
              compute_e(&w, mac, message) && compute_s(&w) &&
              BN_bn2binpad(w.s, signature + MAC_OCTETS, SCALAR_OCTETS) == SCALAR_OCTETS;

    if (ok)
        memcpy(signature, mac, MAC_OCTETS);
    work_end(&w);
    return ok;
}

static bool read_public_key(struct work *w, const EVP_PKEY *key)
{
    uint8_t point[1 + 2 * SCALAR_OCTETS];
    size_t len = 0;

    return EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, point,
                                           sizeof(point), &len) &&
           EC_POINT_oct2point(w->curve, w->qa, point, len, w->ctx) &&
           !EC_POINT_is_at_infinity(w->curve, w->qa);
}

/* Q = sG - e * QA, for 0 < s < n. */
static bool recover_q(struct work *w, const uint8_t s[SCALAR_OCTETS])
{
    return BN_bin2bn(s, SCALAR_OCTETS, w->s) && !BN_is_zero(w->s) && BN_cmp(w->s, w->n) < 0 &&
           EC_POINT_invert(w->curve, w->qa, w->ctx) &&
           EC_POINT_mul(w->curve, w->q, w->s, w->qa, w->e, w->ctx);
}

bool keyed_mac_verify(const EVP_PKEY *key, const struct signed_octets *message,
                      const uint8_t signature[KEYED_MAC_OCTETS])
{
    struct work w;
    uint8_t mac[SHA256_DIGEST_LENGTH];
    bool ok = work_begin(&w) && read_public_key(&w, key) && compute_e(&w, signature, message) &&
              recover_q(&w, signature + MAC_OCTETS) && compute_mac(&w, message, mac) &&
              CRYPTO_memcmp(mac, signature, MAC_OCTETS) == 0;

    work_end(&w);
    return ok;
}
