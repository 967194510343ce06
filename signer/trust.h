/* The trust file: the public keys and counters that `key export` prints and verifiers load. */
#ifndef SIGNER_TRUST_H
#define SIGNER_TRUST_H

#include <jansson.h>

#include "base/error.h"
#include "signer/verify.h"

#define TRUST_MAX_OCTETS (1024 * 1024)

/* Starts as {.entity = N}. To verify with it: verifier_of(trust.keys, trust.key_count). */
struct trust {
    uint16_t entity; /* of the keys that name no other */
    struct trusted_key *keys;
    size_t key_count;
};

struct trust_entry {
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc;
    enum key_state state;
    const char *public_pem;
    const char *rel8_public_pem; /* or NULL */
};

/* Refuses a PKID that is there already and a key of another kind, and then changes nothing. */
bool trust_add(struct trust *trust, const struct trust_entry *entry, struct error *err);

/* The caller releases it. */
json_t *trust_to_json(const struct trust *trust);

/* Members that it does not know are passed over. After false there is nothing to free. */
bool trust_load(const char *path, struct trust *trust, struct error *err);
void trust_free(struct trust *trust);

/* "next", "current", "previous", "retired" or "revoked". */
const char *key_state_name(enum key_state state);

#endif
