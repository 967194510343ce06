/* A signing key: a main key, and a P-224 companion for the Rel-8 IE. */
#ifndef SIGNER_KEY_H
#define SIGNER_KEY_H

#include <stdint.h>

#include "base/error.h"
#include "signer/algorithm.h"

/* From a name that sai_name gives, in any letter case. */
bool sai_parse(const char *name, enum sai *sai, struct error *err);

struct signing_key;

/* Writes two new PEM files that only their owner can read. Overwrites nothing. */
bool signing_key_generate(enum sai sai, const char *path, const char *rel8_path, struct error *err);

/* Refuses a file that others can read, and a key of another kind or size. */
struct signing_key *signing_key_load(const char *path, const char *rel8_path, struct error *err);
void signing_key_free(struct signing_key *key);

enum sai signing_key_sai(const struct signing_key *key);
const char *signing_key_public_pem(const struct signing_key *key);
const char *signing_key_rel8_public_pem(const struct signing_key *key);

/* SHA-256 of the main public key in hex, however its file spells it. The NSUC follows this. */
const char *signing_key_fingerprint(const struct signing_key *key);

#endif
