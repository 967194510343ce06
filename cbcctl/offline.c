#include "cbcctl/offline.h"

#include <time.h>
#include <unistd.h>

#include "cbcd/admin/caller.h"
#include "cbcd/keys/keys.h"
#include "cbcd/store/mark.h"
#include "cbcd/store/schema.h"

struct label offline_user(void)
{
    return caller_name(getuid());
}

static bool check_unused(struct change *change, struct error *err)
{
    return !change_keys(change)->count ||
           fail(err,
                "the store belongs to a site already, and nothing is overwritten; for a further "
                "node, copy that site's folder");
}

static bool transact(struct change *change, bool fresh, offline_fn *work, void *owner,
                     struct error *err)
{
    db_begin(change->db);

    bool ok =
        store_check_in_service(change->db, err) && (!fresh || check_unused(change, err)) &&
        keyring_load_enrolled(change->keyring, change->site->config, change_keys(change), err) &&
        keys_follow_config(change, fresh, err) && work(owner, change, err);

    return ok ? db_commit(change->db, err) : db_rollback(change->db, err) && ok;
}

bool offline_run(const char *config_path, bool fresh, offline_fn *work, void *owner,
                 struct error *err)
{
    struct label user = offline_user();
    struct site *site = site_load(config_path, err);
    struct change change = {.site = site, .who = user.text, .now = time(NULL)};

    if (site)
        change.keyring = keyring_load(site->config, err);
    if (change.keyring)
        change.db = store_open(site->config->store, DB_OWN, err);

    bool ok = change.db && transact(&change, fresh, work, owner, err);

    if (ok && !fresh)
        mark_write(site->config->mark, &change.keys);
    change_free(&change);
    store_close(change.db);
    keyring_free(change.keyring);
    site_release(site);
    return ok;
}
