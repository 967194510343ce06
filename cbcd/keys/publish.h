/* What verifiers are told: the keys with their floors, the CAs, and the quick tag's secrets. */
#ifndef CBCD_KEYS_PUBLISH_H
#define CBCD_KEYS_PUBLISH_H

#include "cbcd/keys/keyring.h"
#include "cbcd/store/change.h"

/* The trust file, which the caller releases. Its keys count as published from now on. */
json_t *publish_trust_file(struct change *change, struct error *err);

typedef bool published_key_fn(void *owner, const struct trust_entry *entry, enum sai sai,
                              struct error *err);

/* Visits cbcd's keys, the revoked ones too, and then those of CBEs. */
bool publish_each_key(struct change *change, published_key_fn *visit, void *owner,
                      struct error *err);

/* Notes that verifiers have been told of the key and that NSUC. */
void publish_mark(struct change *change, struct key_record *key, uint16_t nsuc);

/* The floor of a CBE's key: its lowest live NSUC, else the next that it may use. */
uint16_t publish_cbe_floor(struct change *change, const struct trusted_key *key);
/* The name under which the store notes that key's counter. */
struct label cbe_key_name(const struct trusted_key *key);

/* The CA of that id, after the updates that were broadcast. False if none is trusted. */
bool publish_find_ca(struct change *change, uint8_t id, struct trusted_ca *ca);
/*
 * Notes the SAI that a CA certifies, which then stays with its CA-ID. Fails if that contradicts
 * what is known, or if a certificate for `certified` would not verify. That may be 0.
 */
bool publish_bind_ca(struct change *change, const struct trusted_ca *ca, enum sai certified,
                     struct error *err);

/* `which` is "current" or "next". False if the quick tag is off. */
bool quick_secret_load(struct change *change, const char *which, struct quick_secret *secret);
/* Makes the secrets, and rotates them when that is due. The next is known a whole period ahead. */
void quick_secrets_renew(struct change *change);

#endif
