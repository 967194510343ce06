/*
 * What every node of a shared store does each second, whatever its role: it keeps the store's
 * connection up, loads the keys that another node has made, and reads how the keys stand.
 */
#ifndef CBCD_CLUSTER_STORE_MONITOR_H
#define CBCD_CLUSTER_STORE_MONITOR_H

#include "cbcd/maintenance/key_maintenance.h"

struct store_monitor {
    struct transactions *transactions;
    struct key_maintenance *keys;
    /* `warnings_running` is NULL on the active node. */
    void (*checked)(void *owner, const struct error *err, const size_t *warnings_running);
    void *owner;

    bool connected;
    bool has_read;
    bool checking;
    int64_t next_at;
};

/* Starts a check if one is due. The database must have been reachable a moment ago. */
void store_monitor_tick(struct store_monitor *monitor);
void store_monitor_note_loss(struct store_monitor *monitor);

#endif
