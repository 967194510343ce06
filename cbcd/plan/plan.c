#include "cbcd/plan/plan.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/cap/cap_signature.h"
#include "cbcd/plan/draft.h"
#include "cbcd/plan/phones.h"

#define MAX_CLOCK_LEAD 3600

/* One of each for each info. Translations use the area of the first that has it. */
struct all_drafts {
    struct draft *drafts;
    struct area *areas;
    size_t count;
};

/* Why no such message is ever acted on, or NULL. */
static const char *reason_to_pass(const struct cap_alert *alert)
{
    if (alert->type == CAP_ACK || alert->type == CAP_ERROR)
        return "it is an Ack or an Error";
    if (alert->status == CAP_DRAFT)
        return "its status is Draft";
    if (alert->status == CAP_SYSTEM)
        return "its status is System";
    if (alert->status == CAP_TEST && alert->type == CAP_ALERT && alert->info_count == 0)
        return "it is a link test";
    return alert->is_public ? NULL : "its scope is not Public";
}

static size_t count_in_state(const struct all_drafts *all, enum draft_state state)
{
    size_t count = 0;

    for (size_t i = 0; i < all->count; i++)
        count += all->drafts[i].state == state;
    return count;
}

static bool place_draft(struct plan_run *run, struct all_drafts *all, size_t index,
                        struct error *err)
{
    const struct cap_info *infos = run->alert->infos;
    struct draft *draft = &all->drafts[index];

    for (size_t i = 0; i < index && !draft->area; i++)
        if (all->drafts[i].area && area_is_same(&infos[i], &infos[index]))
            draft->area = all->drafts[i].area;
    if (!draft->area) {
        draft->area = &all->areas[index];
        if (!area_resolve(run, &infos[index], draft->area, err))
            return false;
    }
    draft->cells = selection_copy(&draft->area->cells);
    if (selection_is_empty(&draft->cells)) {
        draft->state = DRAFT_LEFT_OUT;
        area_explain_empty(run, draft->area, &draft->why_not);
    }
    return true;
}

static bool read_drafts(struct plan_run *run, struct all_drafts *all, struct drafts *live,
                        struct error *err)
{
    for (size_t i = 0; i < all->count; i++) {
        struct draft *draft = &all->drafts[i];

        draft->number = i + 1;
        if (!draft_read(run, &run->alert->infos[i], draft, err) ||
            (draft->state == DRAFT_LIVE && !place_draft(run, all, i, err)))
            return blame_draft(run, draft, err);
        if (draft->state == DRAFT_LIVE)
            live->items[live->count++] = draft;
    }
    return true;
}

static void note_changes(struct plan_run *run, const struct all_drafts *all)
{
    const struct repairs *repairs = &run->drawn.repairs;

    if (repairs->closed)
        note_add(&run->note, "Repaired %zu unclosed polygon%s.", repairs->closed,
                 plural(repairs->closed));
    if (repairs->self_crossing)
        note_add(&run->note, "Repaired %zu self-crossing polygon%s.", repairs->self_crossing,
                 plural(repairs->self_crossing));
    for (size_t i = 0; i < all->count; i++)
        if (all->drafts[i].state != DRAFT_LIVE && all->drafts[i].state != DRAFT_JOINED)
            note_add(&run->note, "Info %zu is not broadcast: %s.", i + 1,
                     all->drafts[i].why_not.text);
}

/* With no draft left to broadcast, it ends a warning, is refused, or asks for nothing. */
static bool settle_without_messages(struct plan_run *run, const struct all_drafts *all,
                                    struct plan *plan, struct error *err)
{
    const struct cap_alert *alert = run->alert;
    size_t expired = count_in_state(all, DRAFT_EXPIRED);
    size_t all_clear = count_in_state(all, DRAFT_ALL_CLEAR);

    if (expired + all_clear == all->count && alert->reference_count &&
        (all_clear || alert->type == CAP_UPDATE))
        plan->action = PLAN_END;
    for (size_t i = 0; i < all->count; i++) {
        const struct draft *draft = &all->drafts[i];

        if (draft->area || (expired == all->count && plan->action != PLAN_END)) {
            *err = draft->why_not;
            return blame_draft(run, draft, err);
        }
        note_add(&run->note,
                 plan->action == PLAN_END ? "It ends the warning that it references: %s."
                                          : "Nothing is broadcast: %s.",
                 draft->why_not.text);
    }
    return true;
}

static bool plan_infos(struct plan_run *run, struct plan *plan, struct error *err)
{
    size_t count = run->alert->info_count;
    struct all_drafts all = {xcalloc(count, sizeof(struct draft)),
                             xcalloc(count, sizeof(struct area)), count};
    struct drafts live = {0};
    bool ok = read_drafts(run, &all, &live, err);

    if (ok && live.count) {
        plan->action = PLAN_BROADCAST;
        ok = compose_messages(run, &live, plan, err);
        phones_note(run, plan);
        note_changes(run, &all);
    } else if (ok && run->all_clear) {
        *err = all.drafts[0].why_not;
        ok = false;
    } else if (ok) {
        ok = settle_without_messages(run, &all, plan, err);
    }
    for (size_t i = 0; i < count; i++) {
        free(all.drafts[i].cells.words);
        area_free(&all.areas[i]);
    }
    free(all.drafts);
    free(all.areas);
    return ok;
}

static bool has_all_clear(const struct cap_alert *alert)
{
    for (size_t i = 0; i < alert->info_count; i++)
        if (draft_is_all_clear(alert, &alert->infos[i]))
            return true;
    return false;
}

/* Adds the all-clear's own text to a plan that ends a warning. The end stands whatever fails. */
static void add_all_clear(struct plan_run *run, struct plan *plan)
{
    struct buf note_of_end = run->note;
    struct plan with_text = {.all_clear = true};
    struct error why_not;

    run->note = (struct buf){0};
    run->all_clear = true;
    if (plan_infos(run, &with_text, &why_not)) {
        *plan = with_text;
        buf_free(&note_of_end);
        note_add(&run->note, "It is an all-clear: it ends the warning that it references, "
                             "and its own text is broadcast.");
        return;
    }
    plan_free(&with_text);
    buf_free(&run->note);
    run->note = note_of_end;
    note_add(&run->note, "The text of the all-clear is not broadcast: %s.", why_not.text);
}

static bool check_sender(const struct plan_run *run, struct error *err)
{
    const struct cbe_rights *rights = run->rights;

    if (!rights)
        return forbidden(err, "this CBE is no longer configured");
    return rights->xml_certificate.len == 0 ||
           cap_signature_check(run->alert, &rights->xml_certificate, err);
}

static bool plan_alert(struct plan_run *run, struct plan *plan, struct error *err)
{
    const struct cap_alert *alert = run->alert;
    const char *reason = reason_to_pass(alert);

    if (reason) {
        note_add(&run->note, "Nothing is broadcast: %s.", reason);
        return true;
    }
    if (alert->name.sent > run->now + MAX_CLOCK_LEAD)
        return unusable(err, "<sent> is %s, in the future: it is now %s; check the clock and zone",
                        text_of_time(alert->name.sent).text, text_of_time(run->now).text);
    if (alert->type == CAP_CANCEL) {
        plan->action = PLAN_END;
        return alert->reference_count > 0 ||
               unusable(err, "a Cancel needs <references>: sender,identifier,sent of the alert");
    }
    if (alert->info_count == 0)
        return unusable(err, "it has no <info>, so there is nothing to broadcast");
    return plan_infos(run, plan, err);
}

static struct plan_run run_of(const struct planner *planner, const struct client_config *client,
                              const struct cap_alert *alert, int64_t now)
{
    return (struct plan_run){.planner = planner,
                             .client = client,
                             .rights = planner_rights(planner, client),
                             .alert = alert,
                             .now = now,
                             .drawn = NOTHING_DRAWN};
}

bool plan_make(const struct planner *planner, const struct client_config *client,
               const struct cap_alert *alert, int64_t now, struct plan *plan, struct error *err)
{
    struct plan_run run = run_of(planner, client, alert, now);

    *plan = (struct plan){.action = PLAN_NOTHING};
    geo_open(&run.geo);

    bool ok = check_sender(&run, err) && plan_alert(&run, plan, err);

    if (ok && plan->action == PLAN_END && planner->profile.all_clear_id && has_all_clear(alert))
        add_all_clear(&run, plan);
    geo_close(&run.geo);
    plan->note = buf_take_text(&run.note);
    if (!ok)
        plan_free(plan);
    return ok;
}

bool plan_may_be_etws(const struct planner *planner, const struct client_config *client,
                      const struct cap_alert *alert, int64_t now)
{
    struct plan_run run = {.planner = planner, .client = client, .alert = alert, .now = now};
    bool etws = false;

    for (size_t i = 0; i < alert->info_count && !etws; i++) {
        struct draft draft = {0};
        struct error ignored; /* the plan will tell */

        etws = draft_read(&run, &alert->infos[i], &draft, &ignored) && cbs_id_is_etws(draft.id);
    }
    buf_free(&run.note);
    return etws;
}

bool plan_may_end(const struct cap_alert *alert, int64_t now)
{
    bool is_over = true;

    for (size_t i = 0; i < alert->info_count; i++)
        is_over &= draft_is_all_clear(alert, &alert->infos[i]) ||
                   (alert->infos[i].expires && alert->infos[i].expires <= now);
    return alert->reference_count && (alert->type == CAP_CANCEL || is_over);
}

void plan_free(struct plan *plan)
{
    for (size_t i = 0; i < plan->message_count; i++) {
        target_free(&plan->messages[i].target);
        buf_free(&plan->messages[i].packed_target);
        free(plan->messages[i].area);
    }
    free(plan->messages);
    free(plan->note);
    *plan = (struct plan){0};
}

static bool is_over(const struct cap_info *info, int64_t now)
{
    return (info->expires && info->expires <= now) ||
           cap_has(&info->elements, "responseType", "AllClear") ||
           cap_has(&info->elements, "urgency", "Past");
}

static bool add_place(struct plan_run *run, const struct cap_info *info, struct plan *plan,
                      struct error *err)
{
    struct area area = {0};
    bool ok = area_resolve(run, info, &area, err);

    if (ok) {
        /* The shape of an area that also names cells is only a part of it. */
        const char *sketch = area.named ? NULL : area_geojson(run, &area);

        *ARRAY_ADD(plan->messages, plan->message_count) = (struct planned_message){
            .target = selection_target(&area.cells), .area = sketch ? xstrdup(sketch) : NULL};
    }
    area_free(&area);
    return ok;
}

bool plan_add_places(const struct planner *planner, const struct client_config *client,
                     const struct cap_alert *alert, int64_t now, struct plan *plan,
                     struct error *err)
{
    struct plan_run run = run_of(planner, client, alert, now);
    const struct cap_info *last = NULL;
    bool ok = true;

    geo_open(&run.geo);
    for (size_t i = 0; i < alert->info_count && ok; i++) {
        const struct cap_info *info = &alert->infos[i];

        if ((plan->action == PLAN_NOTHING && is_over(info, now)) ||
            (last && area_is_same(last, info)))
            continue;
        ok = add_place(&run, info, plan, err);
        last = info;
    }
    geo_close(&run.geo);
    buf_free(&run.note);
    while (!ok && plan->message_count) {
        target_free(&plan->messages[--plan->message_count].target);
        free(plan->messages[plan->message_count].area);
    }
    return ok;
}
