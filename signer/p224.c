#include "signer/p224.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/sha.h>

#include "signer/algorithm.h"

#define HASH_BITS 223
#define FULL_POINT_OCTETS (1 + 2 * SCALAR_OCTETS)

static BIGNUM *new_secret(void)
{
    BIGNUM *secret = BN_secure_new();

    if (secret)
        BN_set_flags(secret, BN_FLG_CONSTTIME);
    return secret;
}

bool p224_begin(struct p224 *w)
{
    *w = (struct p224){.curve = EC_GROUP_new_by_curve_name(NID_secp224r1),
                       .ctx = BN_CTX_secure_new()};
    if (!w->curve || !w->ctx)
        return false;
    w->n = EC_GROUP_get0_order(w->curve);
    w->e = BN_new();
    w->factor = new_secret();
    w->addend = new_secret();
    w->sum = new_secret();
    w->p = EC_POINT_new(w->curve);
    w->q = EC_POINT_new(w->curve);
    return w->e && w->factor && w->addend && w->sum && w->p && w->q;
}

void p224_end(struct p224 *w)
{
    EC_POINT_clear_free(w->q);
    EC_POINT_clear_free(w->p);
    BN_clear_free(w->sum);
    BN_clear_free(w->addend);
    BN_clear_free(w->factor);
    BN_free(w->e);
    BN_CTX_free(w->ctx);
    EC_GROUP_free(w->curve);
}

bool p224_hash(struct p224 *w, const uint8_t *data, size_t len)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];

    return SHA256(data, len, hash) && BN_bin2bn(hash, sizeof(hash), w->e) &&
           BN_rshift(w->e, w->e, 8 * sizeof(hash) - HASH_BITS);
}

/* By the two operations that neither divide nor branch on their values. */
bool p224_multiply_add(struct p224 *w)
{
    BN_MONT_CTX *mod_n = EC_GROUP_get_mont_data(w->curve);

    return mod_n && BN_to_montgomery(w->sum, w->e, mod_n, w->ctx) &&
           BN_mod_mul_montgomery(w->sum, w->sum, w->factor, mod_n, w->ctx) &&
           BN_mod_add_quick(w->sum, w->sum, w->addend, w->n) && !BN_is_zero(w->sum);
}

bool p224_choose_nonce(struct p224 *w, const BIGNUM *given, const BIGNUM *key, const uint8_t *data,
                       size_t len, BIGNUM *nonce)
{
    if (given)
        return BN_copy(nonce, given);
    return BN_generate_dsa_nonce(nonce, w->n, key, data, len, w->ctx) && !BN_is_zero(nonce);
}

bool p224_read_scalar(struct p224 *w, const uint8_t octets[SCALAR_OCTETS], BIGNUM *scalar)
{
    return BN_bin2bn(octets, SCALAR_OCTETS, scalar) && !BN_is_zero(scalar) &&
           BN_cmp(scalar, w->n) < 0;
}

bool p224_read_point(struct p224 *w, const uint8_t octets[POINT_OCTETS], EC_POINT *point)
{
    return EC_POINT_oct2point(w->curve, point, octets, POINT_OCTETS, w->ctx);
}

bool p224_write_point(struct p224 *w, const EC_POINT *point, uint8_t out[POINT_OCTETS])
{
    return EC_POINT_point2oct(w->curve, point, POINT_CONVERSION_COMPRESSED, out, POINT_OCTETS,
                              w->ctx) == POINT_OCTETS;
}

bool p224_read_secret(const EVP_PKEY *key, BIGNUM *secret)
{
    return EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_PRIV_KEY, &secret);
}

bool p224_read_public(struct p224 *w, const EVP_PKEY *key, EC_POINT *point)
{
    uint8_t octets[FULL_POINT_OCTETS];
    size_t len = 0;

    return EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, octets,
                                           sizeof(octets), &len) &&
           EC_POINT_oct2point(w->curve, point, octets, len, w->ctx) &&
           !EC_POINT_is_at_infinity(w->curve, point);
}

static OSSL_PARAM *key_parameters(const uint8_t point[FULL_POINT_OCTETS], const BIGNUM *secret)
{
    OSSL_PARAM_BLD *list = OSSL_PARAM_BLD_new();
    bool ok =
        list &&
        OSSL_PARAM_BLD_push_utf8_string(list, OSSL_PKEY_PARAM_GROUP_NAME, SN_secp224r1, 0) &&
        OSSL_PARAM_BLD_push_octet_string(list, OSSL_PKEY_PARAM_PUB_KEY, point, FULL_POINT_OCTETS) &&
        (!secret ||
         OSSL_PARAM_BLD_push_BN_pad(list, OSSL_PKEY_PARAM_PRIV_KEY, secret, SCALAR_OCTETS));
    OSSL_PARAM *parameters = ok ? OSSL_PARAM_BLD_to_param(list) : NULL;

    OSSL_PARAM_BLD_free(list);
    return parameters;
}

EVP_PKEY *p224_make_key(struct p224 *w, const EC_POINT *point, const BIGNUM *secret)
{
    uint8_t octets[FULL_POINT_OCTETS];

    if (EC_POINT_point2oct(w->curve, point, POINT_CONVERSION_UNCOMPRESSED, octets, sizeof(octets),
                           w->ctx) != sizeof(octets))
        return NULL;

    OSSL_PARAM *parameters = key_parameters(octets, secret);
    EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    EVP_PKEY *key = NULL;

    if (parameters && ctx && EVP_PKEY_fromdata_init(ctx) == 1 &&
        EVP_PKEY_fromdata(ctx, &key, EVP_PKEY_KEYPAIR, parameters) != 1)
        key = NULL;
    EVP_PKEY_CTX_free(ctx);
    OSSL_PARAM_free(parameters); /* which wipes what came from a secure BIGNUM */
    return key;
}

EVP_PKEY *p224_key_of_point(const uint8_t point[POINT_OCTETS])
{
    struct p224 w;
    EVP_PKEY *key =
        p224_begin(&w) && p224_read_point(&w, point, w.p) ? p224_make_key(&w, w.p, NULL) : NULL;

    p224_end(&w);
    return key;
}

bool p224_point_of_key(const EVP_PKEY *key, uint8_t point[POINT_OCTETS])
{
    struct p224 w;
    bool ok = p224_begin(&w) && key_is_p224(key) && p224_read_public(&w, key, w.p) &&
              p224_write_point(&w, w.p, point);

    p224_end(&w);
    return ok;
}
