/* How the keys stand, for the alarms, the lists and the metrics. */
#ifndef CBCD_KEYS_KEY_STATUS_H
#define CBCD_KEYS_KEY_STATUS_H

#include "cbcd/store/change.h"

struct key_summary {
    char fingerprint[65];
    uint8_t pkid;
    enum key_state state;
    enum sai sai;
    bool at_hand;
    uint16_t next_nsuc;
    uint16_t floor;
    int32_t published;
    int64_t since;
    int64_t rolls;           /* for the current key; INT64_MAX if never */
    int64_t certified_until; /* 0 if it has no certificate */
};

struct key_status {
    bool known; /* false until the store has been read */
    struct key_summary *keys;
    size_t count;
    int64_t quorum_certified_until; /* the sooner of the two; 0 if there is no quorum */
};

/* Within a transaction. The caller frees `keys`. */
struct key_status key_status_read(struct change *change);

/* NULL if there is none. */
const struct key_summary *key_status_find(const struct key_status *status, enum key_state state);

/* The fingerprints of the private keys that this node holds, which the caller frees. */
char *key_status_held(const struct key_status *status);

#endif
