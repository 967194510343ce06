#include "cbcd/ledger/service.h"

#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/keys/publish.h"
#include "cbcd/keys/signing.h"
#include "cbcd/ledger/companion.h"
#include "cbcd/ledger/serial.h"
#include "signer/ca_files.h"
#include "signer/service.h"

#define FLOOR_STEP 64 /* a quarter of the NSUCs that a handset tries for the Rel-8 IE */
#define FEWEST_CAS 2

static const struct {
    const char *name;
    unsigned duration;
    unsigned period;
} kinds[] = {
    [SEND_TEST] = {"test", 60, 20},  [SEND_COUNTERS] = {"counters", 120, 40},
    [SEND_TIME] = {"time", 30, 10}, /* short, because the time in it stands still */
    [SEND_KEYS] = {"keys", 120, 40}, [SEND_CA] = {"ca", 3600, 60},
};

/* After a roll, which shows by a key that has signed no test, and when the floor has moved on. */
static bool counter_has_news(struct change *change)
{
    const struct key_record *key = keys_in_state(change_keys(change), KEY_CURRENT);
    int64_t tested = key ? store_note(change->db, NOTE_TESTED, key->fingerprint, NULL) : 0;

    return key && (!tested || keys_floor(change, key) >= tested - 1 + FLOOR_STEP);
}

/* Handsets would ask in vain for a next key that the network has not been given. */
static struct key_announcement announcement_for(struct change *change,
                                                const struct key_record *current)
{
    const struct key_record *next = keys_in_state(change_keys(change), KEY_NEXT);
    bool has_next = next && next->published >= 0;

    return (struct key_announcement){current->pkid, has_next, has_next ? next->pkid : 0};
}

/* -1 if there was none. */
static int64_t announced_pkid(struct change *change, const char *which)
{
    return store_note(change->db, NOTE_ANNOUNCED, which, NULL) - 1;
}

static bool keys_have_news(struct change *change)
{
    const struct key_record *current = keys_in_state(change_keys(change), KEY_CURRENT);

    if (!current)
        return false;

    const struct key_announcement keys = announcement_for(change, current);

    return announced_pkid(change, "current") != keys.current ||
           announced_pkid(change, "next") != (keys.has_next ? keys.next : -1);
}

bool service_is_due(struct change *change, enum service_kind kind)
{
    const struct signing_config *signing = &change->site->config->signing;
    const unsigned intervals[SCHEDULED_KINDS] = {signing->test_interval, signing->counter_interval,
                                                 signing->time_interval,
                                                 signing->announcement_interval};

    if (!intervals[kind])
        return false;
    return change->now >=
               store_note(change->db, NOTE_SENT, kinds[kind].name, NULL) + intervals[kind] ||
           (kind == SEND_TEST && counter_has_news(change)) ||
           (kind == SEND_KEYS && keys_have_news(change));
}

static uint32_t next_sequence(struct change *change, enum service_kind kind)
{
    int64_t sequence = store_note(change->db, NOTE_SEQUENCE, kinds[kind].name, NULL) + 1;

    if (sequence < change->now) /* so that it goes on rising even if the store is lost */
        sequence = change->now;
    store_set_note(change->db, NOTE_SEQUENCE, kinds[kind].name, sequence, NULL, 0);
    return (uint32_t)sequence;
}

static struct service_message counter_update(struct change *change)
{
    const struct key_records *keys = change_keys(change);
    struct service_message update = {.type = SERVICE_COUNTER_UPDATE};

    for (size_t i = 0; i < keys->count; i++) {
        struct key_record *key = &keys->items[i];

        if (key->state != KEY_CURRENT && key->state != KEY_PREVIOUS)
            continue;
        update.counter.counters[update.counter.count].pkid = key->pkid;
        update.counter.counters[update.counter.count++].nsuc = keys_floor(change, key);
        publish_mark(change, key, keys_floor(change, key));
    }
    return update;
}

/* What handsets would ignore is refused here, so that the export stays in step with them. */
static bool note_ca_update(struct change *change, const struct trusted_ca *update,
                           struct error *err)
{
    static const uint8_t zeros[POINT_OCTETS];
    bool revokes = memcmp(update->public_key, zeros, POINT_OCTETS) == 0;
    struct trusted_ca ca;
    size_t others = 0;

    for (unsigned id = 0; id <= UINT8_MAX; id++)
        others += id != update->id && publish_find_ca(change, (uint8_t)id, &ca);
    if (revokes && !publish_find_ca(change, update->id, &ca))
        return unusable(err, "CA %u is not trusted here", update->id);
    if (revokes ? others < FEWEST_CAS : others >= MAX_CAS)
        return unusable(err, "handsets keep from %d to %d CAs, and would ignore this", FEWEST_CAS,
                        MAX_CAS);
    if (!revokes && !publish_bind_ca(change, update, 0, err))
        return false;
    store_set_note(change->db, NOTE_CA, note_name(update->id).text, 1, update->public_key,
                   POINT_OCTETS);
    return true;
}

static bool check_quorum(struct change *change, struct error *err)
{
    struct signing_key *const *quorum = change->keyring->quorum;
    struct trusted_ca ca;

    if (!quorum[0])
        return unusable(err, "that needs two certified keys in signing.quorum");
    for (size_t i = 0; i < ARRAY_LEN(change->keyring->quorum); i++) {
        const struct trusted_ca *issuer = signing_key_ca(quorum[i]);

        if (!publish_find_ca(change, issuer->id, &ca) ||
            memcmp(ca.public_key, issuer->public_key, POINT_OCTETS) != 0)
            return unusable(err,
                            "a key of signing.quorum is under CA %u, which was revoked or replaced",
                            issuer->id);
        if (!ca_check_sai(&ca, signing_key_sai(quorum[i]), err))
            return fail_within(err, "signing.quorum");
    }
    return true;
}

static bool write_content(struct change *change, const struct service_order *order,
                          struct cbs_message *cbs, struct error *err)
{
    struct service_message update = {.type = SERVICE_TIME_UPDATE};

    cbs->message_id = change->site->config->signing.control_id;
    if (!cbs->message_id)
        return unusable(err, "that needs a control_id under signing, such as 45000");
    if (order->kind == SEND_COUNTERS) {
        update = counter_update(change);
    } else if (order->kind == SEND_KEYS) {
        const struct key_record *current = keys_current(change);

        if (!current)
            return fail(err, "no key is current; make one with `cbcctl key generate`");
        update = (struct service_message){SERVICE_KEY_ANNOUNCEMENT,
                                          .keys = announcement_for(change, current)};
    } else if (!check_quorum(change, err)) {
        return false;
    } else if (order->kind == SEND_TIME) {
        update.time = (struct time_update){next_sequence(change, SEND_TIME), (uint32_t)change->now};
    } else {
        if (!note_ca_update(change, &order->ca, err))
            return false;
        update.type = SERVICE_CA_UPDATE;
        update.ca =
            (struct ca_update){.sequence = next_sequence(change, SEND_CA), .ca_id = order->ca.id};
        memcpy(update.ca.public_key, order->ca.public_key, POINT_OCTETS);
    }
    return service_encode(&update, &cbs->content) || fail(err, "there is no key to tell of");
}

/*
 * A handset that lacks the new key cannot check its signature, and is just the one that must hear
 * of the roll. So the key that has given way signs the first announcement too, unless it is
 * revoked.
 */
static void finish_announcement(struct change *change, struct message *message)
{
    const struct key_record *old =
        keys_with_pkid(change_keys(change), announced_pkid(change, "current"));
    const struct key_announcement keys = announcement_for(change, keys_current(change));

    if (old && (old->state == KEY_PREVIOUS || old->state == KEY_RETIRED))
        sign_also_with(change, message, old);
    store_set_note(change->db, NOTE_ANNOUNCED, "current", keys.current + 1, NULL, 0);
    store_set_note(change->db, NOTE_ANNOUNCED, "next", keys.has_next ? keys.next + 1 : 0, NULL, 0);
}

static bool add_copy(struct change *change, enum service_kind kind, struct warning *warning,
                     const struct message *draft, const struct signing_key *key, struct error *err)
{
    struct message *message = xmemdup(draft, sizeof(*draft));

    message->target = target_copy(&draft->target);
    if (!serial_assign(change, warning->cbe, message, err) ||
        !sign_service_message(change, message, key, err)) {
        message_free(message);
        return false;
    }
    if (kind == SEND_KEYS)
        finish_announcement(change, message);
    change_add_message(change, warning, message);
    companions_add(change, warning, message);
    return true;
}

static void note_test(struct change *change, const struct message *test)
{
    struct key_record *key = keys_with_fingerprint(change_keys(change), test->security.signer);

    store_set_note(change->db, NOTE_TESTED, key->fingerprint, test->security.nsuc + 1, NULL, 0);
    publish_mark(change, key, test->security.nsuc);
}

bool service_send(struct change *change, const struct service_order *order, int64_t *warning,
                  struct error *err)
{
    int64_t ends = change->now + kinds[order->kind].duration;
    bool by_quorum = order->kind == SEND_TIME || order->kind == SEND_CA;
    struct signing_key *const *quorum = change->keyring->quorum;
    struct message draft = {.role = ROLE_SERVICE,
                            .progress.ends = ends,
                            .starts = change->now,
                            .expires = ends,
                            .period = kinds[order->kind].period,
                            .target = order->target};

    if (order->kind == SEND_TEST) {
        draft.primary_ends = ends;
        draft.cbs = (struct cbs_message){.message_id = CBS_ID_ETWS_TEST,
                                         .has_primary = true,
                                         .warning_type = etws_warning_type(ETWS_TEST)};
    } else if (!write_content(change, order, &draft.cbs, err)) {
        return false;
    }

    struct warning *record = change_add_warning(change, SERVICE_CBE, CAP_SYSTEM, change->now);

    *warning = record->id;
    if (!add_copy(change, order->kind, record, &draft, by_quorum ? quorum[0] : NULL, err) ||
        (by_quorum && !add_copy(change, order->kind, record, &draft, quorum[1], err)))
        return false;
    if (order->kind == SEND_TEST)
        note_test(change, record->messages[0]);
    store_set_note(change->db, NOTE_SENT, kinds[order->kind].name, change->now, NULL, 0);
    return true;
}
