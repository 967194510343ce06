/* The 64 octets that end a block: r and s of ECDSA or DSA, or Ed25519's. Needs only libcrypto. */
#ifndef SIGNER_BLOCK_SIGNATURE_H
#define SIGNER_BLOCK_SIGNATURE_H

#include "signer/algorithm.h"
#include "signer/format.h"

bool block_signature_make(EVP_PKEY *key, enum sai sai, const struct signed_octets *message,
                          uint8_t signature[BLOCK_SIGNATURE_OCTETS]);

bool block_signature_verify(EVP_PKEY *key, enum sai sai, const struct signed_octets *message,
                            const uint8_t signature[BLOCK_SIGNATURE_OCTETS]);

#endif
