#include "cbcd/recovery.h"

#include <stdlib.h>

#include "base/log.h"
#include "cbcd/keeper.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/store/schema.h"
#include "config.h"

#define DAY 86400

static struct change change_on(const struct daemon *daemon, struct db *db)
{
    return (struct change){.db = db,
                           .site = daemon->site,
                           .keyring = daemon->keyring,
                           .who = WHO_DAEMON,
                           .now = clock_now()};
}

static bool check_store(struct change *change, struct error *err)
{
    return store_check_not_backup(change->db, err) && keys_follow_config(change, false, err);
}

bool recovery_check(const struct daemon *daemon, struct error *err)
{
    struct change change = change_on(daemon, store_open(daemon->site->config->store, DB_PEEK, err));

    if (!change.db)
        return false;
    db_begin(change.db);

    bool sound =
        check_store(&change, err) &&
        keyring_load_enrolled(change.keyring, change.site->config, change_keys(&change), err);
    bool ok = db_rollback(change.db, err) && sound;

    change_free(&change);
    store_close(change.db);
    return ok;
}

static void take_up_warnings(struct daemon *daemon)
{
    struct id_list open = store_open_warnings(daemon->db);

    for (size_t i = 0; i < open.count; i++) {
        struct warning *warning = store_load_warning(daemon->db, open.ids[i], OPEN_MESSAGES);

        if (warning && !daemon->db->failed)
            air_apply(&daemon->air, warning, true);
        else
            warning_free(warning);
    }
    free(open.ids);
}

/* A key that was enrolled by command and is gone must not keep the warnings off the air. */
static bool follow_keys(struct daemon *daemon, struct error *err)
{
    struct change change = change_on(daemon, daemon->db);
    struct error lost;

    db_begin(daemon->db);
    if (!keyring_load_enrolled(daemon->keyring, daemon->site->config, change_keys(&change), &lost))
        log_error("%s", lost.text);

    bool sound = check_store(&change, err);
    bool ok = sound ? db_commit(daemon->db, err) : db_rollback(daemon->db, err) && sound;

    if (ok && change.store_was_behind)
        alarm_raise(
            daemon->alarms, ALARM_RESTORED, change.now + DAY,
            "the store is older than the last one that ran here, so its keys were moved on; "
            "see `cbcctl key list`, and that `cbcctl warning list` has nothing that was cancelled "
            "since");
    change_free(&change);
    return ok;
}

bool recovery_run(struct daemon *daemon, struct error *err)
{
    daemon->db = store_open(daemon->site->config->store, DB_OWN, err);
    if (!daemon->db || !follow_keys(daemon, err))
        return false;
    keeper_audit(daemon, WHO_DAEMON, "start", "cbcd " PACKAGE_VERSION);
    db_begin_reading(daemon->db);
    take_up_warnings(daemon);
    for (size_t i = 0; i < daemon->network->peer_count; i++) {
        struct peer *peer = daemon->network->peers[i];

        extension_restore(peer, store_note(daemon->db, NOTE_PLAIN_PEER, peer->config->name, NULL));
    }
    return db_rollback(daemon->db, err);
}
