#include "cbcd/ledger/effect.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/cap/note.h"
#include "cbcd/ledger/correction.h"
#include "cbcd/ledger/siblings.h"
#include "cbcd/store/schema.h"

static void tell_of_words(const struct planned_message *planned, struct message_list running,
                          struct buf *text)
{
    const struct message fresh = {.cbs = planned->cbs};
    const char *outcome = "is new to phones, so they will show it, also those that showed the "
                          "warning before";

    for (size_t i = 0; i < running.count; i++) {
        const struct message *old = running.items[i];

        if (old->progress.state != MESSAGE_LIVE || !message_says_the_same(&fresh, old))
            continue;
        outcome = "keeps its words and has other coordinates, so phones may show it again";
        if (message_has_same_fence(&fresh, old)) {
            outcome = "keeps its words, so phones that have shown it stay silent";
            break;
        }
    }
    note_add(text, "Message %u %s.", planned->cbs.message_id, outcome);
}

static bool has_successor(const struct message *old, const struct plan *plan)
{
    for (size_t i = 0; i < plan->message_count; i++)
        if (plan->messages[i].cbs.message_id == old->cbs.message_id &&
            strcmp(plan->messages[i].language, old->language) == 0)
            return true;
    return false;
}

static void tell_of_cells(struct message_list running, const struct plan *plan, struct buf *text)
{
    struct target before = {0};
    struct target after = {0};

    for (size_t i = 0; i < running.count; i++)
        target_unite(&before, &running.items[i]->target);
    for (size_t i = 0; i < plan->message_count; i++)
        target_unite(&after, &plan->messages[i].target);

    size_t differing = target_distance(&before, &after);
    size_t lost = (differing + target_cell_count(&before) - target_cell_count(&after)) / 2;

    if (differing)
        note_add(text, "The warning starts in %zu more cell%s, and stops in %zu.", differing - lost,
                 plural(differing - lost), lost);
    else
        note_add(text, "Its listed cells stay the same.");
    target_free(&before);
    target_free(&after);
}

static void tell_of_update(const struct warning *warning, const struct plan *plan, int64_t now,
                           struct effect *effect)
{
    struct message_list running = correction_running_messages(warning, now);

    effect->kind = "updates";
    id_list_add(&effect->warnings, warning->id);
    note_add(&effect->text, "This updates warning %" PRId64 ", from CBE %s.", warning->id,
             warning->cbe);
    for (size_t i = 0; i < plan->message_count; i++)
        tell_of_words(&plan->messages[i], running, &effect->text);
    for (size_t i = 0; i < running.count; i++)
        if (!has_successor(running.items[i], plan))
            note_add(&effect->text, "Message %u%s%s stops.", running.items[i]->cbs.message_id,
                     *running.items[i]->language ? " in " : "", running.items[i]->language);
    tell_of_cells(running, plan, &effect->text);
    free(running.items);
}

static void tell_of_ends(const struct entry *entry, struct effect *effect)
{
    for (size_t i = 0; i < entry->referenced_count; i++) {
        const struct warning *warning = entry->referenced[i];

        if (!warning_is_running(warning, entry->change->now) ||
            id_list_has(&effect->warnings, warning->id))
            continue;
        id_list_add(&effect->warnings, warning->id);
        note_add(&effect->text, "This ends warning %" PRId64 ".", warning->id);
    }
}

/* Through a change of its own, since a transaction hands the warnings in its change to delivery. */
void effect_tell_of_others(const struct change *change, const struct cap_alert *alert,
                           struct buf *text)
{
    const struct config *config = change->site->config;
    struct change own = {.db = change->db, .site = change->site, .now = change->now};
    struct id_list *found = xcalloc(alert->reference_count, sizeof(*found));
    struct id_list ids = {0};

    for (size_t i = 0; i < config->cbe.client_count; i++)
        store_find_references(own.db, config->cbe.clients[i].name, alert, found);
    for (size_t i = 0; i < alert->reference_count; i++) {
        for (size_t n = 0; n < found[i].count; n++)
            id_list_add(&ids, found[i].ids[n]);
        free(found[i].ids);
    }
    free(found);
    for (size_t i = 0; i < ids.count; i++) {
        const struct warning *warning = change_warning(&own, ids.ids[i]);

        if (warning && warning_is_running(warning, own.now))
            note_add(text,
                     "Warning %" PRId64 " STAYS ON AIR as it is, because it came from CBE %s; "
                     "use `cbcctl warning %s %" PRId64 "`.",
                     warning->id, warning->cbe, alert->type == CAP_CANCEL ? "cancel" : "update",
                     warning->id);
    }
    free(ids.ids);
    change_free(&own);
}

static bool has_siblings(const struct entry *entry)
{
    struct siblings siblings = siblings_load(entry->change, entry->cbe, entry->alert);
    bool any = siblings.count > 0;

    siblings_free(&siblings);
    return any;
}

static void tell_of_broadcast(const struct entry *entry, const struct plan *plan,
                              struct effect *effect)
{
    const struct warning *running = entry_newest_running(entry);

    if (running) {
        tell_of_update(running, plan, entry->change->now, effect);
        tell_of_ends(entry, effect);
        return;
    }
    effect->kind = "starts";
    note_add(&effect->text, entry->alert->type == CAP_UPDATE
                                ? "This Update starts a new warning, since it references no "
                                  "running warning of the operator's."
                                : "This starts a new warning.");
}

/* It asks the questions of decide.c, in the same order. */
static void tell_of_entry(struct entry *entry, const struct plan *plan, struct effect *effect)
{
    if (entry->alert->type != CAP_ALERT || ledger_ends_warnings(plan))
        entry_resolve_references(entry);
    if (entry->alert->type == CAP_UPDATE && plan->message_count && has_siblings(entry)) {
        effect->kind = "unknown";
        note_add(&effect->text,
                 "An earlier Update had the same <sent> and <references>. This one takes its place "
                 "if it has the same area, and otherwise runs beside it.");
    } else if (entry_find_successor(entry) >= 0) {
        note_add(&effect->text, "This is NOT BROADCAST, because a later message has already "
                                "updated or cancelled it.");
    } else if (ledger_ends_warnings(plan)) {
        tell_of_ends(entry, effect);
        if (effect->warnings.count)
            effect->kind = "ends";
        else
            note_add(&effect->text, "This ends nothing, since it references no running warning of "
                                    "the operator's.");
    } else {
        tell_of_broadcast(entry, plan, effect);
    }
    effect_tell_of_others(entry->change, entry->alert, &effect->text);
}

static bool foresee(struct entry *entry, struct plan *plan, struct effect *effect,
                    struct error *err)
{
    if (correction_applies(entry)) {
        const struct warning *warning = correction_prepare(entry, plan, err);

        if (warning)
            tell_of_update(warning, plan, entry->change->now, effect);
        return warning != NULL;
    }
    if (plan->action == PLAN_NOTHING)
        return true;
    if (!ledger_find_repeat(entry->change, entry->cbe, entry->alert, entry->decision, err))
        return false;
    if (entry->decision->warnings.count)
        note_add(&effect->text,
                 "This changes nothing, because it was sent before, as warning %" PRId64 ".",
                 entry->decision->warnings.ids[0]);
    else
        tell_of_entry(entry, plan, effect);
    return true;
}

/* A file can be previewed while the store has failed, but then its effect is not known. */
bool effect_find(const struct site *site, const struct cap_alert *alert, struct plan *plan,
                 int64_t now, struct effect *effect, struct error *err)
{
    struct error unread;
    struct change change = {
        .db = store_open(site->config->store, DB_PEEK, &unread), .site = site, .now = now};
    struct decision decision = {0};
    struct entry entry = {
        .change = &change, .cbe = OPERATOR_NAME, .alert = alert, .decision = &decision};
    bool ok = true;

    *effect = (struct effect){.kind = "nothing"};
    if (change.db) {
        db_begin_reading(change.db);
        ok = foresee(&entry, plan, effect, err);
    }
    if (!change.db || !db_rollback(change.db, &unread)) {
        effect_free(effect);
        *effect = (struct effect){.kind = "unknown"};
        note_add(&effect->text, "What this does to running warnings is not known: %s.",
                 unread.text);
        ok = !correction_applies(&entry) || fail(err, "%s", unread.text);
    }
    free(decision.warnings.ids);
    free(entry.referenced);
    free(entry.unknown);
    change_free(&change);
    store_close(change.db);
    return ok;
}

void effect_free(struct effect *effect)
{
    free(effect->warnings.ids);
    buf_free(&effect->text);
}
