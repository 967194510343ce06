/* The letters are those of docs/dev/signing.md. */
#include "signer/keyed_mac.h"

#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>

#include "signer/p224.h"

#define MAC_OCTETS (KEYED_MAC_OCTETS - SCALAR_OCTETS)

/* What follows Q in the one round of the X9.63 KDF: the round's number and the shared info. */
static const char kdf_suffix[] = "\0\0\0\1PWS1 keyed MAC";

/* The MAC of the message under the key that follows from Q. Fails if Q is at infinity. */
static bool compute_mac(struct p224 *w, const struct signed_octets *message,
                        uint8_t mac[SHA256_DIGEST_LENGTH])
{
    uint8_t seed[POINT_OCTETS + sizeof(kdf_suffix) - 1];
    uint8_t k[SHA256_DIGEST_LENGTH];

    memcpy(seed + POINT_OCTETS, kdf_suffix, sizeof(kdf_suffix) - 1);

    bool ok = p224_write_point(w, w->q, seed) && SHA256(seed, sizeof(seed), k) &&
              HMAC(EVP_sha256(), k, sizeof(k), message->data, message->len, mac, NULL);

    OPENSSL_cleanse(seed, sizeof(seed));
    OPENSSL_cleanse(k, sizeof(k));
    return ok;
}

/* e = Hn(MAC || M). */
static bool compute_e(struct p224 *w, const uint8_t *mac, const struct signed_octets *message)
{
    uint8_t input[MAC_OCTETS + SIGNED_MAX_OCTETS];

    memcpy(input, mac, MAC_OCTETS);
    memcpy(input + MAC_OCTETS, message->data, message->len);
    return p224_hash(w, input, MAC_OCTETS + message->len);
}

/* Q = dG and s = e * dA + d, so dA is the factor and d the addend. */
bool keyed_mac_sign(const EVP_PKEY *key, const BIGNUM *nonce, const struct signed_octets *message,
                    uint8_t signature[KEYED_MAC_OCTETS])
{
    struct p224 w;
    uint8_t mac[SHA256_DIGEST_LENGTH];
    bool ok = p224_begin(&w) && p224_read_secret(key, w.factor) &&
              p224_choose_nonce(&w, nonce, w.factor, message->data, message->len, w.addend) &&
              EC_POINT_mul(w.curve, w.q, w.addend, NULL, NULL, w.ctx) &&
              compute_mac(&w, message, mac) && compute_e(&w, mac, message) &&
              p224_multiply_add(&w) &&
              BN_bn2binpad(w.sum, signature + MAC_OCTETS, SCALAR_OCTETS) == SCALAR_OCTETS;

    if (ok)
        memcpy(signature, mac, MAC_OCTETS);
    p224_end(&w);
    return ok;
}

/* Q = sG - e * QA. */
static bool recover_q(struct p224 *w, const EVP_PKEY *key, const uint8_t s[SCALAR_OCTETS])
{
    return p224_read_scalar(w, s, w->sum) && p224_read_public(w, key, w->p) &&
           EC_POINT_invert(w->curve, w->p, w->ctx) &&
           EC_POINT_mul(w->curve, w->q, w->sum, w->p, w->e, w->ctx);
}

bool keyed_mac_verify(const EVP_PKEY *key, const struct signed_octets *message,
                      const uint8_t signature[KEYED_MAC_OCTETS])
{
    struct p224 w;
    uint8_t mac[SHA256_DIGEST_LENGTH];
    bool ok = p224_begin(&w) && compute_e(&w, signature, message) &&
              recover_q(&w, key, signature + MAC_OCTETS) && compute_mac(&w, message, mac) &&
              CRYPTO_memcmp(mac, signature, MAC_OCTETS) == 0;

    p224_end(&w);
    return ok;
}
