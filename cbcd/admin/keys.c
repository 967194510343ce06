/* The key commands. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/keys/keys.h"
#include "cbcd/keys/publish.h"
#include "cbcd/ledger/resign.h"
#include "signer/token_uri.h"

static json_t *view_keys(const struct admin_parts *parts)
{
    json_t *keys = json_array();

    for (size_t i = 0; i < parts->keys->status.count; i++)
        json_array_append_new(keys, view_key(&parts->keys->status.keys[i]));
    return keys;
}

void admin_key_list(struct call *call)
{
    reply_with_fresh_keys(call, view_keys);
}

static void on_changed(void *owner, const struct error *err)
{
    struct call *call = owner;

    key_maintenance_wake(call->parts->keys);
    call_finish(call, err);
}

static bool export(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;

    call->result = publish_trust_file(change, err);
    return call->result != NULL;
}

void admin_key_export(struct call *call)
{
    call_transact(call, export, on_changed, call);
}

/* Any change may have brought a current key for what is live under a revoked one. */
static bool resign_and_describe(struct call *call, struct change *change, int64_t pkid,
                                struct error *err)
{
    const struct key_record *key = keys_with_pkid(change_keys(change), pkid);
    const struct key_record *current = keys_in_state(change_keys(change), KEY_CURRENT);
    struct buf note = {0};
    struct resign_counts counts = resign_revoked(change);

    if (!key)
        return fail(err, "the keys cannot be read");
    buf_printf(&note, "PKID %u is %s, at NSUC %u.", key->pkid, key_state_name(key->state),
               key_next_nsuc(key));
    if (!current)
        buf_printf(&note, " NO KEY CAN SIGN; make one with `cbcctl key generate`.");
    else if (current != key)
        buf_printf(&note, " PKID %u signs.", current->pkid);
    if (counts.signed_anew)
        buf_printf(&note, " Live warnings signed anew: %zu.", counts.signed_anew);
    if (counts.left)
        buf_printf(&note, " Live warnings STILL UNDER A REVOKED KEY, until another can sign: %zu.",
                   counts.left);
    if (key->published < 0 || key->state == KEY_REVOKED)
        buf_printf(&note, " Hand out `cbcctl key export` to the nodes that get no key updates.");
    call->result = json_pack("{s:i, s:s, s:s}", "pkid", key->pkid, "state",
                             key_state_name(key->state), "note", (char *)note.data);
    buf_free(&note);
    return true;
}

static bool roll(void *owner, struct change *change, struct error *err)
{
    return keys_roll(change, err) &&
           resign_and_describe(owner, change, keys_current(change)->pkid, err);
}

void admin_key_roll(struct call *call)
{
    call_transact(call, roll, on_changed, call);
}

static bool revoke_key(void *owner, struct change *change, struct error *err)
{
    int64_t pkid = call_number(owner, "pkid");

    return keys_revoke(change, pkid, err) && resign_and_describe(owner, change, pkid, err);
}

void admin_key_revoke(struct call *call)
{
    call_transact(call, revoke_key, on_changed, call);
}

static bool advance(void *owner, struct change *change, struct error *err)
{
    int64_t pkid = call_number(owner, "pkid");

    return keys_advance(change, pkid, call_number(owner, "nsuc"), err) &&
           resign_and_describe(owner, change, pkid, err);
}

void admin_key_advance(struct call *call)
{
    call_transact(call, advance, on_changed, call);
}

/* A key is made or loaded off the store's thread, since a token or DSA may take seconds. */
struct new_key {
    struct call *call;
    struct site *site;
    enum sai sai; /* of one to be made; else 0 */
    char *paths[2];
    struct signing_key *key;
    struct error err;
};

static bool sync_folder(const char *path, struct error *err)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = (fd >= 0 && fsync(fd) == 0) || fail(err, "%s: %s", path, strerror(errno));

    if (fd >= 0)
        close(fd);
    return ok;
}

static void make_or_load(void *job)
{
    struct new_key *self = job;
    const char *folder = self->site->config->signing.key_folder;

    if (self->sai) {
        mkdir(folder, 0700);
        if (!signing_key_generate(self->sai, self->paths[0], self->paths[1], &self->err) ||
            !sync_folder(folder, &self->err))
            return;
    }
    self->key = signing_key_load(self->paths[0], self->paths[1], &self->err);
}

static bool enroll(void *owner, struct change *change, struct error *err)
{
    struct new_key *self = owner;
    int64_t pkid = call_number_or(self->call, "pkid", -1);
    int64_t nsuc = self->sai ? 0 : call_number_or(self->call, "nsuc", -1);
    struct enrolment enrolment = {self->key, (int)pkid, (int32_t)nsuc, self->paths[0],
                                  self->paths[1]};

    if (pkid > UINT8_MAX || nsuc > NSUC_LAST)
        return unusable(err, "a PKID is 255 at most, and an NSUC %d", NSUC_LAST);
    if (self->sai) { /* see locate() in keyring.c */
        enrolment.path = strrchr(enrolment.path, '/') + 1;
        enrolment.second_path = strrchr(enrolment.second_path, '/') + 1;
    }

    const struct key_record *record = keys_enroll(change, &enrolment, err);

    if (!record)
        return false;
    if (!keyring_find(change->keyring, record->fingerprint)) {
        keyring_add(change->keyring, self->key);
        self->key = NULL;
    }
    return resign_and_describe(self->call, change, record->pkid, err);
}

/* Only a refusal shows for certain that the store does not have the key. */
static void on_enrolled(void *owner, const struct error *err)
{
    struct new_key *self = owner;

    for (size_t i = 0; i < ARRAY_LEN(self->paths); i++) {
        if (err && err->kind == ERROR_UNUSABLE && self->sai)
            unlink(self->paths[i]);
        free(self->paths[i]);
    }
    if (self->key)
        signing_key_free(self->key);
    site_release(self->site);
    on_changed(self->call, err);
    free(self);
}

static void on_loaded(void *job)
{
    struct new_key *self = job;

    if (self->key)
        transact_for(self->call->parts->transactions, self->call->caller.name.text, self->site,
                     enroll, on_enrolled, self);
    else
        on_enrolled(self, &self->err);
}

static void start_new_key(struct call *call, enum sai sai, char *path, char *second_path)
{
    struct new_key *self = xcalloc(1, sizeof(*self));

    *self = (struct new_key){
        .call = call, .site = site_hold(call->parts->transactions->site), .sai = sai};
    self->paths[0] = path;
    self->paths[1] = second_path;
    worker_add(call->parts->worker, make_or_load, on_loaded, self);
}

void admin_key_generate(struct call *call)
{
    static int64_t last_number;
    const struct key_summary *current = key_status_find(&call->parts->keys->status, KEY_CURRENT);
    const char *folder = call->parts->transactions->site->config->signing.key_folder;
    enum sai sai = current && !sai_is_certified(current->sai) ? current->sai : SAI_ECDSA_P256;
    struct error err;

    if (*call_text(call, "algorithm") && !sai_parse(call_text(call, "algorithm"), &sai, &err)) {
        call_finish(call, &err);
        return;
    }
    /* Its PKID is not known yet, so its files are named for the time. */
    last_number = clock_now_ms() > last_number ? clock_now_ms() : last_number + 1;
    start_new_key(call, sai, xasprintf("%s/%" PRId64 ".pem", folder, last_number),
                  xasprintf("%s/%" PRId64 "-rel8.pem", folder, last_number));
}

void admin_key_enroll(struct call *call)
{
    const char *path = call_text(call, "key");

    if (is_token_uri(path) && strcasestr(path, "pin-value"))
        call_reply(call, NULL, "the URI would be stored, so give its PIN as pin-source=FILE");
    else
        start_new_key(call, 0, xstrdup(path), xstrdup(call_text(call, "second")));
}
