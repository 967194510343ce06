#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/plan/draft.h"
#include "cbcd/plan/identifier.h"

#define SECONDS_PER_PAGE 2 /* GSM sends a page in 1.883 s */
#define MAX_PLANNED_CELLS 20000000

bool blame_draft(const struct plan_run *run, const struct draft *draft, struct error *err)
{
    return run->alert->info_count > 1 && fail_within(err, "info %zu", draft->number);
}

/* A cell has one ETWS warning, so a later one of the same alert would displace the first. */
static bool yield_etws_cells(struct plan_run *run, const struct drafts *drafts, size_t index,
                             struct error *err)
{
    struct draft *draft = drafts->items[index];

    for (size_t i = 0; i < index; i++) {
        const struct draft *first = drafts->items[i];

        if (first->state != DRAFT_LIVE || !cbs_id_is_etws(first->id) ||
            first->starts != draft->starts || !selection_remove(&draft->cells, &first->cells))
            continue;
        if (selection_is_empty(&draft->cells))
            return draft_drop(draft, DRAFT_LEFT_OUT,
                              "a cell has one ETWS warning, and its cells have that of info %zu",
                              first->number);
        if (selection_has_unlisted(&draft->cells))
            return unusable(err,
                            "a cell has one ETWS warning, and this would displace that of "
                            "info %zu; give both the same type and area, or separate areas",
                            first->number);
        note_add(&run->note,
                 "A cell has one ETWS warning, so those in the areas of both info %zu and info %zu "
                 "get the former.",
                 first->number, draft->number);
    }
    return true;
}

static bool write_text(struct plan_run *run, const struct draft *draft,
                       struct planned_message *message, struct error *err)
{
    struct cbs_content *content = &message->cbs.content;

    if (!wording_choose(&run->planner->profile, &draft->infos, draft->language, content, &run->note,
                        err))
        return false;
    if (content->page_count == 0 && !cbs_id_has_warning_type(draft->id))
        return unusable(err, "it has no text that the profile takes; add cbc:text");
    message->period = MAX(draft->period, SECONDS_PER_PAGE * (unsigned)content->page_count);
    if (message->period > draft->period)
        note_add(&run->note, "The repetition period was lengthened to %u s for %u page%s.",
                 message->period, content->page_count, plural(content->page_count));
    return true;
}

static void add_primary(const struct plan_run *run, struct planned_message *message)
{
    int64_t limit = message->starts + run->planner->timing.primary_duration;

    message->cbs.has_primary = true;
    message->cbs.warning_type =
        etws_warning_type((enum etws_type)(message->cbs.message_id - CBS_ID_ETWS));
    message->primary_ends = MIN(message->ends, limit);
    if (message->cbs.content.page_count == 0)
        message->ends = message->primary_ends;
}

static bool reaches_lte_or_nr(const struct target *target)
{
    for (size_t i = 0; i < target->route_count; i++)
        if (target->routes[i].cell_count && target->routes[i].cells[0].rat >= RAT_LTE)
            return true;
    return false;
}

static void add_place(struct plan_run *run, const struct draft *draft,
                      struct planned_message *message)
{
    const char *geojson = area_geojson(run, draft->area);

    message->area = geojson ? xstrdup(geojson) : NULL;
    message->target = selection_target(&draft->cells);
    if (!run->planner->profile.coordinates || cbs_id_is_etws(message->cbs.message_id) ||
        !reaches_lte_or_nr(&message->target))
        return;

    const struct buf *fence = area_fence(run, draft->area);

    message->cbs.coordinates_len = (uint16_t)fence->len;
    if (fence->len)
        memcpy(message->cbs.coordinates, fence->data, fence->len);
}

/* As when two blocks give the same cells in other words. */
static bool repeats_another(const struct plan *plan, const struct planned_message *message)
{
    for (const struct planned_message *other = plan->messages; other < message; other++)
        if (other->cbs.message_id == message->cbs.message_id && other->starts == message->starts &&
            other->ends == message->ends &&
            cbs_content_equal(&other->cbs.content, &message->cbs.content) &&
            memcmp(other->cbs.coordinates, message->cbs.coordinates, CBS_MAX_COORDINATES) == 0 &&
            target_equal(&other->target, &message->target))
            return true;
    return false;
}

/* `written` has the text and the times. */
static bool add_message(struct plan_run *run, const struct draft *draft, uint16_t id,
                        const struct planned_message *written, struct plan *plan, struct error *err)
{
    if (!identifier_is_allowed(id, run->client)) {
        note_add(&run->note, "Info %zu is not sent on %u, which this CBE may not use.",
                 draft->number, id);
        return true;
    }

    struct planned_message *message = ARRAY_ADD(plan->messages, plan->message_count);
    size_t cells = 0;

    *message = *written;
    message->cbs.message_id = id;
    if (cbs_id_has_warning_type(id))
        add_primary(run, message);
    add_place(run, draft, message);
    if (repeats_another(plan, message)) {
        free(message->area);
        target_free(&message->target);
        plan->message_count--;
    }
    for (size_t i = 0; i < plan->message_count; i++)
        cells += target_cell_count(&plan->messages[i].target);
    return cells <= MAX_PLANNED_CELLS ||
           unusable(err, "the alert's messages are past the limit of %d cells in all; split it",
                    MAX_PLANNED_CELLS);
}

static bool add_messages(struct plan_run *run, const struct drafts *drafts,
                         const struct draft *draft, struct plan *plan, struct error *err)
{
    const struct profile *profile = &run->planner->profile;
    struct planned_message written = {.starts = draft->starts, .ends = draft->ends};
    uint16_t id = draft_sent_id(draft);

    memcpy(written.language, draft->language, sizeof(written.language));
    if (!write_text(run, draft, &written, err) || !add_message(run, draft, id, &written, plan, err))
        return false;
    for (size_t i = 0; i < profile->copy_count; i++)
        if (profile->copies[i].of == id &&
            !translations_use_twin(drafts, draft, profile->copies[i].to) &&
            !add_message(run, draft, profile->copies[i].to, &written, plan, err))
            return false;
    return true;
}

bool compose_messages(struct plan_run *run, struct drafts *drafts, struct plan *plan,
                      struct error *err)
{
    translations_arrange(run, drafts);
    for (size_t i = 0; i < drafts->count; i++) {
        struct draft *draft = drafts->items[i];

        if (draft->state == DRAFT_LIVE && cbs_id_is_etws(draft->id) &&
            !yield_etws_cells(run, drafts, i, err))
            return blame_draft(run, draft, err);
        if (draft->state == DRAFT_LIVE && !add_messages(run, drafts, draft, plan, err))
            return blame_draft(run, draft, err);
    }
    return true;
}
