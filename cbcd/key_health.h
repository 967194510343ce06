/* How the keys stand, for the alarms, the lists and the metrics. */
#ifndef CBCD_KEY_HEALTH_H
#define CBCD_KEY_HEALTH_H

#include "cbcd/alarm.h"
#include "cbcd/delivery/wire.h"
#include "cbcd/ledger/change.h"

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

struct key_health {
    struct key_summary *keys;
    size_t count;
    int64_t quorum_certified_until; /* the sooner of the two; 0 if there is no quorum */
};

/* Within a transaction. The caller frees `keys`. */
struct key_health key_health_read(struct change *change);
/* Likewise: what MMEs are to be told. */
void key_update_read(struct change *change, struct key_update *update);

/* NULL if there is none. */
const struct key_summary *key_health_find(const struct key_health *health, enum key_state state);

/* Raises and clears the alarms about keys. */
void key_health_judge(const struct key_health *health, struct alarm *alarms, int64_t now);

#endif
