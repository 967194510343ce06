#include "cbcd/plan/wording.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/cap/cap_text.h"
#include "cbcd/cap/note.h"
#include "cbcd/plan/language.h"
#include "cbcd/plan/passages.h"
#include "cbs/gsm7.h"

#define OWN_TEXT "cbc:text"

/* Some feeds write the word for an empty field. */
static const char *text_of_field(const struct cap_info *info, const char *field)
{
    const char *text = profile_field(info, field);

    return text && strcasecmp(text, "None") != 0 ? text : NULL;
}

static bool has_text(const struct cap_info *info, const struct text_source *source)
{
    for (size_t i = 0; i < source->fields.count; i++)
        if (text_of_field(info, source->fields.items[i]))
            return true;
    return false;
}

/* The info's first source, but past those before `first` that may give way. NULL if it has none. */
static const struct text_source *source_of(const struct profile *profile,
                                           const struct cap_info *info, size_t first)
{
    const struct text_source *source = NULL;

    if (cap_value(&info->parameters, OWN_TEXT))
        return NULL;
    for (size_t i = 0; i < profile->text_count; i++) {
        if (!has_text(info, &profile->texts[i]))
            continue;
        source = &profile->texts[i];
        if (i >= first || !source->or_next)
            break;
    }
    return source;
}

static enum passage_rank rank_of(const struct text_source *source, const char *field)
{
    if (!source->shorten)
        return RANK_WHOLE;
    if (strcasecmp(field, "headline") == 0)
        return RANK_HEADLINE;
    return strcasecmp(field, "instruction") == 0 ? RANK_INSTRUCTION : RANK_DESCRIPTION;
}

static void add_fields(struct passages *passages, const struct cap_info *info,
                       const struct text_source *source)
{
    for (size_t i = 0; i < source->fields.count; i++) {
        const char *field = source->fields.items[i];
        const char *written = text_of_field(info, field);
        char *text = cap_text_shown(written ? written : "");

        if (*text)
            passages_add(passages,
                         (struct passage){info, field, text, .rank = rank_of(source, field)});
        else
            free(text);
    }
    if (source->max_characters)
        passages->max_characters = MIN(passages->max_characters, source->max_characters);
}

/* The caller frees them. `first` is as for source_of. */
static struct passages passages_of(const struct profile *profile, const struct infos *infos,
                                   size_t first, const char *language)
{
    struct passages passages = {.language = language, .max_characters = UINT_MAX};

    for (size_t i = 0; i < infos->count; i++) {
        const struct cap_info *info = infos->items[i];
        const struct text_source *source = source_of(profile, info, first);
        const char *own = cap_value(&info->parameters, OWN_TEXT);

        if (own) {
            passages_add(&passages,
                         (struct passage){info, OWN_TEXT, xstrdup(own), .rank = RANK_WHOLE});
            passages.verbatim = true;
        } else if (source) {
            add_fields(&passages, info, source);
        }
    }
    return passages;
}

/* Whether what is kept, with the first sentence that is not, needs UCS-2. */
static bool needs_ucs2(const struct passage *passage)
{
    const struct sentence *last =
        &passage->sentences.items[MIN(passage->kept, passage->sentences.count - 1)];
    char *text = xasprintf("%.*s", (int)(last->start + last->len), passage->text);
    char *plain = typography_to_gsm7(text);
    const char *next = plain ? "" : text;
    uint16_t septets[2];
    bool needs = false;

    while (*next && !needs)
        needs = !gsm7_encode(text_next_char(&next), septets);
    free(plain);
    free(text);
    return needs;
}

static void note_shortened(const struct passages *passages, const struct passage *passage,
                           bool ucs2, struct buf *note)
{
    char limit[64];
    char part[64] = "";

    if (passages->max_characters < UINT_MAX)
        snprintf(limit, sizeof(limit), "the profile allows %u characters",
                 passages->max_characters);
    else
        snprintf(limit, sizeof(limit), "%d pages hold %s", CBS_MAX_PAGES,
                 ucs2 ? "about 600 characters in UCS-2" : "1395 characters");
    if (passage->kept)
        snprintf(part, sizeof(part), " after its first %zu sentence%s", passage->kept,
                 plural(passage->kept));
    note_add(note, "The text in %.35s is too long, as %s; left out: the %s%s.",
             language_of(passage->info).tag, limit, passage->field, part);
}

static void note_changes(const struct passages *passages, struct buf *note)
{
    bool ucs2 = false;

    for (size_t i = 0; i < passages->count; i++)
        ucs2 = ucs2 || needs_ucs2(&passages->items[i]);
    for (size_t i = 0; i < passages->count; i++)
        if (passages->items[i].kept < passages->items[i].sentences.count)
            note_shortened(passages, &passages->items[i], ucs2, note);
    if (passages->replaced)
        note_add(note, "Typographic quotes, dashes, ellipses or spaces were made plain, so that "
                       "the text needs no UCS-2.");
}

static bool try_sources(const struct profile *profile, const struct infos *infos, size_t first,
                        const char *language, struct cbs_content *content, struct buf *note,
                        struct error *err)
{
    struct passages passages = passages_of(profile, infos, first, language);
    bool ok = passages_encode(&passages, content, err) || passages_shorten(&passages, content);

    if (ok)
        note_changes(&passages, note);
    passages_free(&passages);
    return ok;
}

static bool has_field(const struct text_source *source, const char *field)
{
    for (size_t i = 0; i < source->fields.count; i++)
        if (strcasecmp(source->fields.items[i], field) == 0)
            return true;
    return false;
}

static void note_left_out(const struct cap_info *info, const struct text_source *wanted,
                          const struct text_source *taken, struct buf *note)
{
    struct name_list left_out = {0};
    struct name_list sent = {0};

    for (size_t i = 0; wanted != taken && i < wanted->fields.count; i++)
        if (text_of_field(info, wanted->fields.items[i]) &&
            !has_field(taken, wanted->fields.items[i]))
            name_list_add(&left_out, "%s", wanted->fields.items[i]);
    for (size_t i = 0; left_out.count && i < taken->fields.count; i++)
        name_list_add(&sent, "%s", taken->fields.items[i]);
    if (left_out.count)
        note_add(note, "The text in %.35s is the %s; left out as too long: %s.",
                 language_of(info).tag, sent.text, left_out.text);
    if (has_field(wanted, "description") && !has_field(wanted, "instruction") &&
        text_of_field(info, "instruction"))
        note_add(note, "The instruction in %.35s is left out, as the profile does not send it.",
                 language_of(info).tag);
}

bool wording_choose(const struct profile *profile, const struct infos *infos, const char *language,
                    struct cbs_content *content, struct buf *note, struct error *err)
{
    size_t first = 0;

    while (!try_sources(profile, infos, first, language, content, note, err))
        if (++first == profile->text_count)
            return false;
    for (size_t i = 0; i < infos->count; i++) {
        const struct cap_info *info = infos->items[i];
        const struct text_source *wanted = source_of(profile, info, 0);
        const struct text_source *taken = source_of(profile, info, first);

        if (wanted && taken)
            note_left_out(info, wanted, taken, note);
    }
    return true;
}

static size_t written_octets(const struct profile *profile, const struct infos *infos)
{
    size_t octets = 0;

    for (size_t i = 0; i < infos->count; i++) {
        const struct text_source *source = source_of(profile, infos->items[i], 0);
        const char *own = cap_value(&infos->items[i]->parameters, OWN_TEXT);

        octets += own ? strlen(own) : 0;
        for (size_t j = 0; source && j < source->fields.count; j++) {
            const char *text = text_of_field(infos->items[i], source->fields.items[j]);

            octets += text ? strlen(text) : 0;
        }
    }
    return octets;
}

bool wording_fits_whole(const struct profile *profile, const struct infos *infos,
                        const char *language)
{
    /* This is asked once for each info, so a huge text must not be read each time. */
    if (written_octets(profile, infos) > SENTENCES_MAX_OCTETS)
        return false;

    struct passages passages = passages_of(profile, infos, 0, language);
    struct cbs_content content;
    struct error ignored;
    bool fits = passages_encode(&passages, &content, &ignored);

    passages_free(&passages);
    return fits;
}

int wording_script(const struct profile *profile, const struct cap_info *info)
{
    const struct text_source *source = source_of(profile, info, 0);
    const char *text = cap_value(&info->parameters, OWN_TEXT);

    for (size_t i = 0; source && !text && i < source->fields.count; i++)
        text = text_of_field(info, source->fields.items[i]);
    if (!text)
        return -1;

    char *shown = cap_text_shown(text);
    int script = language_script(language_of(info).tag, shown);

    free(shown);
    return script;
}
