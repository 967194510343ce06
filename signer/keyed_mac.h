/* The keyed-MAC signature on P-224, for the Rel-8 IE and SAI 4 and 5. Needs only libcrypto. */
#ifndef SIGNER_KEYED_MAC_H
#define SIGNER_KEYED_MAC_H

#include <openssl/types.h>

#include "signer/format.h"

/* `nonce` is NULL for a fresh one. Only a test gives its own: two uses of one reveal the key. */
bool keyed_mac_sign(const EVP_PKEY *key, const BIGNUM *nonce, const struct signed_octets *message,
                    uint8_t signature[KEYED_MAC_OCTETS]);

bool keyed_mac_verify(const EVP_PKEY *key, const struct signed_octets *message,
                      const uint8_t signature[KEYED_MAC_OCTETS]);

#endif
