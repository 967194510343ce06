/*
 * After every change, and every ten seconds: rolls and retires keys, tells the network of them, and
 * prunes what is past its retention.
 */
#ifndef CBCD_MAINTENANCE_KEY_MAINTENANCE_H
#define CBCD_MAINTENANCE_KEY_MAINTENANCE_H

#include "cbcd/delivery/network.h"
#include "cbcd/keys/key_status.h"
#include "cbcd/ledger/service.h"
#include "cbcd/ledger/transaction.h"

struct key_maintenance {
    struct transactions *transactions;
    struct network *network;

    struct key_status status; /* as last read */
    bool busy;
    int64_t round_at;
    int64_t prune_at;
    struct sbc_key told[SBC_MAX_KEYS]; /* the PKIDs and NSUCs that an MME has acknowledged */
    size_t told_count;
    struct error service_failure; /* of a scheduled service message, */
    int64_t service_failed_until; /* by when it will have been tried again */
};

/* Once a second, on the active node. */
void key_maintenance_tick(struct key_maintenance *keys);
/* Asks for a round at the next tick; or at once, after a change that the network should hear of. */
void key_maintenance_request(struct key_maintenance *keys);
void key_maintenance_wake(struct key_maintenance *keys);

/* Takes over a fresh reading of the keys. With none, it only frees the last. */
void key_maintenance_set_status(struct key_maintenance *keys, struct key_status status);

/* Gives a service message the cells that its kind goes to. Fails if there are none. */
bool service_choose_cells(const struct network *network, struct service_order *order,
                          struct error *err);

#endif
