/*
 * A signing key: a main key, and a Rel-8 key on P-224 for the Rel-8 IE. Under SAI 4 and 5 the main
 * key is on P-224 and is its own Rel-8 key, and it has a certificate.
 */
#ifndef SIGNER_KEY_H
#define SIGNER_KEY_H

#include <stdint.h>

#include "base/error.h"
#include "signer/ecqv.h"

/* From one of SAI_NAMES, in any letter case. */
bool sai_parse(const char *name, enum sai *sai, struct error *err);

struct signing_key;

/* Writes two new PEM files that only their owner can read. Overwrites nothing. */
bool signing_key_generate(enum sai sai, const char *path, const char *rel8_path, struct error *err);

/*
 * `second_path` is the Rel-8 key's file, or the certificate's if the main key is on P-224. Refuses
 * a key that others can read, one of another kind or size, and a certificate for another key.
 *
 * `path` may be a PKCS#11 URI for an ECDSA P-256 key. Loading then waits for the token for 5 s at
 * most. Signing and freeing wait for the time-out at most.
 */
struct signing_key *signing_key_load(const char *path, const char *second_path, struct error *err);
void signing_key_free(struct signing_key *key);

#define SIGNING_TIMEOUT_MS 500

/* For one sign_message with a token. Set it before threads share the key. */
void signing_key_set_timeout(struct signing_key *key, unsigned ms);

enum sai signing_key_sai(const struct signing_key *key);
const char *signing_key_public_pem(const struct signing_key *key);
const char *signing_key_rel8_public_pem(const struct signing_key *key);

/* Its CA-ID, last valid day and PKID, and its CA's public key. Both are NULL under SAI 1 to 3. */
const struct ecqv_certificate *signing_key_certificate(const struct signing_key *key);
const struct trusted_ca *signing_key_ca(const struct signing_key *key);

/* SHA-256 of the main public key in hex, however its file spells it. The NSUC follows this. */
const char *signing_key_fingerprint(const struct signing_key *key);

#endif
