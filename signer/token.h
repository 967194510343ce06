/* An ECDSA P-256 key in a PKCS#11 token. No function here waits for the token without a limit. */
#ifndef SIGNER_TOKEN_H
#define SIGNER_TOKEN_H

#include "signer/format.h"
#include "signer/token_call.h"

#define TOKEN_OPEN_MS 5000

struct token_key;

/* It makes a trial signature. */
struct token_key *token_key_open(const char *uri, struct error *err);
void token_key_close(struct token_key *key, const struct deadline *deadline);

/* An ordinary key in memory, which lasts until the close. */
EVP_PKEY *token_key_public(const struct token_key *key);

/* Verifies what the token gives back. Threads may share a key. */
bool token_key_sign(const struct token_key *key, const struct signed_octets *message,
                    const struct deadline *deadline, uint8_t signature[BLOCK_SIGNATURE_OCTETS],
                    struct error *err);

#endif
