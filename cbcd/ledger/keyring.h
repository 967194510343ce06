/* The signing keys, joined with their counters in the store. */
#ifndef CBCD_LEDGER_KEYRING_H
#define CBCD_LEDGER_KEYRING_H

#include "cbcd/store/store.h"
#include "signer/key.h"
#include "signer/trust.h"

#define NSUC_LAST 65535

struct keyring;

struct key_status {
    const struct signing_key *key;
    struct key_record record;
    uint16_t floor; /* the NSUC to publish: no warning that is live has a lower one */
};

/* It never wraps: once the last is used, that is used again. */
uint16_t key_next_nsuc(const struct key_record *record);

struct keyring *keyring_load(const struct config *config, struct error *err);
/* NULL is allowed. */
void keyring_free(struct keyring *ring);

/* The rest is called within a transaction. */

/* Fails on a key that has no counter in the store, if there is one, or in the configuration. */
bool keyring_check(const struct keyring *ring, struct db *db, struct error *err);
/* Enters the keys in the store, a new one at its configured NSUC or 0, and makes one current. */
void keyring_enroll(const struct keyring *ring, struct db *db, int64_t now);

/* The status of each key, which the caller frees. */
struct key_status *keyring_list(const struct keyring *ring, struct db *db, int64_t now,
                                size_t *count);

/* The trust file, which the caller releases. */
json_t *keyring_export(const struct keyring *ring, struct db *db, int64_t now, struct error *err);

/* Signs the messages under one new NSUC. After false they are unsigned, and none is used up. */
bool keyring_seal(const struct keyring *ring, struct db *db, struct message **messages,
                  size_t count, int64_t now, struct error *err);

#endif
