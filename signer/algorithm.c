#include "signer/algorithm.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <string.h>

const char *sai_name(enum sai sai)
{
    static const char *const names[] = {
        [SAI_ECDSA_P256] = "ecdsa-p256",     [SAI_DSA_3072] = "dsa-3072",
        [SAI_ED25519] = "ed25519",           [SAI_ECQV_TIME] = "ecqv-time",
        [SAI_ECQV_COUNTER] = "ecqv-counter", [SAI_QUICK_TAG] = "quick-tag",
    };

    return sai >= SAI_ECDSA_P256 && sai <= SAI_QUICK_TAG ? names[sai] : "unknown";
}

bool sai_is_certified(unsigned sai)
{
    return sai == SAI_ECQV_TIME || sai == SAI_ECQV_COUNTER;
}

static bool is_on_curve(const EVP_PKEY *key, const char *curve)
{
    char name[32];

    return EVP_PKEY_is_a(key, "EC") && EVP_PKEY_get_group_name(key, name, sizeof(name), NULL) &&
           strcmp(name, curve) == 0;
}

static bool is_dsa_3072(const EVP_PKEY *key)
{
    BIGNUM *q = NULL;
    bool is = EVP_PKEY_is_a(key, "DSA") && EVP_PKEY_get_bits(key) == DSA_P_BITS &&
              EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_FFC_Q, &q) && BN_num_bits(q) == DSA_Q_BITS;

    BN_free(q);
    return is;
}

bool sai_of_key(const EVP_PKEY *key, enum sai *sai)
{
    if (is_on_curve(key, SN_X9_62_prime256v1))
        *sai = SAI_ECDSA_P256;
    else if (is_dsa_3072(key))
        *sai = SAI_DSA_3072;
    else if (EVP_PKEY_is_a(key, "ED25519"))
        *sai = SAI_ED25519;
    else
        return false;
    return true;
}

bool key_is_p224(const EVP_PKEY *key)
{
    return is_on_curve(key, SN_secp224r1);
}

static bool respell(EVP_PKEY *key)
{
    return !EVP_PKEY_is_a(key, "EC") ||
           (EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_ENCODING,
                                           OSSL_PKEY_EC_ENCODING_GROUP) &&
            EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_POINT_CONVERSION_FORMAT,
                                           OSSL_PKEY_EC_POINT_CONVERSION_FORMAT_UNCOMPRESSED));
}

EVP_PKEY *key_if_sound(EVP_PKEY *key, int (*check)(EVP_PKEY_CTX *))
{
    EVP_PKEY_CTX *ctx = key ? EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL) : NULL;
    bool ok = ctx && check(ctx) == 1 && respell(key);

    EVP_PKEY_CTX_free(ctx);
    if (ok)
        return key;
    EVP_PKEY_free(key);
    return NULL;
}
