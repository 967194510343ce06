/* store restore. The backup is made ready in a draft, which then takes the old store's place. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/offline.h"
#include "cbcctl/store.h"
#include "cbcctl/table.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/store/audit.h"
#include "cbcd/store/held.h"
#include "cbcd/store/store.h"

struct restore {
    const struct invocation *call;
    struct db *old; /* the store that is being replaced, if it can be read */
    struct change change;
    size_t cancelled;
};

/* Whatever the old store knows of keys and serial numbers is newer than the backup. */
static bool take_over_counters(struct restore *self, struct error *err)
{
    db_begin_reading(self->old);

    struct key_records keys = store_load_keys(self->old);
    bool is_backup = store_note(self->old, NOTE_STORE, "backup", NULL);

    for (size_t i = 0; i < keys.count && !is_backup; i++)
        store_save_key(self->change.db, &keys.items[i]);
    if (!is_backup) {
        struct audit_record head = audit_head(self->old);
        char *hash = text_of_octets(head.hash, sizeof(head.hash));

        store_copy_counters(self->change.db, self->old);
        change_audit(&self->change, "gap",
                     "the replaced store's trail ended with record %" PRId64 ", hash %s", head.id,
                     hash);
        free(hash);
    }

    bool ok = db_rollback(self->old, err) && keys.count && !is_backup;

    key_records_free(&keys);
    return ok;
}

static bool set_counters(struct restore *self, struct error *err)
{
    bool taken_over = self->old && take_over_counters(self, err);
    int64_t nsuc = number_in(self->call->request, "nsuc");
    const struct key_records *keys = change_keys(&self->change);

    if (!json_object_get(self->call->request, "nsuc"))
        return taken_over ||
               fail(err,
                    "the old store cannot tell how far the NSUC had come; give --nsuc with one "
                    "above the last that was used, which the log has, or more");
    for (size_t i = 0; i < keys->count; i++) {
        struct key_record *key = &keys->items[i];

        if (key->state == KEY_CURRENT && (nsuc < key->next_nsuc || nsuc > NSUC_LAST))
            return fail(err, "the NSUC only moves forward: give one from %u to %d",
                        key_next_nsuc(key), NSUC_LAST);
        /* The next key may have taken over since the backup. */
        if (key->state == KEY_CURRENT || (key->state == KEY_NEXT && !taken_over)) {
            key->next_nsuc = (uint32_t)nsuc;
            store_save_key(self->change.db, key);
        }
    }
    return true;
}

/* An authority may have cancelled a warning after the backup, and it must not come back. */
static bool cancel_running(struct restore *self, struct error *err)
{
    struct id_list open = store_open_warnings(self->change.db);
    bool ok = true;

    for (size_t i = 0; i < open.count && ok; i++) {
        const struct warning *warning = change_warning(&self->change, open.ids[i]);

        if (warning && warning_is_running(warning, self->change.now)) {
            ok = ledger_cancel(&self->change, warning->id, err);
            self->cancelled++;
        }
    }
    free(open.ids);
    return ok;
}

static bool prepare(struct restore *self, const char *draft, struct error *err)
{
    struct label user = offline_user();
    const char *file = text_in(self->call->request, "file");

    if (is_store_uri(file))
        return fail(err, "a backup is a file, which `cbcctl store backup` has made");

    struct db *backup = open_existing(file, DB_COPY_ONLY, err);
    bool ok = backup && sqlite_copy(backup, draft, err);

    store_close(backup);
    self->change = (struct change){
        .db = ok ? store_open(draft, DB_OWN, err) : NULL, .who = user.text, .now = time(NULL)};
    if (!self->change.db)
        return false;
    db_begin(self->change.db);
    store_set_note(self->change.db, NOTE_STORE, "backup", 0, NULL, 0);
    store_set_note(self->change.db, NOTE_STORE, "restored", self->change.now, NULL, 0);
    held_remove(self->change.db, 0, INT64_MAX);
    change_audit(&self->change, "admin", "the store is restored from a backup");
    ok = (change_keys(&self->change)->count ||
          fail(err, "that is no backup of a store: it has no key"));
    change_free(&self->change);
    ok = ok && cancel_running(self, err) && set_counters(self, err) &&
         db_commit(self->change.db, err);
    change_free(&self->change);
    store_close(self->change.db);
    return ok;
}

/* The old store is renamed with its log, which SQLite would otherwise apply to the new store. */
static bool put_in_place(const char *store, const char *draft, const char *aside, struct error *err)
{
    static const char *const endings[] = {"-wal", "-shm", ""};
    struct stat owner;
    char *folder = path_beside(store, ".");
    bool has_owner = stat(store, &owner) == 0 || stat(folder, &owner) == 0;
    bool ok = true;

    free(folder);
    if (has_owner && geteuid() == 0 && chown(draft, owner.st_uid, owner.st_gid) != 0)
        return fail(err, "%s: cannot give it the old store's owner: %s", draft, strerror(errno));
    for (size_t i = 0; i < ARRAY_LEN(endings) && ok; i++) {
        char *from = xasprintf("%s%s", store, endings[i]);
        char *to = xasprintf("%s%s", aside, endings[i]);

        ok = rename(from, to) == 0 || errno == ENOENT;
        free(from);
        free(to);
    }
    return (ok && rename(draft, store) == 0) ||
           fail(err, "%s: cannot replace it: %s", store, strerror(errno));
}

static bool put_in_database(struct db *db, const char *draft, const char *aside, struct error *err)
{
    struct db *ready = back_up(db, aside, err) ? store_open(draft, DB_OWN, err) : NULL;

    if (!ready)
        return false;
    db_begin_reading(ready);
    db_begin(db);
    store_copy(db, ready);

    bool ok = db_rollback(ready, err) && db_commit(db, err);

    store_close(ready);
    return ok;
}

static bool restore_to(const struct invocation *call, const struct config *config,
                       struct error *err)
{
    bool remote = is_store_uri(config->store);
    struct restore self = {.call = call, .old = open_existing(config->store, DB_OWN, err)};

    if (!self.old && (remote || err->kind == ERROR_FORBIDDEN))
        return false;

    char *stem = remote ? path_beside(config->mark, "store") : xstrdup(config->store);
    char *draft = xasprintf("%s.restoring-%d", stem, getpid());
    char *aside = xasprintf("%s.replaced-%lld-%d", stem, (long long)time(NULL), getpid());
    bool ok =
        prepare(&self, draft, err) && (!remote || put_in_database(self.old, draft, aside, err));

    store_close(self.old);
    ok = ok && (remote || put_in_place(config->store, draft, aside, err));
    if (ok)
        print_done(call,
                   "Restored. %zu warning%s that ran at the time of the backup will be stopped. "
                   "Any that began "
                   "later is unknown now and STAYS ON AIR until `cbcctl peer reset`. Then have the "
                   "CBEs send what should be on air anew, under new identifiers.",
                   self.cancelled, plural(self.cancelled));
    unlink(draft);
    free(stem);
    free(aside);
    free(draft);
    return ok;
}

bool run_store_restore(const struct invocation *call, struct error *err)
{
    struct config *config = config_load(call->config_path, err);
    bool ok = config && restore_to(call, config, err);

    config_free(config);
    return ok;
}
