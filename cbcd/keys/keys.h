/* The life of the signing keys: next, current, previous, and then retired or revoked. */
#ifndef CBCD_KEYS_KEYS_H
#define CBCD_KEYS_KEYS_H

#include "cbcd/keys/keyring.h"
#include "cbcd/store/change.h"

/* A key that is at hand, and how it is to be entered. */
struct enrolment {
    const struct signing_key *key;
    int pkid;     /* -1: the next that is free */
    int32_t nsuc; /* -1: the store must know the key */
    const char *path;
    const char *second_path;
};

/*
 * Enters the keys that the configuration lists, and withdraws those that no node holds any more.
 * `fresh`: they have never signed, so none needs to be given its NSUC.
 */
bool keys_follow_config(struct change *change, bool fresh, struct error *err);

/* Makes up for a store that is older than its mark or its reserve. The function above does this
 * too. */
void keys_catch_up(struct change *change);

/* Enters a key as the next key, or as the current one if there is none. Returns its record. */
const struct key_record *keys_enroll(struct change *change, const struct enrolment *enrolment,
                                     struct error *err);

/* Makes the next key current, if every node holds it and no handset can be caught without it. */
bool keys_roll(struct change *change, struct error *err);
/* At once, whatever is live. The next key takes over from a current one. */
bool keys_revoke(struct change *change, int64_t pkid, struct error *err);
bool keys_advance(struct change *change, int64_t pkid, int64_t nsuc, struct error *err);

/* Rolls a key that is too old, and retires one whose warnings have ended. */
void keys_maintain(struct change *change);

/* The key that signs now, or NULL. One whose counter is used up gives way to the next. */
struct key_record *keys_current(struct change *change);

/* The NSUC to publish: no warning that is live under the key has a lower one. */
uint16_t keys_floor(struct change *change, const struct key_record *key);

/* When the current key is to give way, by its age or its certificate; INT64_MAX for never. */
int64_t keys_end_of_life(const struct config *config, const struct key_record *key);

#endif
