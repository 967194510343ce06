#include "cbcd/ledger/decide.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/ledger/siblings.h"

#define AREA_IGNORED "A Cancel ends the whole warning, so its area was ignored"
#define SOME_STAYS                                                                                 \
    "A warning that a sibling Update split from this one is not ended, and stays on air"

struct situation {
    struct entry *entry;
    struct plan *plan;
    struct siblings siblings; /* those that came before */
    struct sibling self;
    struct sibling *twin;      /* the sibling for the same area, whose place it takes; or NULL */
    struct message_list words; /* the messages that the siblings found running */
    struct warning **loaded;   /* which own the words */
    size_t loaded_count;
    bool leaves_some; /* it ends only a part, and the rest belongs to its siblings */
};

static bool has_any_area(const struct cap_alert *alert)
{
    for (size_t i = 0; i < alert->info_count; i++)
        for (size_t n = 0; n < alert->infos[i].area_count; n++)
            if (alert->infos[i].areas[n].shapes.count || alert->infos[i].areas[n].geocodes.count)
                return true;
    return false;
}

static const struct warning *find_one_that_was_on_air(const struct entry *entry)
{
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (store_was_on_air(entry->change->db, entry->referenced[i]->id))
            return entry->referenced[i];
    return NULL;
}

static struct message_list referenced_messages(const struct entry *entry)
{
    struct message_list list = {0};

    for (size_t i = 0; i < entry->referenced_count; i++)
        for (size_t n = 0; n < entry->referenced[i]->message_count; n++)
            if (message_is_warning(entry->referenced[i]->messages[n]))
                *ARRAY_ADD(list.items, list.count) = entry->referenced[i]->messages[n];
    return list;
}

/* The all-clear is a warning of its own, so that the ended warning stays cancelled. */
static bool send_all_clear(struct entry *entry, const struct warning *ended, struct plan *plan,
                           struct error *err)
{
    struct message_list earlier = referenced_messages(entry);
    bool ok = entry_decide_beside(entry, ended, plan, earlier, err) != NULL;

    free(earlier.items);
    return ok;
}

static bool family_is_running(struct change *change, int64_t family)
{
    struct id_list ids = store_family(change->db, family);
    bool running = false;

    for (size_t i = 0; i < ids.count && !running; i++) {
        const struct warning *relative = change_warning(change, ids.ids[i]);

        running = relative && warning_is_running(relative, change->now);
    }
    free(ids.ids);
    return running;
}

/* What the sender of a Cancel may not expect, once the referenced warnings have ended; or NULL. */
static const char *remark_on_cancel(const struct entry *entry)
{
    bool has_area = has_any_area(entry->alert);

    for (size_t i = 0; i < entry->referenced_count; i++)
        if (family_is_running(entry->change, entry->referenced[i]->family))
            return has_area ? "The Cancel's area was ignored. " SOME_STAYS : SOME_STAYS;
    if (has_area && ledger_allows_partial_cancel(entry->change->site, entry->cbe))
        return AREA_IGNORED ". An Update with the same <sent> and <references> keeps it on air "
                            "in that Update's area";
    return has_area ? AREA_IGNORED : NULL;
}

static bool end_everything(struct entry *entry, struct plan *plan, struct error *err)
{
    entry_decide_ended(entry);
    if (!entry->referenced_count)
        return true;
    if (entry->alert->type == CAP_CANCEL)
        entry->decision->remark = remark_on_cancel(entry);

    const struct warning *aired = plan->all_clear ? find_one_that_was_on_air(entry) : NULL;

    if (aired)
        return send_all_clear(entry, aired, plan, err);
    if (plan->all_clear)
        entry->decision->remark = "The warning was never broadcast, so its all-clear is not either";
    entry_file_under(entry, entry->referenced[0]);
    return true;
}

static bool decide_alone(struct entry *entry, struct plan *plan, struct error *err)
{
    int64_t successor = entry_find_successor(entry);

    if (plan->action == PLAN_NOTHING)
        entry_decide_passed(entry);
    else if (successor >= 0)
        entry_decide_overtaken(entry, successor);
    else if (ledger_ends_warnings(plan))
        return end_everything(entry, plan, err);
    else
        return entry_decide_broadcast(entry, plan, err) != NULL;
    return true;
}

static void note_words(struct situation *situation)
{
    struct message_list all = referenced_messages(situation->entry);

    situation->siblings.words.count = 0;
    for (size_t i = 0; i < all.count; i++)
        if (message_is_running(all.items[i], situation->entry->change->now))
            id_list_add(&situation->siblings.words, all.items[i]->id);
    free(all.items);
}

/* Reads the store, since the messages may have ended and closed after the first sibling came. */
static void load_words(struct situation *situation)
{
    const struct entry *entry = situation->entry;
    const struct id_list *ids = &situation->siblings.words;

    for (size_t i = 0; i < entry->referenced_count && ids->count; i++) {
        struct warning *warning =
            store_load_warning(entry->change->db, entry->referenced[i]->id, ALL_MESSAGES);

        *ARRAY_ADD(situation->loaded, situation->loaded_count) = warning;
        for (size_t n = 0; warning && n < warning->message_count; n++)
            if (id_list_has(ids, warning->messages[n]->id))
                *ARRAY_ADD(situation->words.items, situation->words.count) = warning->messages[n];
    }
}

static bool has_sibling(const struct situation *situation, enum sibling_kind kind)
{
    for (size_t i = 0; i < situation->siblings.count; i++)
        if (situation->siblings.items[i].kind == kind)
            return true;
    return false;
}

/* Whether an earlier sibling has already replaced or ended what they all reference. */
static bool is_split(const struct situation *situation)
{
    return has_sibling(situation, SIBLING_SAYS) || has_sibling(situation, SIBLING_ENDS);
}

/* A warning that an earlier sibling has put on air or ended, or NULL. */
static const struct warning *find_relative(const struct situation *situation)
{
    for (size_t i = 0; i < situation->siblings.count; i++)
        if (situation->siblings.items[i].warning)
            return change_warning(situation->entry->change, situation->siblings.items[i].warning);
    return NULL;
}

/* Whether every referenced warning was cancelled at or after the time when the alert was sent. */
static bool was_cancelled_since(const struct entry *entry)
{
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (!entry->referenced[i]->cancelled ||
            entry->referenced[i]->last_sent < entry->alert->name.sent)
            return false;
    return entry->referenced_count > 0;
}

/* Whether an operator or a later message has ended what all the siblings follow. */
static bool is_too_late(const struct situation *situation)
{
    const struct entry *entry = situation->entry;
    const struct warning *relative = find_relative(situation);

    if (!relative && was_cancelled_since(entry))
        relative = entry->referenced[0];
    return (relative && store_family_is_closed(entry->change->db, relative->family)) ||
           siblings_are_outdated(entry->change, entry->cbe, entry->alert);
}

/* A Cancel's all-clear turns out to be wrong when a sibling says that the danger goes on. */
static void end_all_clears(const struct situation *situation)
{
    struct change *change = situation->entry->change;

    for (size_t i = 0; i < situation->siblings.count; i++) {
        const struct sibling *sibling = &situation->siblings.items[i];
        struct warning *warning = sibling->kind == SIBLING_ENDS && !sibling->has_area
                                      ? change_warning(change, sibling->warning)
                                      : NULL;

        if (warning && warning_is_running(warning, change->now))
            change_end_warning(change, warning, MESSAGE_REPLACED,
                               situation->entry->alert->name.sent);
    }
}

static bool stand_beside(struct situation *situation, struct plan *plan, struct error *err)
{
    end_all_clears(situation);
    return entry_decide_beside(situation->entry, find_relative(situation), plan, situation->words,
                               err);
}

/* Whether a sibling has given the area of `keeping` new words, which replace the old ones. */
static bool has_new_words(const struct situation *situation, const struct sibling *keeping)
{
    for (size_t i = 0; i < situation->siblings.count; i++)
        if (situation->siblings.items[i].kind == SIBLING_SAYS &&
            sibling_has_same_area(&situation->siblings.items[i], keeping))
            return true;
    return false;
}

/* An Update without words of its own matters only once a sibling has ended the warning. */
static bool decide_keeping(struct situation *situation, struct error *err)
{
    struct entry *entry = situation->entry;
    bool revives = has_sibling(situation, SIBLING_ENDS) && !is_too_late(situation) &&
                   !has_new_words(situation, &situation->self) && entry->decision->withdrawal < 0;
    struct plan rest =
        revives ? remainder_plan(entry->change, situation->words, &situation->self.places)
                : (struct plan){0};
    bool ok = true;

    if (rest.message_count) {
        entry->decision->remark =
            "It is the sibling of a Cancel, so the warning goes on in its area";
        ok = stand_beside(situation, &rest, err);
    } else {
        entry_decide_passed(entry);
    }
    plan_free(&rest);
    return ok;
}

/* Whether the sibling came without words, and no warning of its own runs in its area yet. */
static bool waits_to_keep(const struct situation *situation, const struct sibling *sibling)
{
    return sibling->kind == SIBLING_KEEPS && !sibling->warning &&
           !sibling_has_same_area(sibling, &situation->self) && !has_new_words(situation, sibling);
}

static struct plan plan_what_siblings_keep(const struct situation *situation)
{
    struct buf places = {0};

    for (size_t i = 0; i < situation->siblings.count; i++) {
        const struct sibling *sibling = &situation->siblings.items[i];

        if (waits_to_keep(situation, sibling))
            buf_add(&places, sibling->places.data, sibling->places.len);
    }

    struct plan rest = remainder_plan(situation->entry->change, situation->words, &places);

    buf_free(&places);
    return rest;
}

/* Returns one of the spared warnings, or NULL. */
static struct warning *spare_what_siblings_put_on_air(struct situation *situation)
{
    struct warning *spared = NULL;

    for (size_t i = 0; i < situation->siblings.count; i++) {
        const struct sibling *sibling = &situation->siblings.items[i];

        if (sibling->kind != SIBLING_ENDS && sibling->warning) {
            entry_spare(situation->entry, sibling->warning);
            spared = change_warning(situation->entry->change, sibling->warning);
        }
    }
    return spared;
}

/* From now on, a reference to that sibling reaches the warning that runs in its area. */
static void redirect_sibling(const struct entry *entry, struct sibling *sibling, int64_t warning)
{
    struct cap_name name = entry->alert->name;

    name.identifier = (char *)sibling->identifier.data;
    sibling->warning = warning;
    if (name.identifier)
        store_redirect(entry->change->db, entry->cbe, entry->alert, &name, warning);
}

static bool narrow(struct situation *situation, struct plan *rest, struct error *err)
{
    struct entry *entry = situation->entry;
    const struct warning *kept =
        entry_newest_running(entry)
            ? entry_decide_broadcast(entry, rest, err)
            : entry_decide_beside(entry, find_relative(situation), rest, situation->words, err);

    for (size_t i = 0; kept && i < situation->siblings.count; i++)
        if (waits_to_keep(situation, &situation->siblings.items[i]))
            redirect_sibling(entry, &situation->siblings.items[i], kept->id);
    return kept != NULL;
}

/* The warning stays on air, and what else is referenced ends. */
static void end_all_but(struct entry *entry, struct warning *spared)
{
    entry_spare(entry, spared->id);
    id_list_add(&entry->decision->warnings, spared->id);
    entry_decide_ended(entry);
    entry->decision->kind = DECISION_UPDATED;
    entry_file_under(entry, spared);
}

static bool decide_ending(struct situation *situation, struct error *err)
{
    struct entry *entry = situation->entry;
    struct warning *spared = spare_what_siblings_put_on_air(situation);
    struct warning *running = entry_newest_running(entry);
    struct plan rest = plan_what_siblings_keep(situation);
    bool keeps = rest.message_count && (running || (spared && !is_too_late(situation)));
    bool ok = true;

    if (keeps && running && running->last_sent > entry->alert->name.sent)
        end_all_but(entry, running); /* a later Update has already given it its area */
    else if (keeps)
        ok = narrow(situation, &rest, err);
    else if (spared)
        end_all_but(entry, spared);
    else
        ok = decide_alone(entry, situation->plan, err);
    situation->leaves_some = keeps || spared;
    if (situation->leaves_some)
        entry->decision->remark = "It ends the warning except in the area of its sibling Update";
    plan_free(&rest);
    return ok;
}

/* The alert ends nothing, because the warnings that it references now belong to its siblings. */
static void decide_overtaken(struct entry *entry, int64_t successor)
{
    if (successor > 0)
        entry_link_ancestors(entry, successor);
    entry->referenced_count = entry->unknown_count = 0;
    entry_decide_overtaken(entry, successor > 0 ? successor : 0);
}

static bool replace_twin(struct situation *situation, struct error *err)
{
    struct entry *entry = situation->entry;
    struct warning *warning = change_warning(entry->change, situation->twin->warning);

    if (!warning || situation->twin->kind == SIBLING_ENDS) {
        decide_overtaken(entry, 0);
        return true;
    }
    entry->referenced_count = entry->unknown_count = 0;
    *ARRAY_ADD(entry->referenced, entry->referenced_count) = warning;
    return decide_alone(entry, situation->plan, err);
}

static bool decide_among_siblings(struct situation *situation, int64_t withdrawal,
                                  struct error *err)
{
    struct entry *entry = situation->entry;

    if (situation->self.kind == SIBLING_KEEPS)
        return decide_keeping(situation, err);
    if (is_split(situation) && entry->alert->type == CAP_UPDATE &&
        (withdrawal >= 0 || is_too_late(situation))) {
        decide_overtaken(entry, withdrawal);
        return true;
    }
    if (situation->twin)
        return replace_twin(situation, err);
    if (situation->self.kind == SIBLING_ENDS)
        return decide_ending(situation, err);
    if (!is_split(situation))
        return decide_alone(entry, situation->plan, err);
    entry->decision->remark = "It stands beside a sibling with the same <sent> and <references>";
    return stand_beside(situation, situation->plan, err);
}

/* Only a sibling without words can come twice, as the others are found among the alerts. */
static bool came_before(const struct situation *situation)
{
    for (size_t i = 0; i < situation->siblings.count; i++)
        if (memcmp(&situation->siblings.items[i].alert, &situation->self.alert,
                   sizeof(situation->self.alert)) == 0)
            return true;
    return false;
}

/* Whether a warning runs for that sibling's area and for no other's. */
static bool has_own_warning(const struct siblings *siblings, const struct sibling *sibling)
{
    for (const struct sibling *other = siblings->items; other < siblings->items + siblings->count;
         other++)
        if (other != sibling && other->warning == sibling->warning)
            return false;
    return sibling->warning != 0;
}

static struct sibling *find_twin(const struct situation *situation)
{
    for (size_t i = 0; i < situation->siblings.count; i++) {
        struct sibling *sibling = &situation->siblings.items[i];

        if (situation->self.kind != SIBLING_KEEPS &&
            (sibling->kind != SIBLING_KEEPS || has_own_warning(&situation->siblings, sibling)) &&
            sibling_has_same_area(sibling, &situation->self))
            return sibling;
    }
    return NULL;
}

static void remember(struct situation *situation, int64_t withdrawal)
{
    const struct entry *entry = situation->entry;
    const struct decision *decision = entry->decision;
    struct siblings *siblings = &situation->siblings;

    if (decision->kind == DECISION_OVERTAKEN && (withdrawal < 0 || situation->twin))
        return;
    if (decision->kind == DECISION_OVERTAKEN)
        situation->self.warning = withdrawal;
    else if (decision->warnings.count && !situation->leaves_some)
        situation->self.warning = decision->warnings.ids[0];
    if (situation->twin) {
        sibling_free(situation->twin);
        *situation->twin = situation->self;
    } else if (siblings->count < MAX_SIBLINGS) {
        *ARRAY_ADD(siblings->items, siblings->count) = situation->self;
    } else {
        return;
    }
    situation->self = (struct sibling){0};
    siblings_save(entry->change, entry->cbe, entry->alert, siblings);
}

static bool decide_as_sibling(struct situation *situation, struct error *err)
{
    struct entry *entry = situation->entry;
    int64_t withdrawal = entry->decision->withdrawal;

    if (situation->self.kind == SIBLING_KEEPS && came_before(situation)) {
        if (is_split(situation))
            entry->referenced_count = 0; /* they now include the other siblings' warnings */
        entry_decide_passed(entry);
        return true;
    }
    situation->twin = find_twin(situation);
    if (situation->siblings.count == MAX_SIBLINGS && !situation->twin &&
        situation->self.kind != SIBLING_ENDS)
        return unusable(err,
                        "it is past the limit of %d Updates with the same <sent> and <references>; "
                        "put several areas into one Update",
                        MAX_SIBLINGS);
    if (!is_split(situation) && ledger_allows_partial_cancel(entry->change->site, entry->cbe))
        note_words(situation);
    if (situation->siblings.count)
        load_words(situation);
    if (!decide_among_siblings(situation, withdrawal, err))
        return false;
    remember(situation, withdrawal);
    return true;
}

/* Whether the alert speaks for one area among siblings, rather than for the whole warning. */
static bool may_have_siblings(const struct entry *entry, const struct plan *plan)
{
    if (entry->alert->type == CAP_ALERT || entry->alert->reference_count == 0)
        return false;
    if (entry->alert->type == CAP_UPDATE && plan->message_count)
        return true;
    return plan->action != PLAN_NOTHING &&
           ledger_allows_partial_cancel(entry->change->site, entry->cbe);
}

static enum sibling_kind kind_of(const struct plan *plan)
{
    if (plan->action == PLAN_NOTHING)
        return SIBLING_KEEPS;
    return ledger_ends_warnings(plan) ? SIBLING_ENDS : SIBLING_SAYS;
}

bool decide(struct entry *entry, struct plan *plan, struct error *err)
{
    const struct cap_alert *alert = entry->alert;
    struct situation situation = {.entry = entry, .plan = plan};
    bool is_sibling = may_have_siblings(entry, plan);
    bool follows = alert->type != CAP_ALERT || ledger_ends_warnings(plan);

    entry->change->only_ends = !is_sibling && plan->action == PLAN_END && !plan->all_clear;
    if (follows)
        entry_resolve_references(entry);
    if (is_sibling) {
        situation.self = sibling_of(alert, kind_of(plan), plan);
        situation.siblings = siblings_load(entry->change, entry->cbe, alert);
    }

    /* No sibling may bring back what had been cancelled before the first of them came. */
    bool ends_all = !is_sibling || (!is_split(&situation) && was_cancelled_since(entry));
    bool ok = is_sibling ? decide_as_sibling(&situation, err) : decide_alone(entry, plan, err);

    /* What ends everything also outdates the Updates of its own second. */
    if (ok && follows && plan->action != PLAN_NOTHING)
        siblings_outdate(entry->change, entry->cbe, alert, alert->name.sent + ends_all);
    for (size_t i = 0; i < situation.loaded_count; i++)
        warning_free(situation.loaded[i]);
    free(situation.loaded);
    free(situation.words.items);
    sibling_free(&situation.self);
    siblings_free(&situation.siblings);
    return ok;
}
