/* The trust file: the public keys and counters that `key export` prints and verifiers load. */
#ifndef SIGNER_TRUST_H
#define SIGNER_TRUST_H

#include <jansson.h>

#include "base/error.h"
#include "signer/verify.h"

#define TRUST_MAX_OCTETS (1024 * 1024)

/* The identifiers of the service messages; 0: not in use. Several may share one. */
struct service_ids {
    uint16_t ca_update;
    uint16_t counter_update;
    uint16_t time_update;
    uint16_t companion;
};

/* Starts as {.entity = N}. */
struct trust {
    uint16_t entity; /* of the keys that name no other */
    struct trusted_key *keys;
    size_t key_count;
    struct trusted_ca cas[MAX_CAS];
    size_t ca_count;
    struct quick_secret secrets[MAX_QUICK_SECRETS];
    size_t secret_count;
    struct service_ids service_ids;
    uint32_t ca_sequence;   /* of the last CA update that `cas` has had */
    uint32_t time_sequence; /* of the last time update that is over */
};

/* With the default limits. It borrows from the trust. */
struct verifier trust_verifier(const struct trust *trust);

struct trust_entry {
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc;
    enum key_state state;
    const char *public_pem;
    const char *rel8_public_pem;                /* or NULL */
    const struct ecqv_certificate *certificate; /* or NULL; with one, the PEMs are not read */
};

/* Each refuses what is there already, of another kind or too many, and then changes nothing. */
bool trust_add(struct trust *trust, const struct trust_entry *entry, struct error *err);
bool trust_add_ca(struct trust *trust, const struct trusted_ca *ca, struct error *err);
bool trust_add_secret(struct trust *trust, const struct quick_secret *secret, struct error *err);

/* The caller releases it. */
json_t *trust_to_json(const struct trust *trust);

/* Members that it does not know are passed over. After false there is nothing to free. */
bool trust_load(const char *path, struct trust *trust, struct error *err);
void trust_free(struct trust *trust);

/* In one step, keeping all else that the file has. Makes the file if there is none. */
bool trust_file_add_ca(const char *path, const struct trusted_ca *ca, struct error *err);

/* "next", "current", "previous", "retired" or "revoked". */
const char *key_state_name(enum key_state state);

#endif
