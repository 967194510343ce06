#include "signer/block_signature.h"

#include <openssl/ec.h>
#include <openssl/evp.h>
#include <string.h>

#define HALF (BLOCK_SIGNATURE_OCTETS / 2)

/* A signature as OpenSSL has it. DSA's r and s are in the same DER as ECDSA's. */
struct native {
    size_t len;
    uint8_t octets[2 + 2 * (3 + HALF)];
};

/* Ed25519 hashes for itself. */
static const char *digest_of(enum sai sai)
{
    return sai == SAI_ED25519 ? NULL : "SHA256";
}

static bool from_native(enum sai sai, const struct native *native, uint8_t *signature)
{
    if (sai == SAI_ED25519) {
        memcpy(signature, native->octets, BLOCK_SIGNATURE_OCTETS);
        return true;
    }

    const uint8_t *der = native->octets;
    ECDSA_SIG *pair = d2i_ECDSA_SIG(NULL, &der, (long)native->len);
    bool ok = pair && BN_bn2binpad(ECDSA_SIG_get0_r(pair), signature, HALF) == HALF &&
              BN_bn2binpad(ECDSA_SIG_get0_s(pair), signature + HALF, HALF) == HALF;

    ECDSA_SIG_free(pair);
    return ok;
}

static bool to_native(enum sai sai, const uint8_t *signature, struct native *native)
{
    if (sai == SAI_ED25519) {
        memcpy(native->octets, signature, BLOCK_SIGNATURE_OCTETS);
        native->len = BLOCK_SIGNATURE_OCTETS;
        return true;
    }

    ECDSA_SIG *pair = ECDSA_SIG_new();
    BIGNUM *r = BN_bin2bn(signature, HALF, NULL);
    BIGNUM *s = BN_bin2bn(signature + HALF, HALF, NULL);
    uint8_t *der = native->octets;
    int len = 0;

    if (pair && ECDSA_SIG_set0(pair, r, s)) {
        len = i2d_ECDSA_SIG(pair, &der);
    } else {
        BN_free(r);
        BN_free(s);
    }
    ECDSA_SIG_free(pair);
    native->len = (size_t)len;
    return len > 0;
}

bool block_signature_make(EVP_PKEY *key, enum sai sai, const struct signed_octets *message,
                          uint8_t signature[BLOCK_SIGNATURE_OCTETS])
{
    struct native native = {.len = sizeof(native.octets)};
    EVP_MD_CTX *ctx = EVP_MD_CTX_new();
    bool ok = ctx && EVP_DigestSignInit_ex(ctx, NULL, digest_of(sai), NULL, NULL, key, NULL) == 1 &&
              EVP_DigestSign(ctx, native.octets, &native.len, message->data, message->len) == 1 &&
              from_native(sai, &native, signature);

    EVP_MD_CTX_free(ctx);
    return ok;
}

bool block_signature_verify(EVP_PKEY *key, enum sai sai, const struct signed_octets *message,
                            const uint8_t signature[BLOCK_SIGNATURE_OCTETS])
{
    struct native native;
    EVP_MD_CTX *ctx = EVP_MD_CTX_new();
    bool ok = ctx && to_native(sai, signature, &native) &&
              EVP_DigestVerifyInit_ex(ctx, NULL, digest_of(sai), NULL, NULL, key, NULL) == 1 &&
              EVP_DigestVerify(ctx, native.octets, native.len, message->data, message->len) == 1;

    EVP_MD_CTX_free(ctx);
    return ok;
}
