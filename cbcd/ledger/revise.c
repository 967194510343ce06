#include "cbcd/ledger/revise.h"

#include <stdlib.h>

#include "base/mem.h"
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

static void follow(struct change *change, struct pair *pair)
{
    pair->new->replaces = pair->old->id;
    if (!serial_follow(change, pair->new, pair->old))
        serial_assign(change, pair->new);
}

static bool can_keep_seal(const struct pair *pair, int64_t now)
{
    const struct message *old = pair->old;
    struct message same_serial = *pair->new;

    if (!old || old->progress.state != MESSAGE_LIVE || old->seal.pkid < 0 ||
        pair->new->starts > now)
        return false;
    same_serial.cbs.serial = old->cbs.serial;
    return message_signs_the_same(&same_serial, old);
}

/* An update that changes no signed octet takes no NSUC. One that does is signed as a whole. */
static void keep_seals(struct revision *revision)
{
    for (size_t i = 0; i < revision->count; i++)
        if (!can_keep_seal(&revision->pairs[i], revision->change->now))
            return;
    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        pair->new->seal = pair->old->seal;
        pair->new->progress.state = MESSAGE_LIVE;
        pair->unchanged = pair->old->progress.ends == pair->old->expires &&
                          pair->old->period == pair->new->period &&target_equal(&pair->old->target,
                                                                                &pair->new->target);
    }
}

/* An old message runs until its successor starts; one that has none, until the first new one. */
static void end_old(struct revision *revision, struct message *old)
{
    int64_t when = INT64_MAX;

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
    change_end_message(revision->change, old, MESSAGE_REPLACED, when);
}

static void number_messages(struct revision *revision)
{
    for (size_t i = 0; i < revision->count; i++)
        if (revision->pairs[i].old)
            follow(revision->change, &revision->pairs[i]);
    for (size_t i = 0; i < revision->count; i++)
        if (!revision->pairs[i].old)
            serial_assign(revision->change, revision->pairs[i].new);
}

static bool start_those_due(struct revision *revision, struct error *err)
{
    struct message **due = NULL;
    size_t count = 0;

    for (size_t i = 0; i < revision->count; i++)
        if (message_is_due(revision->pairs[i].new, revision->change->now))
            *ARRAY_ADD(due, count) = revision->pairs[i].new;

    bool ok = change_start(revision->change, due, count, err);

    free(due);
    return ok;
}

static void add_messages(struct revision *revision)
{
    struct warning *warning = revision->warning;

    for (struct pair *pair = revision->pairs; pair < revision->pairs + revision->count; pair++) {
        if (pair->unchanged) {
            message_free(pair->new);
            continue;
        }
        store_add_message(revision->change->db, warning->id, pair->new);
        *ARRAY_ADD(warning->messages, warning->message_count) = pair->new;
    }
}

bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    struct error *err)
{
    struct revision revision = {change, warning, xcalloc(plan->message_count, sizeof(struct pair)),
                                plan->message_count};

    for (size_t i = 0; i < revision.count; i++)
        revision.pairs[i].new = message_from(&plan->messages[i]);
    pair_by(&revision, says_it_in_the_same_cells);
    pair_by(&revision, message_says_the_same);
    pair_by(&revision, has_same_id_and_language);
    for (size_t i = 0; i < revision.count; i++)
        keep_primary_time(revision.pairs[i].new, revision.pairs[i].old, change->now);
    keep_seals(&revision);
    for (size_t i = 0; i < warning->message_count; i++)
        end_old(&revision, warning->messages[i]);
    number_messages(&revision);

    bool ok = start_those_due(&revision, err);

    add_messages(&revision);
    free(revision.pairs);
    return ok;
}
