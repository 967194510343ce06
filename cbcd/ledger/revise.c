#include "cbcd/ledger/revise.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/keys.h"
#include "cbcd/ledger/seal.h"
#include "cbcd/ledger/serial.h"

/* A planned message, and the running one whose place it takes. */
struct pair {
    struct message *new;
    struct message *old; /* or NULL */
    bool unchanged;      /* then the old one simply goes on */
};

struct revision {
    struct change *change;
    struct warning *warning;
    struct pair *pairs;
    size_t count;
};

static struct message *message_from(struct planned_message *planned)
{
    struct message *message = xcalloc(1, sizeof(*message));

    *message = (struct message){
        .progress = {.state = MESSAGE_WAITING, .ends = planned->ends},
        .starts = planned->starts,
        .primary_ends = planned->cbs.has_primary ? planned->primary_ends : 0,
        .expires = planned->ends,
        .period = planned->period,
        .cbs = planned->cbs,
        .seal = {.pkid = -1},
        .target = planned->target,
        .area = planned->area,
    };
    memcpy(message->language, planned->language, sizeof(message->language));
    planned->target = (struct target){0};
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

            if (message_is_running(old, revision->change->now) && fits(pair->new, old) &&
                !code_is_paired(revision, old))
                pair->old = old;
        }
    }
}

/* The same words in the same cells are no reason to run the primary notification again. */
static void keep_primary_time(struct message *new, const struct message *old, int64_t now)
{
    if (!old || !new->cbs.has_primary || new->starts > now || old->progress.state != MESSAGE_LIVE ||
        !says_it_in_the_same_cells(new, old))
        return;
    if (old->primary_ends < new->primary_ends)
        new->primary_ends = old->primary_ends;
    new->progress.primary_over = old->progress.primary_over;
    if (new->cbs.content.page_count == 0)
        new->progress.ends = new->expires = new->primary_ends;
}

static bool can_keep_seal(struct change *change, const struct pair *pair)
{
    const struct key_record *key = keys_in_state(change_keys(change), KEY_CURRENT);
    const struct message *old = pair->old;
    struct message same_serial = *pair->new;

    if (!old || old->progress.state != MESSAGE_LIVE || !key || old->seal.pkid != key->pkid ||
        pair->new->starts > change->now)
        return false;
    same_serial.cbs.serial = old->cbs.serial;
    return message_signs_the_same(&same_serial, old);
}

static bool goes_on_as_it_is(const struct pair *pair)
{
    return pair->old->progress.ends == pair->old->expires &&
           pair->old->period ==
               pair->new->period &&target_equal(&pair->old->target, &pair->new->target);
}

/* An update that changes no signed octet takes no NSUC. One that does is signed as a whole. */
static void keep_seals(struct revision *revision)
{
    for (size_t i = 0; i < revision->count; i++)
        if (!can_keep_seal(revision->change, &revision->pairs[i]))
            return;
    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        pair->new->seal = pair->old->seal;
        pair->new->progress.state = MESSAGE_LIVE;
        pair->unchanged = goes_on_as_it_is(pair);
    }
}

/* An old message runs until its successor starts; one that has none, until the first new one. */
static void end_old(struct revision *revision, struct message *old)
{
    int64_t when = INT64_MAX;

    if (old->role == ROLE_COMPANION)
        return;
    for (size_t i = 0; i < revision->count; i++) {
        const struct pair *pair = &revision->pairs[i];

        if (pair->old == old && pair->unchanged)
            return;
        if (pair->old && message_shares_code(pair->old, old)) {
            when = pair->new->starts;
            break;
        }
        if (pair->new->starts < when)
            when = pair->new->starts;
    }
    if (when < revision->change->now)
        when = revision->change->now;
    change_end_message(revision->change, revision->warning, old, MESSAGE_REPLACED, when);
}

/* First those that follow on from an old one, so that a new code is never one of theirs. */
static bool number_messages(struct revision *revision, struct error *err)
{
    struct change *change = revision->change;
    bool *followed = xcalloc(revision->count, sizeof(*followed));
    bool ok = true;

    for (size_t i = 0; i < revision->count; i++) {
        const struct pair *pair = &revision->pairs[i];

        followed[i] = pair->old && serial_follow(change, pair->new, pair->old);
    }
    for (size_t i = 0; i < revision->count && ok; i++)
        ok = followed[i] || serial_assign(change, revision->pairs[i].new, err);
    free(followed);
    return ok;
}

static bool has_same_seal(const struct pair *pair)
{
    return pair->old && message_signs_the_same(pair->new, pair->old) &&
           pair->new->seal.pkid == pair->old->seal.pkid &&
           pair->new->seal.nsuc == pair->old->seal.nsuc;
}

/* The CBE has numbered and signed them. What is left is to see that neither was used before. */
static bool admit_presigned(struct revision *revision, const struct client_config *client,
                            struct error *err)
{
    struct change *change = revision->change;

    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        if (!has_same_seal(pair) && !presigned_check_nsuc(change, client, pair->new, err))
            return false;
        if (!serial_claim(change, pair->new, pair->old, err))
            return false;
        pair->unchanged = has_same_seal(pair) && goes_on_as_it_is(pair);
    }
    for (size_t i = 0; i < revision->count; i++)
        presigned_note_nsuc(change, client, revision->pairs[i].new);
    return true;
}

static bool start_those_due(struct revision *revision, struct error *err)
{
    struct message **due = NULL;
    size_t count = 0;

    for (size_t i = 0; i < revision->count; i++)
        if (message_is_due(revision->pairs[i].new, revision->change->now))
            *ARRAY_ADD(due, count) = revision->pairs[i].new;

    bool ok = seal_and_start(revision->change, due, count, err);

    free(due);
    return ok;
}

static void add_messages(struct revision *revision, bool keep)
{
    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        if (pair->unchanged || !keep) {
            message_free(pair->new);
            continue;
        }
        pair->new->replaces = pair->old ? pair->old->id : 0;
        change_add_message(revision->change, revision->warning, pair->new);
        seal_add_companions(revision->change, revision->warning, pair->new);
    }
}

static void end_the_old(struct revision *revision)
{
    for (size_t i = 0; i < revision->warning->message_count; i++)
        end_old(revision, revision->warning->messages[i]);
}

static bool revise_and_sign(struct revision *revision, struct error *err)
{
    pair_by(revision, says_it_in_the_same_cells);
    pair_by(revision, message_says_the_same);
    pair_by(revision, has_same_id_and_language);
    for (size_t i = 0; i < revision->count; i++)
        keep_primary_time(revision->pairs[i].new, revision->pairs[i].old, revision->change->now);
    keep_seals(revision);
    end_the_old(revision);
    return number_messages(revision, err) && start_those_due(revision, err);
}

static bool revise_as_signed(struct revision *revision, const struct presigned *presigned,
                             struct error *err)
{
    struct change *change = revision->change;

    for (size_t i = 0; i < revision->count; i++) {
        struct message *message = revision->pairs[i].new;

        message->role = ROLE_PRESIGNED;
        message->cbs.serial = presigned->messages[i].cbs.serial;
        message->seal = presigned->messages[i].seal;
        message->progress.state = MESSAGE_LIVE;
        message->progress.primary_over =
            message->cbs.has_primary && message->primary_ends <= change->now;
    }
    pair_by(revision, message_shares_code);
    if (!admit_presigned(revision, presigned->client, err))
        return false;
    end_the_old(revision);
    for (size_t i = 0; i < revision->count; i++) /* ending the old has let their codes rest */
        serial_hold(change, revision->pairs[i].new);
    return true;
}

bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    const struct presigned *presigned, struct error *err)
{
    struct revision revision = {change, warning, xcalloc(plan->message_count, sizeof(struct pair)),
                                plan->message_count};

    for (size_t i = 0; i < revision.count; i++)
        revision.pairs[i].new = message_from(&plan->messages[i]);

    bool ok = presigned && presigned->messages ? revise_as_signed(&revision, presigned, err)
                                               : revise_and_sign(&revision, err);

    add_messages(&revision, ok);
    free(revision.pairs);
    return ok;
}

static void plan_again(const struct message *message, struct plan *plan)
{
    struct planned_message *planned = ARRAY_ADD(plan->messages, plan->message_count);

    *planned = (struct planned_message){
        .cbs = message->cbs,
        .period = message->period,
        .starts = message->starts,
        .primary_ends = message->primary_ends,
        .ends = message->progress.ends,
        .target = target_copy(&message->target),
        .area = message->area ? xstrdup(message->area) : NULL,
    };
    memcpy(planned->language, message->language, sizeof(planned->language));
}

bool revise_sign_anew(struct change *change, struct warning *warning, struct error *err)
{
    struct plan plan = {0};

    for (size_t i = 0; i < warning->message_count; i++)
        if (warning->messages[i]->role == ROLE_WARNING &&
            message_is_running(warning->messages[i], change->now))
            plan_again(warning->messages[i], &plan);

    bool ok = plan.message_count == 0 || revise_warning(change, warning, &plan, NULL, err);

    if (plan.message_count == 0) /* one of cbcd's own, which is not worth it */
        change_end_warning(change, warning, MESSAGE_CANCELLED, change->now);
    plan_free(&plan);
    return ok;
}
