/* The keys that handsets are given: those of the trust file, or of an MME's last PWS Key Update. */
#ifndef LAB_KEYRING_H
#define LAB_KEYRING_H

#include "lab/heard.h"
#include "sbc/sbc.h"

/* Starts as {0}. */
struct keyring {
    struct trust trust;
    struct pws_handset *verifier; /* has those keys; made when it is needed */
    uint64_t update;              /* which of the lab's Key Updates filled it, from 1; 0: none */
};

enum key_state key_state_of(enum sbc_key_state state);

/* Takes the update's keys and secrets in place of its own, or changes nothing. */
bool keyring_take_update(struct keyring *keyring, const struct sbc_msg *update, struct error *err);
/* For when the trust file has changed. */
void keyring_drop_verifier(struct keyring *keyring);
void keyring_free(struct keyring *keyring);

/* Its keys and secrets, and all else from the trust file. The result borrows from both. */
struct trust keyring_trust(const struct keyring *keyring, const struct trust *file);

/* The verdict on each signature, by a handset that has heard nothing else. */
struct verification keyring_verify(struct keyring *keyring, const struct trust *file,
                                   const struct heard *heard, enum rat rat, int64_t now_ms);

#endif
