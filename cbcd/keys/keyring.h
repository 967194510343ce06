/* The private keys that are at hand, and the public ones of others. The store says which signs. */
#ifndef CBCD_KEYS_KEYRING_H
#define CBCD_KEYS_KEYRING_H

#include "cbcd/store/records.h"
#include "signer/key.h"
#include "signer/trust.h"

struct keyring {
    struct signing_key **keys; /* first those of the configuration, in its order */
    size_t count;
    struct signing_key *quorum[2]; /* NULL if there is none */
    struct trusted_ca *cas;        /* of signing.cas */
    size_t ca_count;
};

/* Loads the keys that the configuration lists. */
struct keyring *keyring_load(const struct config *config, struct error *err);
/* NULL is allowed. */
void keyring_free(struct keyring *ring);

/* Takes over the key. */
void keyring_add(struct keyring *ring, struct signing_key *key);

/* Loads all that it can of those that were enrolled by command and may yet sign. */
bool keyring_load_enrolled(struct keyring *ring, const struct config *config,
                           const struct key_records *keys, struct error *err);

/* Tries only the keys in files, so it can run often; a token is slow, and locks after bad PINs. */
void keyring_load_added(struct keyring *ring, const struct config *config,
                        const struct key_records *keys);

/* NULL if it is not at hand. */
const struct signing_key *keyring_find(const struct keyring *ring, const char *fingerprint);

#endif
