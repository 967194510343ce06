/*
 * A signing key: a main key, and a P-224 companion for the Rel-8 IE. Under SAI 4 and 5 the main key
 * is on P-224 and is its own companion, and it has a certificate.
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
 * `second_path` is the companion's file, or the certificate's if the main key is on P-224. Refuses
 * a key that others can read, one of another kind or size, and a certificate for another key.
 */
struct signing_key *signing_key_load(const char *path, const char *second_path, struct error *err);
void signing_key_free(struct signing_key *key);

enum sai signing_key_sai(const struct signing_key *key);
const char *signing_key_public_pem(const struct signing_key *key);
const char *signing_key_rel8_public_pem(const struct signing_key *key);

/* Its CA-ID, last valid day and PKID, and its CA's public key. Both are NULL under SAI 1 to 3. */
const struct ecqv_certificate *signing_key_certificate(const struct signing_key *key);
const struct trusted_ca *signing_key_ca(const struct signing_key *key);

/* SHA-256 of the main public key in hex, however its file spells it. The NSUC follows this. */
const char *signing_key_fingerprint(const struct signing_key *key);

#endif
