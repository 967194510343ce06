/* Signing messages under the counter. */
#ifndef CBCD_KEYS_SIGNING_H
#define CBCD_KEYS_SIGNING_H

#include "cbcd/keys/keyring.h"
#include "cbcd/store/change.h"

/* Signs under one NSUC. After false, none is signed, no NSUC is used, and `change` says why. */
bool sign_under_counter(struct change *change, struct message **messages, size_t count);

/* Tries a signature that is thrown away, to see whether signing works again. */
void sign_trial(struct change *change);

/* Signs the messages and makes them live. Fails only if on_failure is "reject". */
bool sign_and_start(struct change *change, struct message **messages, size_t count,
                    struct error *err);

/* Signs a service message with the floor, which uses nothing up. `key` NULL: the current one. */
bool sign_service_message(struct change *change, struct message *message,
                          const struct signing_key *key, struct error *err);

/* Adds the block of another key to a signed service message, if that key is at hand and works. */
void sign_also_with(struct change *change, struct message *message,
                    const struct key_record *record);

#endif
