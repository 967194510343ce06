#include "cbcd/ledger/revise.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/keys/signing.h"
#include "cbcd/ledger/companion.h"
#include "cbcd/ledger/serial.h"

/* A planned message, and the running one whose place it takes. */
struct pair {
    struct message *fresh;
    struct message *old; /* or NULL */
    bool unchanged;      /* then the old one simply goes on */
};

struct revision {
    struct change *change;
    struct warning *warning;
    struct pair *pairs;
    size_t count;
    struct message_list earlier;
};

static struct message *message_from(struct planned_message *planned, int64_t now)
{
    struct message *message = xcalloc(1, sizeof(*message));

    *message = (struct message){
        .progress = {.state = MESSAGE_WAITING,
                     .ends = planned->ends,
                     .primary_over = planned->cbs.has_primary && planned->primary_ends <= now},
        .starts = planned->starts,
        .primary_ends = planned->cbs.has_primary ? planned->primary_ends : 0,
        .expires = planned->ends,
        .period = planned->period,
        .cbs = planned->cbs,
        .security = {.pkid = -1},
        .target = planned->target,
        .packed_target = planned->packed_target,
        .area = planned->area,
    };
    memcpy(message->language, planned->language, sizeof(message->language));
    planned->target = (struct target){0};
    planned->packed_target = (struct buf){0};
    planned->area = NULL;
    return message;
}

static bool says_it_in_the_same_cells(const struct message *a, const struct message *b)
{
    return message_says_the_same(a, b) && target_equal(&a->target, &b->target);
}

static bool has_same_id_and_language(const struct message *a, const struct message *b)
{
    return a->cbs.message_id == b->cbs.message_id && strcmp(a->language, b->language) == 0;
}

static bool code_is_paired(const struct revision *revision, const struct message *old)
{
    for (size_t i = 0; i < revision->count; i++)
        if (revision->pairs[i].old && message_shares_code(revision->pairs[i].old, old))
            return true;
    return false;
}

static void pair_by(struct revision *revision,
                    bool (*fits)(const struct message *, const struct message *))
{
    const struct warning *warning = revision->warning;

    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        for (size_t i = 0; i < warning->message_count && !pair->old; i++) {
            struct message *old = warning->messages[i];

            if (old->progress.state == MESSAGE_LIVE &&
                message_is_running(old, revision->change->now) && fits(pair->fresh, old) &&
                !code_is_paired(revision, old))
                pair->old = old;
        }
    }
}

/* The same words in the same cells are no newer an ETWS, and run no primary notification again. */
static void keep_primary_time(struct message *fresh, const struct message *old, int64_t now)
{
    if (!old || !fresh->cbs.has_primary || fresh->starts > now ||
        !says_it_in_the_same_cells(fresh, old))
        return;
    if (old->primary_ends < fresh->primary_ends)
        fresh->primary_ends = old->primary_ends;
    fresh->starts = old->starts;
    fresh->progress.primary_over = old->progress.primary_over;
    if (fresh->cbs.content.page_count == 0)
        fresh->progress.ends = fresh->expires = fresh->primary_ends;
}

static bool can_keep_signature(struct change *change, const struct pair *pair)
{
    const struct key_record *key = keys_in_state(change_keys(change), KEY_CURRENT);
    const struct message *old = pair->old;

    if (!old || !key || strcmp(old->security.signer, key->fingerprint) != 0 ||
        pair->fresh->starts > change->now)
        return false;
    return message_signs_the_same(pair->fresh, old);
}

static bool goes_on_as_it_is(const struct pair *pair)
{
    return pair->old->period == pair->fresh->period &&
           target_equal(&pair->old->target, &pair->fresh->target);
}

/* An update that changes no signed octet takes no NSUC. One that does is signed as a whole. */
static void keep_signatures(struct revision *revision)
{
    for (size_t i = 0; i < revision->count; i++)
        if (!can_keep_signature(revision->change, &revision->pairs[i]))
            return;
    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        pair->fresh->security = pair->old->security;
        pair->fresh->progress.state = MESSAGE_LIVE;
        pair->unchanged = goes_on_as_it_is(pair);
    }
}

/* The message that takes its place: its own successor, or else the first to start. */
static const struct pair *successor_of(const struct revision *revision, const struct message *old)
{
    const struct pair *first = revision->pairs;

    for (const struct pair *pair = first; pair < revision->pairs + revision->count; pair++) {
        if (pair->old == old)
            return pair;
        if (pair->fresh->starts < first->fresh->starts)
            first = pair;
    }
    return first;
}

/* A live message runs until its successor really starts, so a failure then leaves it on air. */
static void settle_old(const struct revision *revision, struct message *old)
{
    const struct pair *successor = successor_of(revision, old);
    bool stays = successor->old == old && successor->unchanged;
    bool waits =
        old->progress.state == MESSAGE_LIVE && successor->fresh->progress.state == MESSAGE_WAITING;

    if (old->role == ROLE_COMPANION || !message_is_running(old, revision->change->now))
        return;
    if (stays || waits) {
        old->yields_to = stays ? 0 : successor->fresh->id;
        store_save_yield(revision->change->db, old);
    } else {
        change_end_message(revision->change, revision->warning, old, MESSAGE_REPLACED);
    }
}

static bool inherit_serial(const struct revision *revision, struct message *fresh)
{
    for (size_t i = 0; i < revision->earlier.count; i++)
        if (serial_inherit(revision->change, fresh, revision->earlier.items[i]))
            return true;
    return false;
}

/* Messages that continue an old one are numbered first, so that no new message takes their code. */
static bool number_messages(struct revision *revision, struct error *err)
{
    struct change *change = revision->change;
    bool *followed = xcalloc(revision->count, sizeof(*followed));
    bool ok = true;

    for (size_t i = 0; i < revision->count; i++) {
        const struct pair *pair = &revision->pairs[i];

        followed[i] = pair->old ? serial_follow(change, pair->fresh, pair->old)
                                : inherit_serial(revision, pair->fresh);
    }
    for (size_t i = 0; i < revision->count && ok; i++)
        ok = followed[i] ||
             serial_assign(change, revision->warning->cbe, revision->pairs[i].fresh, err);
    free(followed);
    return ok;
}

static bool has_same_signature(const struct pair *pair)
{
    return pair->old && message_signs_the_same(pair->fresh, pair->old) &&
           strcmp(pair->fresh->security.signer, pair->old->security.signer) == 0 &&
           pair->fresh->security.nsuc == pair->old->security.nsuc;
}

/* The CBE has numbered and signed the messages. Checks that no serial number or NSUC is reused. */
static bool admit_presigned(struct revision *revision, const struct client_config *client,
                            struct error *err)
{
    struct change *change = revision->change;

    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        if (!has_same_signature(pair) && !presigned_check_nsuc(change, client, pair->fresh, err))
            return false;
        if (!serial_claim(change, pair->fresh, pair->old, err))
            return false;
        pair->unchanged = has_same_signature(pair) && goes_on_as_it_is(pair);
    }
    for (size_t i = 0; i < revision->count; i++)
        presigned_note_nsuc(change, revision->pairs[i].fresh);
    return true;
}

static bool start_those_due(struct revision *revision, struct error *err)
{
    struct message **due = NULL;
    size_t count = 0;

    for (size_t i = 0; i < revision->count; i++)
        if (message_is_due(revision->pairs[i].fresh, revision->change->now))
            *ARRAY_ADD(due, count) = revision->pairs[i].fresh;

    bool ok = sign_and_start(revision->change, due, count, err);

    free(due);
    return ok;
}

static void carry_out(struct revision *revision)
{
    size_t old_count = revision->warning->message_count;

    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        if (pair->unchanged)
            continue;
        pair->fresh->replaces = pair->old ? pair->old->id : 0;
        change_add_message(revision->change, revision->warning, pair->fresh);
        companions_add(revision->change, revision->warning, pair->fresh);
    }
    for (size_t i = 0; i < old_count; i++)
        settle_old(revision, revision->warning->messages[i]);
}

static bool revise_and_sign(struct revision *revision, struct error *err)
{
    pair_by(revision, says_it_in_the_same_cells);
    pair_by(revision, message_says_the_same);
    pair_by(revision, has_same_id_and_language);
    for (size_t i = 0; i < revision->count; i++)
        keep_primary_time(revision->pairs[i].fresh, revision->pairs[i].old, revision->change->now);
    if (!number_messages(revision, err))
        return false;
    keep_signatures(revision);
    return start_those_due(revision, err);
}

static bool revise_as_signed(struct revision *revision, const struct presigned *presigned,
                             struct error *err)
{
    for (size_t i = 0; i < revision->count; i++) {
        struct message *message = revision->pairs[i].fresh;

        message->role = ROLE_PRESIGNED;
        message->cbs.serial = presigned->messages[i].cbs.serial;
        message->security = presigned->messages[i].security;
        message->progress.state = MESSAGE_LIVE;
    }
    pair_by(revision, message_shares_code);
    return admit_presigned(revision, presigned->client, err);
}

bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    const struct presigned *presigned, struct message_list earlier,
                    struct error *err)
{
    struct revision revision = {change, warning, xcalloc(plan->message_count, sizeof(struct pair)),
                                plan->message_count, earlier};

    for (size_t i = 0; i < revision.count; i++)
        revision.pairs[i].fresh = message_from(&plan->messages[i], change->now);

    bool ok = presigned && presigned->messages ? revise_as_signed(&revision, presigned, err)
                                               : revise_and_sign(&revision, err);

    if (ok)
        carry_out(&revision);
    for (size_t i = 0; i < revision.count; i++)
        if (!ok || revision.pairs[i].unchanged)
            message_free(revision.pairs[i].fresh);
    free(revision.pairs);
    return ok;
}
