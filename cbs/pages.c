#include "cbs/pages.h"

#include <string.h>

#include "base/text.h"
#include "cbs/gsm7.h"

#define HIGH_SURROGATE 0xd800U
#define LOW_SURROGATE 0xdc00U
#define SURROGATE_BITS 0x3ffU
#define FIRST_PAIRED 0x10000U
#define REPLACEMENT 0xfffdU
#define MOST_CHARACTERS (CBS_MAX_PAGES * (CBS_PAGE_OCTETS * 8 / 7))

/* The units at the start of each page that hold the language. */
static unsigned prefix_units(uint8_t dcs)
{
    if (dcs == CBS_DCS_7BIT_PREFIXED)
        return 3;
    return dcs == CBS_DCS_UCS2_PREFIXED ? 1 : 0;
}

static void keep_if_language(uint32_t first, uint32_t second, char language[3])
{
    first |= 0x20; /* lower case */
    second |= 0x20;
    if (first >= 'a' && first <= 'z' && second >= 'a' && second <= 'z')
        memcpy(language, (char[]){(char)first, (char)second, '\0'}, 3);
}

/* A CR would be taken for padding at the end of a page, so none is left in the text. */
static uint32_t next_char(const char **text)
{
    uint32_t character = text_next_char(text);

    if (character != '\r')
        return character;
    if (**text == '\n')
        ++*text;
    return '\n';
}

static unsigned utf16_encode(uint32_t character, uint16_t units[2])
{
    if (character < FIRST_PAIRED) {
        units[0] = (uint16_t)character;
        return 1;
    }
    units[0] = (uint16_t)(HIGH_SURROGATE | (character - FIRST_PAIRED) >> 10);
    units[1] = (uint16_t)(LOW_SURROGATE | (character & SURROGATE_BITS));
    return 2;
}

struct survey {
    size_t characters;
    uint32_t needs_ucs2; /* the first character that could fit and has no 7-bit code, or 0 */
};

static bool survey_text(const char *text, struct survey *survey, struct error *err)
{
    uint16_t septets[2];

    if (!*text)
        return unusable(err, "the text is empty; give a text to broadcast");
    while (*text) {
        uint32_t character = next_char(&text);

        survey->characters++;
        if (character == TEXT_INVALID)
            return unusable(err, "character %zu of the text is not valid UTF-8",
                            survey->characters);
        if (!survey->needs_ucs2 && survey->characters <= MOST_CHARACTERS &&
            !gsm7_encode(character, septets))
            survey->needs_ucs2 = character;
    }
    return true;
}

/* Fills a page from the text, which moves on. Returns the number of characters taken. */
static size_t fill_page(struct cbs_page *page, uint8_t dcs, const char *language, const char **text)
{
    enum cbs_alphabet alphabet = cbs_alphabet_of(dcs);
    unsigned room = cbs_units_in(alphabet, CBS_PAGE_OCTETS);
    unsigned used = prefix_units(dcs);
    size_t taken = 0;

    for (unsigned i = 0; used > 0 && i < 2; i++)
        cbs_unit_set(page, CBS_7BIT, i, (uint16_t)language[i]);
    if (dcs == CBS_DCS_7BIT_PREFIXED)
        cbs_unit_set(page, CBS_7BIT, 2, '\r');
    for (const char *next = *text; *next; *text = next, taken++) {
        uint16_t units[2];
        unsigned count =
            (alphabet == CBS_7BIT ? gsm7_encode : utf16_encode)(next_char(&next), units);

        /* Handsets decode each page alone, so a pair stays together. */
        if (count == 0 || used + count > room)
            break;
        for (unsigned i = 0; i < count; i++)
            cbs_unit_set(page, alphabet, used++, units[i]);
    }
    while (used < room)
        cbs_unit_set(page, alphabet, used++, CBS_PADDING);
    return taken;
}

/* Returns the number of characters that fit. */
static size_t fill_pages(struct cbs_content *content, uint8_t dcs, const char *language,
                         const char *text)
{
    size_t taken = 0;

    *content = (struct cbs_content){.dcs = dcs};
    while (*text && content->page_count < CBS_MAX_PAGES)
        taken += fill_page(&content->pages[content->page_count++], dcs, language, &text);
    cbs_set_canonical_lengths(content);
    return taken;
}

static bool fail_too_long(const struct survey *survey, size_t fit, struct error *err)
{
    size_t excess = survey->characters - fit;
    struct buf reason = {0};

    buf_printf(
        &reason,
        "the text has %zu characters and only %zu of them fit in %d pages; shorten it by %zu",
        survey->characters, fit, CBS_MAX_PAGES, excess);
    if (survey->needs_ucs2) {
        buf_printf(&reason, ", or replace the characters that are not in the GSM 7-bit alphabet, "
                            "which holds more than twice as many (the first is \"");
        text_add_char(&reason, survey->needs_ucs2);
        buf_printf(&reason, "\", U+%04X)", survey->needs_ucs2);
    }
    error_set(err, ERROR_UNUSABLE, "%s", (const char *)reason.data);
    buf_free(&reason);
    return false;
}

bool cbs_text_encode(const char *utf8, const char *language, struct cbs_content *content,
                     struct error *err)
{
    struct survey survey = {0};
    char letters[3] = "";

    *content = (struct cbs_content){0};
    if (!survey_text(utf8, &survey, err))
        return false;
    if (strlen(language) == 2)
        keep_if_language((uint8_t)language[0], (uint8_t)language[1], letters);

    uint8_t unstated = survey.needs_ucs2 ? CBS_DCS_UCS2 : CBS_DCS_7BIT;
    uint8_t stated = survey.needs_ucs2 ? CBS_DCS_UCS2_PREFIXED : cbs_7bit_dcs_for(letters);
    size_t fit = fill_pages(content, *letters ? stated : unstated, letters, utf8);

    /* The warning matters more than the name of its language. */
    if (fit < survey.characters)
        fit = fill_pages(content, unstated, letters, utf8);
    if (fit == survey.characters)
        return true;
    *content = (struct cbs_content){0};
    return fail_too_long(&survey, fit, err);
}

static bool is_surrogate(uint16_t unit, unsigned half)
{
    return (unit & ~SURROGATE_BITS) == half;
}

/* Each of these reads the character at unit *at, which moves past it. */
static uint32_t read_7bit(const struct cbs_page *page, unsigned *at, unsigned end)
{
    uint16_t septet = cbs_unit_get(page, CBS_7BIT, (*at)++);

    if (septet == GSM7_ESCAPE && *at < end)
        return gsm7_decode_escaped(cbs_unit_get(page, CBS_7BIT, (*at)++));
    return gsm7_decode(septet);
}

static uint32_t read_utf16(const struct cbs_page *page, unsigned *at, unsigned end)
{
    uint16_t unit = cbs_unit_get(page, CBS_UCS2, (*at)++);
    uint16_t next = *at < end ? cbs_unit_get(page, CBS_UCS2, *at) : 0;

    if (is_surrogate(unit, HIGH_SURROGATE) && is_surrogate(next, LOW_SURROGATE)) {
        ++*at;
        return FIRST_PAIRED + ((unit & SURROGATE_BITS) << 10 | (next & SURROGATE_BITS));
    }
    if (unit == 0 || is_surrogate(unit, HIGH_SURROGATE) || is_surrogate(unit, LOW_SURROGATE))
        return REPLACEMENT;
    return unit;
}

char *cbs_text_decode(const struct cbs_content *content, char language[3])
{
    enum cbs_alphabet alphabet = cbs_alphabet_of(content->dcs);
    struct buf text = {0};

    language[0] = '\0';
    if (content->page_count == 0 || alphabet == CBS_NOT_TEXT)
        return NULL;

    const char *stated = cbs_language_of(content->dcs);

    memcpy(language, stated, strlen(stated) + 1);
    if (prefix_units(content->dcs))
        keep_if_language(cbs_unit_get(content->pages, CBS_7BIT, 0),
                         cbs_unit_get(content->pages, CBS_7BIT, 1), language);
    for (unsigned i = 0; i < content->page_count; i++) {
        const struct cbs_page *page = &content->pages[i];
        unsigned end = cbs_units_used(page, alphabet, page->length);

        for (unsigned at = prefix_units(content->dcs); at < end;)
            text_add_char(&text, (alphabet == CBS_7BIT ? read_7bit : read_utf16)(page, &at, end));
    }
    return buf_take_text(&text);
}
