/* store backup and store copy. */
#include "cbcctl/store.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/offline.h"
#include "cbcctl/table.h"
#include "cbcd/cluster/recovery.h"
#include "cbcd/store/audit.h"
#include "cbcd/store/reserve.h"
#include "cbcd/store/store.h"

struct db *open_existing(const char *location, enum db_mode mode, struct error *err)
{
    struct stat status;

    if (is_store_uri(location) || (stat(location, &status) == 0 && status.st_size > 0))
        return store_open(location, mode, err);
    error_set(err, ERROR_FAILED, "%s: there is no store that this user can open", location);
    return NULL;
}

struct db *open_beside_daemon(const struct invocation *call, struct error *err)
{
    struct config *config = config_load(call->config_path, err);
    struct db *db = config ? open_existing(config->store, DB_PEEK, err) : NULL;

    if (db && is_store_uri(config->store) && !db->shared) {
        error_set(err, ERROR_FAILED, "the database holds no store");
        store_close(db);
        db = NULL;
    }
    config_free(config);
    return db;
}

static void record(struct db *db, const char *detail)
{
    audit_add(
        db, (struct audit_record){
                .at = time(NULL), .who = offline_user().text, .action = "admin", .detail = detail});
}

/* The note keeps cbcd from starting on a backup that was simply copied into place. */
static bool fill_backup(struct db *copy, struct db *db, struct error *err)
{
    db_begin_reading(db);
    db_begin(copy);
    if (db->shared)
        store_copy(copy, db);
    store_set_note(copy, NOTE_STORE, "backup", time(NULL), NULL, 0);
    return db_rollback(db, err) && db_commit(copy, err);
}

bool back_up(struct db *db, const char *path, struct error *err)
{
    if (is_store_uri(path))
        return fail(err, "a backup is a file; `cbcctl store copy` moves a site to a database");
    if (!(db->shared ? file_create(path, 0600, "", 0, err) : sqlite_copy(db, path, err)))
        return false;

    struct db *copy = store_open(path, DB_OWN, err);
    bool ok = copy && fill_backup(copy, db, err);

    store_close(copy);
    if (!ok)
        unlink(path);
    return ok;
}

bool run_store_backup(const struct invocation *call, struct error *err)
{
    struct db *db = open_beside_daemon(call, err);
    bool ok = db && back_up(db, text_in(call->request, "file"), err);

    if (ok) { /* a store that takes no record is all the more in need of its backup */
        db_begin(db);
        record(db, "store backup: done");
        db_commit(db, err);
    }
    store_close(db);
    if (ok)
        print_done(call, "Backed up. The keys' files are not in it.");
    return ok;
}

static bool has_site(struct db *db)
{
    struct key_records keys = store_load_keys(db);
    bool any = keys.count > 0;

    key_records_free(&keys);
    return any;
}

/* The copy is not in service yet. */
static bool fill_new_store(struct db *to, struct db *from, struct error *err)
{
    struct label user = offline_user();
    struct change change = {.db = to, .who = user.text, .now = time(NULL)};

    db_begin(from);
    db_begin(to);

    bool sound = store_check_in_service(from, err) &&
                 (has_site(from) || fail(err, "the site's store is empty")) &&
                 (!has_site(to) || fail(err, "that store has a site already, and nothing is "
                                             "overwritten; name a new file or an empty database"));

    if (sound) {
        store_copy(to, from);
        store_set_note(to, NOTE_STORE, "backup", change.now, NULL, 0);
        record(to, "store copy: the site has moved into this store");
        sound = !from->shared || recovery_take_cancellations(&change, from, err);
    }
    change_free(&change);
    if (db_rollback(from, err) && sound)
        return db_commit(to, err);
    db_rollback(to, err);
    return false;
}

/* Every release refuses a backup. */
static bool set_in_service(struct db *db, bool in_service, struct error *err)
{
    db_begin(db);
    store_set_note(db, NOTE_STORE, "backup", in_service ? 0 : time(NULL), NULL, 0);
    store_set_note(db, NOTE_STORE, "moved", !in_service, NULL, 0);
    return db_commit(db, err);
}

/* It may hold cancellations that the store had no room for, or show that the store is older. */
static bool move_reserve(const struct config *config, const char *location, struct error *err)
{
    char *from = reserve_path(config->mark);
    char *stem = is_store_uri(location) ? xasprintf("%s/store", config->signing.key_folder)
                                        : xstrdup(location);
    char *to = reserve_path(stem);
    bool ok = reserve_copy(from, to, err);

    free(to);
    free(stem);
    free(from);
    return ok;
}

/* In this order, since two stores in service would sign with the same NSUCs. */
static bool move_site(const struct config *config, const char *location, struct db *to,
                      struct db *from, struct error *err)
{
    if (!fill_new_store(to, from, err))
        return false;
    if (!move_reserve(config, location, err) || !set_in_service(from, false, err))
        return fail_within(err, "the old store stays in service; remove the copy and try again");
    return set_in_service(to, true, err) ||
           fail_within(err, "neither store is in service now; use `cbcctl store backup` on the "
                            "old one, and `cbcctl store restore` with --nsuc on the new");
}

/* What was meant for libpq must not become a file's name, least of all with a password. */
static bool check_location(const char *location, struct error *err)
{
    if (is_store_uri(location))
        return check_store_uri(location, err);
    return !strpbrk(location, "=:@") ||
           fail(err, "name a file, with no =, : or @, or a postgresql:// URI");
}

bool run_store_copy(const struct invocation *call, struct error *err)
{
    const char *location = text_in(call->request, "store");

    if (!check_location(location, err))
        return false;

    struct config *config = config_load(call->config_path, err);
    struct db *from = config ? open_existing(config->store, DB_OWN, err) : NULL;
    struct db *to = from ? store_open(location, DB_OWN, err) : NULL;
    bool ok = to && move_site(config, location, to, from, err);

    if (ok)
        print_done(call,
                   "Copied. Now set `store` to the new one, as cbcd will not start on the old one "
                   "again. The keys' files stay in %s, which signing.key_folder must still name.",
                   config->signing.key_folder);
    store_close(to);
    store_close(from);
    config_free(config);
    return ok;
}
