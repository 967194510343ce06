#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "cbcd/plan/draft.h"
#include "cbcd/plan/identifier.h"
#include "cbcd/plan/language.h"

static void put_main_language_first(const struct planner *planner, struct drafts *drafts)
{
    const char *site = planner->config->language;
    const char *language = site ? site : planner->profile.language;
    const struct drafts given = *drafts;

    if (!language)
        return;
    drafts->count = 0;
    for (int wanted = 1; wanted >= 0; wanted--)
        for (size_t i = 0; i < given.count; i++)
            if (language_codes_match(language, given.items[i]->language) == wanted)
                drafts->items[drafts->count++] = given.items[i];
}

static const char *tag_of(const struct draft *draft)
{
    return language_of(draft->infos.items[0]).tag;
}

static bool is_translation(const struct draft *draft, const struct draft *of)
{
    return draft->id == of->id && !language_codes_match(draft->language, of->language);
}

/* The infos of both. */
static struct infos joined_infos(const struct draft *first, const struct draft *draft)
{
    struct infos infos = first->infos;

    for (size_t i = 0; i < draft->infos.count; i++)
        infos.items[infos.count++] = draft->infos.items[i];
    return infos;
}

static void join(struct draft *first, struct draft *draft)
{
    first->infos = joined_infos(first, draft);
    first->ends = MAX(first->ends, draft->ends);
    if (is_translation(draft, first))
        memset(first->language, 0, sizeof(first->language));
    draft->state = DRAFT_JOINED;
}

/* A phone would sound twice for these two, and show each to the same reader. */
static bool has_same_readers(const struct draft *a, const struct draft *b)
{
    bool one_language = *a->language ? language_codes_match(a->language, b->language)
                                     : language_tags_match(tag_of(a), tag_of(b));

    return a->state == DRAFT_LIVE && a->id == b->id && a->area == b->area &&
           a->starts == b->starts && one_language && a->script == b->script;
}

/* As de-LS is of de. Blocks with one tag, or of different events, may tell of two dangers. */
static bool is_rewording(const struct draft *draft, const struct draft *of)
{
    const char *event = cap_value(&draft->infos.items[0]->elements, "event");

    return strcasecmp(tag_of(draft), tag_of(of)) != 0 &&
           (!event || cap_has(&of->infos.items[0]->elements, "event", event) ||
            language_is_simplified(tag_of(draft)));
}

/* Two dangers stay apart if the CBE composed each message itself, or if joining would lose text. */
static void merge(struct plan_run *run, struct draft *first, struct draft *draft)
{
    struct infos both = joined_infos(first, draft);

    if (is_rewording(draft, first)) {
        first->ends = MAX(first->ends, draft->ends);
        (void)draft_drop(draft, DRAFT_LEFT_OUT,
                         "it is in %.35s, and info %zu (%.35s) has that language for the same area",
                         tag_of(draft), first->number, tag_of(first));
    } else if (!draft->id_is_given && first->ends == draft->ends &&
               wording_fits_whole(&run->planner->profile, &both, first->language)) {
        note_add(&run->note,
                 "Info %zu shares the message of info %zu: both are in %.35s, for "
                 "the same area.",
                 draft->number, first->number, tag_of(first));
        join(first, draft);
    }
}

static void merge_each_language(struct plan_run *run, struct drafts *drafts)
{
    struct draft **items = drafts->items;

    for (size_t i = 0; i < drafts->count; i++) {
        items[i]->script = wording_script(&run->planner->profile, items[i]->infos.items[0]);
        for (size_t j = 0; j < i; j++) {
            if (!has_same_readers(items[j], items[i]))
                continue;
            if (language_is_simplified(tag_of(items[j])) && items[j]->infos.count == 1 &&
                !language_is_simplified(tag_of(items[i]))) {
                struct draft *simplified = items[j];

                items[j] = items[i];
                items[i] = simplified;
            }
            merge(run, items[j], items[i]);
            break;
        }
    }
}

static bool shares_message(const struct profile *profile, const struct draft *first,
                           const struct draft *draft)
{
    if (first->state != DRAFT_LIVE || first->id != draft->id || first->starts != draft->starts)
        return false;
    if (cbs_id_is_etws(draft->id))
        return selection_equal(&first->cells, &draft->cells);
    return profile->join_languages && first->area == draft->area && is_translation(draft, first);
}

static void join_languages(const struct profile *profile, const struct drafts *drafts)
{
    for (size_t i = 1; i < drafts->count; i++)
        for (size_t j = 0; j < i && drafts->items[i]->state == DRAFT_LIVE; j++)
            if (shares_message(profile, drafts->items[j], drafts->items[i]))
                join(drafts->items[j], drafts->items[i]);
}

/* Phones may hide an additional language, so it must add to a main one in each of its cells. */
static bool is_additional(const struct drafts *drafts, size_t index)
{
    const struct draft *draft = drafts->items[index];

    if (draft->id_is_given || !draft->language[0] || !identifier_additional(draft->id))
        return false;

    struct selection alone = selection_copy(&draft->cells);

    for (size_t i = 0; i < index; i++) {
        const struct draft *other = drafts->items[i];

        if (other->state == DRAFT_LIVE && !other->additional && is_translation(draft, other) &&
            other->starts <= draft->starts && other->ends > draft->starts)
            selection_remove(&alone, &other->cells);
    }

    bool additional = selection_is_empty(&alone);

    free(alone.words);
    return additional;
}

void translations_arrange(struct plan_run *run, struct drafts *drafts)
{
    const struct profile *profile = &run->planner->profile;

    if (drafts->count == 1)
        return;
    put_main_language_first(run->planner, drafts);
    merge_each_language(run, drafts);
    join_languages(profile, drafts);
    for (size_t i = 0; i < drafts->count; i++)
        drafts->items[i]->additional = profile->twins && is_additional(drafts, i);
}

bool translations_use_twin(const struct drafts *drafts, const struct draft *draft, uint16_t id)
{
    for (size_t i = 0; id && id == identifier_additional(draft->id) && i < drafts->count; i++) {
        const struct draft *other = drafts->items[i];

        if (other->state == DRAFT_LIVE && draft_sent_id(other) == id &&
            other->area == draft->area && other->starts <= draft->starts &&
            other->ends >= draft->ends)
            return true;
    }
    return false;
}
