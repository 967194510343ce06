#include "cbcd/plan/wording.h"

#include <libxml/HTMLparser.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/plan/note.h"
#include "cbs/pages.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define MAX_NAME 15
#define NO_BREAK_SPACE 0xa0
#define OWN_TEXT "cbc:text"

/* The HTML tag at `text` and where it ends, or NULL. "a <b or c> d" holds none. */
static const htmlElemDesc *html_tag(const char *text, const char **end)
{
    const char *start = text + (text[1] == '/' ? 2 : 1);
    size_t len = strspn(start, LETTERS);
    const char *rest = start + len;
    char name[MAX_NAME + 1] = "";

    *end = rest + strcspn(rest, "<>");
    if (len > MAX_NAME || **end != '>')
        return NULL;

    bool bare = rest + strspn(rest, " /") == *end;
    bool has_attributes = *rest == ' ' && memchr(rest, '=', (size_t)(*end - rest));

    return bare || has_attributes ? htmlTagLookup(memcpy(name, start, len)) : NULL;
}

static const htmlEntityDesc *html_entity(const char *text, const char **end)
{
    size_t len = strspn(text + 1, LETTERS);
    char name[MAX_NAME + 1] = "";

    *end = text + 1 + len;
    return len <= MAX_NAME && **end == ';' ? htmlEntityLookup(memcpy(name, text + 1, len)) : NULL;
}

/* The next character that a reader would see; 0 for markup that shows nothing. */
static uint32_t next_shown(const char **text)
{
    const char *end = NULL;
    const htmlElemDesc *tag = **text == '<' ? html_tag(*text, &end) : NULL;
    const htmlEntityDesc *entity = **text == '&' ? html_entity(*text, &end) : NULL;

    if (!tag && !entity)
        return text_next_char(text);
    *text = end + 1;
    if (entity)
        return entity->value;
    return !tag->isinline || strcmp(tag->name, "br") == 0 ? '\n' : 0;
}

/* Adds it on a new line, without escaped HTML, indentation or more than one empty line in a row. */
static void add_tidied(struct buf *out, const char *text)
{
    size_t start = out->len;
    size_t line_ends = 0;
    bool space = false;

    while (*text) {
        uint32_t character = next_shown(&text);

        if (character == '\n') {
            line_ends++;
        } else if (character == ' ' || character == '\t' || character == '\r' ||
                   character == NO_BREAK_SPACE) {
            space = true;
        } else if (character) {
            if (out->len == start)
                buf_add(out, "\n", start > 0);
            else if (line_ends)
                buf_add(out, "\n\n", MIN(line_ends, 2));
            else
                buf_add(out, " ", space);
            text_add_char(out, character);
            line_ends = 0;
            space = false;
        }
    }
}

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

/* The caller frees it. */
static char *text_of(const struct cap_info *info, const struct text_source *source)
{
    const char *own = cap_value(&info->parameters, OWN_TEXT);
    struct buf text = {0};

    if (own)
        return xstrdup(own);
    for (size_t i = 0; source && i < source->fields.count; i++) {
        const char *part = text_of_field(info, source->fields.items[i]);

        if (part)
            add_tidied(&text, part);
    }
    return buf_take_text(&text);
}

static bool check_length(const char *text, unsigned limit, struct error *err)
{
    size_t count = 0;

    for (; *text; count++)
        text_next_char(&text);
    return count <= limit ||
           unusable(err,
                    "the text is too long: %zu characters, where the profile allows %u; "
                    "shorten it",
                    count, limit);
}

static bool try_sources(const struct profile *profile, const struct infos *infos, size_t first,
                        const char *language, struct cbs_content *content, struct error *err)
{
    struct buf all = {0};
    unsigned limit = UINT_MAX;
    char *last = NULL;

    for (size_t i = 0; i < infos->count; i++) {
        const struct text_source *source = source_of(profile, infos->items[i], first);
        char *text = text_of(infos->items[i], source);

        if (*text && (!last || strcmp(text, last) != 0))
            buf_printf(&all, "%s%s", all.len ? "\n\n" : "", text);
        if (source && source->max_characters)
            limit = MIN(limit, source->max_characters);
        free(last);
        last = text;
    }

    const char *text = (const char *)all.data;
    bool ok = all.len == 0 ||
              (check_length(text, limit, err) && cbs_text_encode(text, language, content, err));

    free(last);
    buf_free(&all);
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
    struct mention left_out = {0};
    struct mention sent = {0};

    for (size_t i = 0; wanted != taken && i < wanted->fields.count; i++)
        if (text_of_field(info, wanted->fields.items[i]) &&
            !has_field(taken, wanted->fields.items[i]))
            mention_add(&left_out, "%s", wanted->fields.items[i]);
    for (size_t i = 0; left_out.count && i < taken->fields.count; i++)
        mention_add(&sent, "%s", taken->fields.items[i]);
    if (left_out.count)
        note_add(note, "The text is the %s; left out as too long: %s.", sent.text, left_out.text);
}

bool wording_choose(const struct profile *profile, const struct infos *infos, const char *language,
                    struct cbs_content *content, struct buf *note, struct error *err)
{
    size_t first = 0;

    while (!try_sources(profile, infos, first, language, content, err))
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
