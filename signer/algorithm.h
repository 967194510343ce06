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
};

#define SAI_LAST SAI_ED25519
#define SAI_NAMES "ecdsa-p256, dsa-3072 or ed25519"
#define DSA_P_BITS 3072
#define DSA_Q_BITS 256

/* One of SAI_NAMES. */
const char *sai_name(enum sai sai);

/* False for a key of any other kind or size. */
bool sai_of_key(const EVP_PKEY *key, enum sai *sai);

/* Whether it can be the companion that signs the Rel-8 IE. */
bool key_is_p224(const EVP_PKEY *key);

#endif
