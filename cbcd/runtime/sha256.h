/* SHA-256 without OpenSSL's search for the algorithm, which takes longer than a short hash.
 */
#ifndef CBCD_RUNTIME_SHA256_H
#define CBCD_RUNTIME_SHA256_H

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdint.h>

const EVP_MD *sha256_algorithm(void);
void sha256(const void *data, size_t len, uint8_t hash[SHA256_DIGEST_LENGTH]);

#endif
