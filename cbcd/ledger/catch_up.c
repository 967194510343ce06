/*
 * The entries of the reserve:
 *
 *     name                     number               detail
 *     generation               the store's          the highest warning id
 *     key FINGERPRINT          its next NSUC        its state
 *     cbe-key FINGERPRINT      its next NSUC
 *     code IDENTIFIER CODE     its last update      when its message expires
 *     cancelled ID RECEIVED    when                 1 while the store does not have that
 */
#include "cbcd/ledger/catch_up.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/keys/keys.h"

#define FOR_EVER INT64_MAX
#define DAY 86400
#define UNRECORDED_RANK (365LL * DAY) /* such a cancellation is the last entry to give way */

/* A store that has caught up is ahead of whatever another node remembers of the lost changes. */
#define GENERATION_LEAP ((uint64_t)1 << 32)

int64_t catch_up_generation(struct db *db)
{
    return store_note(db, NOTE_SEQUENCE, "generation", NULL);
}

int64_t catch_up_next_generation(struct db *db)
{
    int64_t generation = catch_up_generation(db) + 1;

    store_set_note(db, NOTE_SEQUENCE, "generation", generation, NULL, 0);
    return generation;
}

static void raise_entry(struct reserve *reserve, struct reserve_entry entry, int64_t number,
                        int64_t detail)
{
    entry.number = MAX(entry.number, number);
    entry.detail = MAX(entry.detail, detail);
    entry.until = FOR_EVER;
    reserve_put(reserve, &entry);
}

static void remember_message(struct reserve *reserve, const struct message *message)
{
    uint16_t id = message->cbs.message_id;
    struct reserve_entry code =
        reserve_get(reserve, "code %u %u", id, cbs_serial_code(id, message->cbs.serial));

    code.number = cbs_serial_update(message->cbs.serial);
    code.until = code.detail = MAX(code.detail, message->expires);
    reserve_put(reserve, &code);
    if (message->role == ROLE_PRESIGNED)
        raise_entry(reserve, reserve_get(reserve, "cbe-key %s", message->security.signer),
                    message->security.nsuc + 1, 0);
}

/* An id alone would not do, since a store that was made anew gives it out again. */
static struct reserve_entry cancellation_of(struct reserve *reserve, const struct warning *warning)
{
    return reserve_get(reserve, "cancelled %" PRId64 " %" PRId64, warning->id, warning->received);
}

static void remember_cancellation(struct reserve *reserve, const struct warning *warning,
                                  int64_t at, bool recorded)
{
    struct reserve_entry entry = cancellation_of(reserve, warning);

    entry.number = at;
    entry.detail = !recorded;
    entry.until = at;
    for (size_t i = 0; i < warning->message_count; i++)
        entry.until = MAX(entry.until, warning->messages[i]->expires);
    if (!recorded)
        entry.until += UNRECORDED_RANK;
    reserve_put(reserve, &entry);
}

void catch_up_remember(const struct change *change, int64_t generation)
{
    struct reserve *reserve = change->reserve;
    int64_t highest = 0;

    for (size_t i = 0; i < change->keys.count; i++) {
        const struct key_record *key = &change->keys.items[i];

        raise_entry(reserve, reserve_get(reserve, "key %s", key->fingerprint), key->next_nsuc,
                    key->state);
    }
    for (size_t i = 0; i < change->warning_count; i++) {
        const struct warning *warning = change->warnings[i];

        highest = MAX(highest, warning->id);
        for (size_t n = 0; n < warning->message_count; n++)
            if (!warning->messages[n]->damaged)
                remember_message(reserve, warning->messages[n]);
        if (warning->cancelled)
            remember_cancellation(reserve, warning, change->now, true);
    }
    raise_entry(reserve, reserve_get(reserve, "generation"), generation, highest);
    reserve_write(reserve);
}

void catch_up_observe(struct change *change)
{
    int64_t generation = catch_up_generation(change->db);

    change_keys(change);
    if (change->db->failed)
        return;
    change->store_was_behind = generation < reserve_get(change->reserve, "generation").number;
    if (!change->store_was_behind)
        catch_up_remember(change, generation);
}

void catch_up_note_cancellation(struct reserve *reserve, const struct warning *warning, int64_t at)
{
    remember_cancellation(reserve, warning, at, false);
}

bool catch_up_was_cancelled(struct reserve *reserve, const struct warning *warning, bool is_shared)
{
    int64_t at = cancellation_of(reserve, warning).number;

    /* Another node, which knew nothing of it, may have taken an Update since. */
    return at && (!is_shared || warning->last_received <= at);
}

struct cancellation *catch_up_unrecorded(struct reserve *reserve, int64_t now, size_t *count)
{
    size_t listed = 0;
    struct reserve_entry *entries = reserve_list(reserve, "cancelled ", &listed);
    struct cancellation *found = NULL;

    *count = 0;
    for (size_t i = 0; i < listed; i++)
        if (entries[i].detail && entries[i].until - UNRECORDED_RANK > now)
            *ARRAY_ADD(found, *count) = (struct cancellation){
                strtoll(entries[i].name + strlen("cancelled "), NULL, 10), entries[i].number};
    free(entries);
    return found;
}

/* A phone drops a new warning as a duplicate if it has seen its serial number. */
static void catch_up_codes(struct change *change)
{
    size_t count = 0;
    struct reserve_entry *entries = reserve_list(change->reserve, "code ", &count);

    for (size_t i = 0; i < count; i++) {
        char *rest = NULL;
        uint16_t id = (uint16_t)strtoul(entries[i].name + strlen("code "), &rest, 10);
        unsigned number = (unsigned)strtoul(rest, NULL, 10);

        if (entries[i].detail + DAY < change->now)
            continue;

        struct code_record code = store_find_code(change->db, id, number);

        if (code.used_until && !change->store_was_behind)
            continue;
        store_save_code(change->db, id,
                        &(struct code_record){number,
                                              MAX(code.last_update, (unsigned)entries[i].number),
                                              MAX(code.used_until, entries[i].detail)});
    }
    free(entries);
}

static void raise_note(struct db *db, const char *kind, const char *name, int64_t number)
{
    if (number > store_note(db, kind, name, NULL))
        store_set_note(db, kind, name, number, NULL, 0);
}

static void catch_up_cbe_keys(struct change *change)
{
    size_t count = 0;
    struct reserve_entry *entries = reserve_list(change->reserve, "cbe-key ", &count);

    for (size_t i = 0; i < count; i++)
        raise_note(change->db, NOTE_CBE_NSUC, entries[i].name + strlen("cbe-key "),
                   entries[i].number);
    free(entries);
}

void catch_up(struct change *change, bool doubted)
{
    struct db *db = change->db;
    struct reserve_entry known = reserve_get(change->reserve, "generation");
    int64_t generation = catch_up_generation(db);

    change->store_was_behind = generation < known.number || doubted;
    keys_catch_up(change);
    /* These two also mend damage. A takeover has no time for a query about each code. */
    raise_note(db, NOTE_SEQUENCE, "warning", known.detail);
    if (change->store_was_behind || !db->shared)
        catch_up_codes(change);
    if (!change->store_was_behind)
        return;

    struct id_list open = store_open_warnings(db);

    for (size_t i = 0; i < open.count; i++)
        store_set_suspended(db, open.ids[i], true);
    catch_up_cbe_keys(change);
    raise_note(db, NOTE_SEQUENCE, "generation",
               (int64_t)((uint64_t)MAX(generation, known.number) + GENERATION_LEAP));
    store_set_note(db, NOTE_STORE, "restored", change->now, NULL, 0);
    change_audit(change, "gap", "the store has lost changes; %zu open warning%s suspended",
                 open.count, open.count == 1 ? " is" : "s are");
    free(open.ids);
}
