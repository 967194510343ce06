/* The algorithms of the extended IE. Needs only libcrypto. */
#ifndef SIGNER_ALGORITHM_H
#define SIGNER_ALGORITHM_H

#include <openssl/types.h>
#include <stdbool.h>

/* Signature algorithm identifiers. */
enum sai {
    SAI_ECDSA_P256 = 1,
    SAI_DSA_3072 = 2,
    SAI_ED25519 = 3,
    SAI_ECQV_TIME = 4,    /* the keyed MAC under a certificate, with an expiry */
    SAI_ECQV_COUNTER = 5, /* and with an NSUC */
    SAI_QUICK_TAG = 6,
};

#define SAI_LAST SAI_ED25519 /* of those whose key needs no certificate */
#define SAI_NAMES "ecdsa-p256, dsa-3072 or ed25519"
#define DSA_P_BITS 3072
#define DSA_Q_BITS 256

/* One of SAI_NAMES, or "ecqv-time", "ecqv-counter" or "quick-tag". */
const char *sai_name(enum sai sai);

/* Whether it is 4 or 5. */
bool sai_is_certified(unsigned sai);

/* SAI 1 to 3. False for a key of any other kind or size. */
bool sai_of_key(const EVP_PKEY *key, enum sai *sai);

/* Whether the key can be a Rel-8 key, which signs the Rel-8 IE. */
bool key_is_p224(const EVP_PKEY *key);

/*
 * Takes a key or NULL. If it passes the check it is given back in one spelling, with a named curve
 * and an uncompressed point. If not, it is freed.
 */
EVP_PKEY *key_if_sound(EVP_PKEY *key, int (*check)(EVP_PKEY_CTX *));

#endif
