#include "cbcd/cluster/store_monitor.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/catch_up.h"

#define INTERVAL_MS 1000

struct check {
    struct store_monitor *monitor;
    bool counts_warnings; /* the active node knows them without the store */
    size_t warnings_running;
    struct key_status keys;
};

static bool read_store(void *owner, struct change *change, struct error *err)
{
    struct check *check = owner;
    struct id_list running = check->counts_warnings
                                 ? store_running_warnings(change->db, change->now)
                                 : (struct id_list){0};

    (void)err;
    keyring_load_added(change->keyring, change->site->config, change_keys(change));
    check->keys = key_status_read(change);
    if (check->counts_warnings)
        catch_up_observe(change);
    check->warnings_running = running.count;
    free(running.ids);
    return true;
}

static void on_read(void *owner, const struct error *err)
{
    struct check *check = owner;
    struct store_monitor *monitor = check->monitor;

    monitor->checking = false;
    monitor->next_at = clock_uptime_ms() + INTERVAL_MS;
    if (err)
        free(check->keys.keys);
    else
        key_maintenance_set_status(monitor->keys, check->keys);
    monitor->checked(monitor->owner, err, check->counts_warnings ? &check->warnings_running : NULL);
    monitor->has_read |= !err;
    free(check);
}

static void on_reconnected(void *owner, const struct error *err)
{
    struct check *check = owner;

    check->monitor->connected = !err;
    if (err) {
        transactions_note_failure(check->monitor->transactions, err);
        on_read(check, err);
    } else {
        transact(check->monitor->transactions, READING, read_store, on_read, check);
    }
}

void store_monitor_tick(struct store_monitor *monitor)
{
    const struct check check = {monitor, .counts_warnings =
                                             monitor->transactions->role->state != NODE_ACTIVE};

    if (monitor->checking || (monitor->connected && clock_uptime_ms() < monitor->next_at))
        return;
    monitor->checking = true;
    if (monitor->connected)
        transact(monitor->transactions, READING, read_store, on_read,
                 xmemdup(&check, sizeof(check)));
    else
        transactions_reconnect(monitor->transactions, on_reconnected,
                               xmemdup(&check, sizeof(check)));
}

void store_monitor_note_loss(struct store_monitor *monitor)
{
    monitor->connected = false;
}
