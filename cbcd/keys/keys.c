#include "cbcd/keys/keys.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/keys/publish.h"
#include "cbcd/store/mark.h"
#include "cbcd/store/nodes.h"
#include "cbcd/store/reserve.h"
#include "cbcd/store/running.h"

#define MARK_LAG 64              /* more alerts than come before the mark is on the disk */
#define CERTIFICATE_MARGIN 86400 /* so that a certified key gives way before it fails to sign */

static void set_state(struct change *change, struct key_record *key, enum key_state state)
{
    key->state = state;
    key->since = change->now;
    store_save_key(change->db, key);
    change_audit(change, "key", "PKID %u, %.16s, is %s at NSUC %u", key->pkid, key->fingerprint,
                 key_state_name(state), key_next_nsuc(key));
}

static bool has_live_messages(struct change *change, const struct key_record *key)
{
    return store_has_signed_any(change->db, key->fingerprint, change->now);
}

static void promote(struct change *change, struct key_record *next)
{
    struct key_record *current = keys_in_state(change_keys(change), KEY_CURRENT);

    if (current)
        set_state(change, current, KEY_PREVIOUS);
    set_state(change, next, KEY_CURRENT);
}

/* The next key, if it could take over in good order. */
static struct key_record *ready_next(struct change *change, struct error *err)
{
    struct key_record *next = keys_in_state(change_keys(change), KEY_NEXT);

    if (!next)
        error_set(err, ERROR_UNUSABLE, "there is no next key; make one with `cbcctl key generate`");
    else if (!keyring_find(change->keyring, next->fingerprint))
        error_set(err, ERROR_UNUSABLE, "the next key, PKID %u, cannot be loaded; see the log",
                  next->pkid);
    else if (next->published < 0)
        error_set(err, ERROR_UNUSABLE,
                  "the next key, PKID %u, is not published yet; hand out `cbcctl key export` first",
                  next->pkid);
    else
        return next;
    return NULL;
}

struct key_record *keys_current(struct change *change)
{
    struct key_records *keys = change_keys(change);
    struct key_record *current = keys_in_state(keys, KEY_CURRENT);
    struct error ignored;

    if (current && current->next_nsuc < NSUC_LAST)
        return current;

    /* Handsets would reject a key that they never heard of, but accept 65535 again. */
    struct key_record *next =
        current ? ready_next(change, &ignored) : keys_in_state(keys, KEY_NEXT);

    if (next)
        promote(change, next);
    return next ? next : current;
}

uint16_t keys_floor(struct change *change, const struct key_record *key)
{
    int32_t lowest = store_lowest_nsuc(change->db, key->fingerprint, change->now);

    return lowest >= 0 && lowest < key_next_nsuc(key) ? (uint16_t)lowest : key_next_nsuc(key);
}

static int free_pkid(struct change *change)
{
    const struct key_records *keys = change_keys(change);
    unsigned last = keys->count ? keys->items[keys->count - 1].pkid : 0;

    for (unsigned step = 1; step <= UINT8_MAX; step++) {
        unsigned pkid = (last + step) & UINT8_MAX;
        const struct key_record *holder = keys_with_pkid(keys, pkid);

        if ((!holder || holder->state == KEY_RETIRED) && !site_pkid_owner(change->site, pkid))
            return (int)pkid;
    }
    return -1;
}

static bool check_pkid(struct change *change, const struct signing_key *key, int pkid,
                       struct error *err)
{
    const struct ecqv_certificate *certificate = signing_key_certificate(key);
    const struct key_record *holder = keys_with_pkid(change_keys(change), pkid);
    const struct client_config *cbe = site_pkid_owner(change->site, (unsigned)pkid);

    if (pkid < 0 || pkid > UINT8_MAX)
        return unusable(err, "give it a PKID from 0 to 255");
    if (certificate && certificate->sai == SAI_ECQV_COUNTER && certificate->pkid != pkid)
        return unusable(err, "its certificate is for PKID %u, not %d", certificate->pkid, pkid);
    if (cbe)
        return unusable(err, "CBE %s has PKID %d; choose another", cbe->name, pkid);
    if (holder && (key_is_trusted(holder) || has_live_messages(change, holder)) &&
        strcmp(holder->fingerprint, signing_key_fingerprint(key)) != 0)
        return unusable(err, "the %s key has PKID %d; choose another",
                        key_state_name(holder->state), pkid);
    return true;
}

static struct key_record *add_record(struct change *change, const struct signing_key *key)
{
    struct key_records *keys = change_keys(change);
    struct key_record *record = ARRAY_ADD(keys->items, keys->count);

    *record = (struct key_record){
        .fingerprint = xstrdup(signing_key_fingerprint(key)),
        .published = -1,
        .sai = signing_key_sai(key),
        .public_pem = xstrdup(signing_key_public_pem(key)),
        .rel8_public_pem = xstrdup(signing_key_rel8_public_pem(key)),
    };
    if (signing_key_certificate(key)) {
        record->certificate = *signing_key_certificate(key);
        record->ca = *signing_key_ca(key);
    }
    return record;
}

static void replace_text(char **text, const char *with)
{
    free(*text);
    *text = xstrdup(with);
}

/* Handsets would reject the key's signatures if its Rel-8 key or its PKID changed. */
static bool check_unchanged(struct change *change, const struct key_record *record,
                            const struct enrolment *enrolment, struct error *err)
{
    if (strcmp(record->rel8_public_pem, signing_key_rel8_public_pem(enrolment->key)) != 0)
        return unusable(
            err,
            "PKID %u was enrolled with another Rel-8 key; put that back, or roll to a new pair",
            record->pkid);
    if (record->pkid != enrolment->pkid && has_live_messages(change, record))
        return unusable(err, "PKID %u has live warnings, so it cannot become %d yet", record->pkid,
                        enrolment->pkid);
    return true;
}

/* The counter follows the public key, whatever its PKID and its files have become. */
static struct key_record *enter(struct change *change, const struct enrolment *enrolment,
                                struct error *err)
{
    const struct signing_key *key = enrolment->key;
    struct key_record *record =
        keys_with_fingerprint(change_keys(change), signing_key_fingerprint(key));
    bool is_new = !record;

    if (record && !key_is_trusted(record))
        return record;
    if (!check_pkid(change, key, enrolment->pkid, err) ||
        (record && !check_unchanged(change, record, enrolment, err)))
        return NULL;
    if (signing_key_certificate(key) &&
        !publish_bind_ca(change, signing_key_ca(key), signing_key_sai(key), err))
        return NULL;
    if (is_new)
        record = add_record(change, key);
    record->pkid = (uint8_t)enrolment->pkid;
    if (enrolment->nsuc > (int32_t)record->next_nsuc)
        record->next_nsuc = (uint32_t)enrolment->nsuc;
    replace_text(&record->path, enrolment->path);
    replace_text(&record->second_path, enrolment->second_path);
    if (is_new)
        set_state(change, record, KEY_NEXT);
    else
        store_save_key(change->db, record);
    return record;
}

/* Whether another node holds the key, or with `holds` false, lacks it; and if so, its name. */
static bool find_other_node(struct change *change, const struct key_record *key, bool holds,
                            char name[NODE_NAME_ROOM])
{
    struct node_records nodes = store_load_nodes(change->db);

    name[0] = '\0';
    for (size_t i = 0; i < nodes.count; i++)
        if (strcmp(nodes.items[i].name, change->site->config->node) != 0 &&
            node_holds(&nodes.items[i], key->fingerprint) == holds)
            memcpy(name, nodes.items[i].name, NODE_NAME_ROOM);
    node_records_free(&nodes);
    return name[0];
}

/* The key stays trusted while its warnings last, and only then can another key have its PKID. */
static void drop_unlisted(struct change *change, struct key_record *key)
{
    const struct signing_config *signing = &change->site->config->signing;
    bool pkid_taken = false;

    for (size_t i = 0; i < signing->key_count; i++)
        pkid_taken |= signing->keys[i].pkid == key->pkid;
    if (pkid_taken && !has_live_messages(change, key))
        set_state(change, key, KEY_RETIRED);
    else if (key->state != KEY_PREVIOUS)
        set_state(change, key, KEY_PREVIOUS);
}

static void move_counter(struct change *change, struct key_record *key, uint32_t nsuc)
{
    change_audit(change, "key", "PKID %u moves from NSUC %u to %u", key->pkid, key->next_nsuc,
                 nsuc);
    key->next_nsuc = nsuc;
    store_save_key(change->db, key);
}

/* The furthest that the key is known to have come, by the mark and by the reserve. */
static struct mark recall(const struct change *change, const char *fingerprint)
{
    struct mark mark = mark_read(change->site->config->mark, fingerprint);

    if (change->reserve) {
        struct reserve_entry entry = reserve_get(change->reserve, "key %s", fingerprint);

        mark.next_nsuc = MAX(mark.next_nsuc, (uint32_t)entry.number);
        mark.revoked |= entry.detail == KEY_REVOKED;
    }
    return mark;
}

void keys_catch_up(struct change *change)
{
    struct key_records *keys = change_keys(change);
    bool is_older = change->store_was_behind;

    for (size_t i = 0; i < keys->count; i++) {
        struct key_record *key = &keys->items[i];
        struct mark mark = recall(change, key->fingerprint);
        bool behind = mark.next_nsuc > key->next_nsuc ||
                      (is_older && key->state == KEY_CURRENT && mark.next_nsuc == key->next_nsuc);
        bool revived = mark.revoked && key_is_trusted(key);

        if (behind)
            move_counter(change, key, MIN(mark.next_nsuc + MARK_LAG, NSUC_LAST + 1));
        if (revived)
            set_state(change, key, KEY_REVOKED);
        change->store_was_behind |= behind || revived;
    }
}

/* For a key whose record was damaged. -1 if the reserve does not know it. */
static int32_t recalled_nsuc(const struct change *change, const struct signing_key *key)
{
    const char *fingerprint = signing_key_fingerprint(key);

    if (!change->reserve || !reserve_get(change->reserve, "key %s", fingerprint).until)
        return -1;
    return (int32_t)MIN(recall(change, fingerprint).next_nsuc + MARK_LAG, NSUC_LAST);
}

static bool check_cbe_pkids(struct change *change, struct error *err)
{
    const struct key_records *keys = change_keys(change);

    for (size_t i = 0; i < keys->count; i++) {
        const struct key_record *key = &keys->items[i];

        if (site_pkid_owner(change->site, key->pkid) &&
            (key_is_trusted(key) || has_live_messages(change, key)))
            return fail(err, "a CBE's trust file has PKID %u, which is that of a key of cbcd",
                        key->pkid);
    }
    return true;
}

bool keys_follow_config(struct change *change, bool fresh, struct error *err)
{
    const struct signing_config *signing = &change->site->config->signing;
    struct key_records *keys = change_keys(change);
    bool had_current = keys_in_state(keys, KEY_CURRENT);
    bool lost_keys = store_remove_damaged_keys(change->db);
    char holder[NODE_NAME_ROOM];

    for (size_t i = 0; i < keys->count; i++) {
        struct key_record *key = &keys->items[i];

        if (!*key->path && key_is_trusted(key) &&
            !keyring_find(change->keyring, key->fingerprint) &&
            !find_other_node(change, key, true, holder))
            drop_unlisted(change, key);
    }
    for (size_t i = 0; i < signing->key_count; i++) {
        const struct key_config *listed = &signing->keys[i];
        struct enrolment enrolment = {change->keyring->keys[i], listed->pkid, listed->nsuc, "", ""};

        if (lost_keys && !keys_with_fingerprint(keys, signing_key_fingerprint(enrolment.key)))
            enrolment.nsuc = MAX(enrolment.nsuc, recalled_nsuc(change, enrolment.key));
        if (!fresh && enrolment.nsuc < 0 &&
            !keys_with_fingerprint(keys, signing_key_fingerprint(enrolment.key)))
            return fail(
                err,
                "the store has no counter for the key of PKID %u; give its entry in "
                "signing.keys an `nsuc`: 0 if it has never signed, else one above its last%s",
                listed->pkid,
                keys->count ? "" : ". A site changes stores with `cbcctl store copy`");
        if (!enter(change, &enrolment, err))
            return fail_within(err, "signing.keys");
    }
    if (!keys_current(change) && had_current)
        return fail(err, "signing.keys no longer lists the current key, and none could take over; "
                         "roll or revoke first");
    keys_catch_up(change);
    return check_cbe_pkids(change, err);
}

static struct key_record *enter_by_command(struct change *change, struct enrolment enrolment,
                                           const struct key_record *known, struct error *err)
{
    const struct ecqv_certificate *certificate = signing_key_certificate(enrolment.key);

    if (enrolment.pkid < 0 && known)
        enrolment.pkid = known->pkid;
    else if (enrolment.pkid < 0 && certificate && certificate->sai == SAI_ECQV_COUNTER)
        enrolment.pkid = certificate->pkid;
    else if (enrolment.pkid < 0)
        enrolment.pkid = free_pkid(change);

    struct key_record *record = enter(change, &enrolment, err);

    if (record) {
        keys_current(change);
        keys_catch_up(change);
    }
    return record;
}

const struct key_record *keys_enroll(struct change *change, const struct enrolment *enrolment,
                                     struct error *err)
{
    const struct key_records *keys = change_keys(change);
    const struct key_record *known =
        keys_with_fingerprint(keys, signing_key_fingerprint(enrolment->key));
    const struct key_record *next = keys_in_state(keys, KEY_NEXT);
    const struct ecqv_certificate *certificate = signing_key_certificate(enrolment->key);

    if (known && (known->state > KEY_CURRENT || keyring_find(change->keyring, known->fingerprint)))
        error_set(err, ERROR_UNUSABLE, "this key is enrolled already, as PKID %u, and is %s",
                  known->pkid, key_state_name(known->state));
    else if (!known && next)
        error_set(err, ERROR_UNUSABLE, "PKID %u is the next key already; roll to it or revoke it",
                  next->pkid);
    else if (!known && enrolment->nsuc < 0)
        error_set(err, ERROR_UNUSABLE,
                  "the store has no counter for this key; give --nsuc: 0 if it has never signed, "
                  "else one above its last");
    else if (certificate && certificate->last_valid < change->now)
        error_set(err, ERROR_UNUSABLE, "its certificate ran out on %s",
                  text_of_time(certificate->last_valid).text);
    else
        return enter_by_command(change, *enrolment, known, err);
    return NULL;
}

bool keys_roll(struct change *change, struct error *err)
{
    const struct key_record *current = keys_in_state(change_keys(change), KEY_CURRENT);
    struct key_record *next = ready_next(change, err);
    int64_t last_end = current ? store_last_signed_end(change->db, current->fingerprint) : 0;
    int64_t allowed = last_end + change->site->config->signing.hold_off;
    char lacking[NODE_NAME_ROOM];

    if (!next)
        return false;
    if (find_other_node(change, next, false, lacking))
        return unusable(err,
                        "node %s does not hold the next key, PKID %u; give it the key's files, or "
                        "if it is gone for good, use `cbcctl node forget`",
                        lacking, next->pkid);
    /* A handset that has the wrong key would reject the follow-up of a warning. */
    if (change->now < allowed)
        return unusable(err,
                        "a signed warning %s at %s, so the roll must wait until %s; if the key is "
                        "compromised, revoke it",
                        last_end > change->now ? "is live and ends" : "ended",
                        text_of_time(last_end).text, text_of_time(allowed).text);
    promote(change, next);
    return true;
}

static struct key_record *trusted_key(struct change *change, int64_t pkid, struct error *err)
{
    struct key_record *key = keys_with_pkid(change_keys(change), pkid);

    if (!key)
        error_set(err, ERROR_UNUSABLE, "no key has PKID %" PRId64 "; see `cbcctl key list`", pkid);
    else if (!key_is_trusted(key))
        error_set(err, ERROR_UNUSABLE, "PKID %u is %s", key->pkid, key_state_name(key->state));
    return key && key_is_trusted(key) ? key : NULL;
}

bool keys_revoke(struct change *change, int64_t pkid, struct error *err)
{
    struct key_record *key = trusted_key(change, pkid, err);

    if (!key)
        return false;
    set_state(change, key, KEY_REVOKED);
    keys_current(change);
    return true;
}

bool keys_advance(struct change *change, int64_t pkid, int64_t nsuc, struct error *err)
{
    struct key_record *key = trusted_key(change, pkid, err);

    if (!key)
        return false;
    if (nsuc < key->next_nsuc || nsuc > NSUC_LAST)
        return unusable(err, "the NSUC only moves forward: give one from %u to %d",
                        key_next_nsuc(key), NSUC_LAST);
    move_counter(change, key, (uint32_t)nsuc);
    return true;
}

int64_t keys_end_of_life(const struct config *config, const struct key_record *key)
{
    unsigned lifetime = config->signing.key_lifetime;
    int64_t end = lifetime ? key->since + lifetime : INT64_MAX;
    int64_t certified = key->certificate.last_valid - CERTIFICATE_MARGIN;

    return key->certificate.sai && certified < end ? certified : end;
}

void keys_maintain(struct change *change)
{
    struct key_records *keys = change_keys(change);
    const struct key_record *current = keys_current(change);
    struct error refusal; /* the alarm says that it is overdue, and `key roll` says why */

    if (current && change->now >= keys_end_of_life(change->site->config, current))
        keys_roll(change, &refusal);
    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i].state == KEY_PREVIOUS && !has_live_messages(change, &keys->items[i]))
            set_state(change, &keys->items[i], KEY_RETIRED);
}
