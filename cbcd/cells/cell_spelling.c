#include "cbcd/cells/cell_spelling.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"

#define MAX_NUMBER_OCTETS 40
#define MAX_WORDS 8
#define MAX_WORD_OCTETS 15
#define MINUS_SIGN "\u2212"

/* Tools that hold every number as a fraction write 7.0, but 7.000 may mean seven thousand. */
bool spelling_whole(const char *text, uint64_t *value)
{
    size_t len = strspn(text, DIGITS);
    const char *rest = text + len;

    if (len == 0 || (*rest != '.' && *rest != ','))
        return text_to_uint(text, UINT64_MAX, value);
    *value = strtoull(text, NULL, 10);
    return strcmp(rest + 1, "0") == 0 || strcmp(rest + 1, "00") == 0;
}

bool spelling_hex(const char *text, uint64_t *value)
{
    char *end = NULL;

    *value = strtoull(text, &end, 16);
    return isxdigit((unsigned char)*text) && !*end;
}

static bool parse_real(const char *text, size_t len, double *value)
{
    char number[MAX_NUMBER_OCTETS + 1] = "";
    char *end = number;

    if (len > MAX_NUMBER_OCTETS)
        return false;

    char *comma = strchr(memcpy(number, text, len), ',');

    if (comma)
        *comma = '.';
    *value = strtod(number, &end);
    return end != number && !*end && isfinite(*value);
}

bool spelling_real(const char *text, double *value)
{
    size_t len = strspn(text, DIGITS "+-.,eExXabcdfABCDF");

    return !text[len] && parse_real(text, len, value);
}

/* Moves past `mark` and the spaces after it, if the text starts with it. */
static bool take_mark(const char **text, const char *mark)
{
    if (!*mark || strncmp(*text, mark, strlen(mark)) != 0)
        return false;
    *text += strlen(mark);
    *text += strspn(*text, " ");
    return true;
}

/* 1 or -1 for a letter of `hemispheres`, which it moves past; else 0. */
static int take_hemisphere(const char **text, const char *hemispheres)
{
    const char letter[] = {**text, '\0'};
    const char *found = *letter ? strchr(hemispheres, toupper((unsigned char)*letter)) : NULL;

    if (!found)
        return 0;
    take_mark(text, letter);
    return found == hemispheres ? 1 : -1;
}

/* An s is the mark of seconds only after the m of minutes. Anywhere else it is the south. */
static bool take_sexagesimal(const char **text, double *degrees)
{
    static const char *const marks[3][7] = {
        {"\u00b0", "\u00ba", "\u02da", "deg", "d", ":", "-"},
        {"'", "\u2032", "\u2019", "\u00b4", ":", "-", ""},
        {"\"", "''", "\u2033", "\u201d", "\u2019\u2019", "\u2032\u2032", ""},
    };
    bool lettered = false;
    bool whole = true;
    unsigned part = 0;

    for (*degrees = 0; part < 3 && isdigit((unsigned char)**text); part++) {
        size_t len = strspn(*text, DIGITS ".,");
        double value = 0;

        if (!whole || !parse_real(*text, len, &value) || (part > 0 && value >= 60))
            return false;
        whole = strspn(*text, DIGITS) == len;
        *degrees += value / pow(60, part);
        *text += len + strspn(*text + len, " ");
        lettered = (part == 1 && take_mark(text, "m")) || (lettered && take_mark(text, "s"));
        for (size_t i = 0; i < ARRAY_LEN(marks[part]); i++)
            if (take_mark(text, marks[part][i]))
                break;
    }
    return part > 0;
}

bool spelling_degrees(const char *text, const char *hemispheres, double *degrees)
{
    if (spelling_real(text, degrees))
        return true;
    if (*text && text[strlen(text) - 1] == '-') /* some tools put the sign last */
        return false;

    int sign = take_hemisphere(&text, hemispheres);

    if (!sign && (take_mark(&text, "-") || take_mark(&text, MINUS_SIGN)))
        sign = -1;
    if (!take_sexagesimal(&text, degrees))
        return false;
    if (!sign)
        sign = take_hemisphere(&text, hemispheres);
    if (sign < 0)
        *degrees = -*degrees;
    return !*text;
}

/* A set with a bit for the technology that has that name, or an empty one. */
static unsigned technology_named(const char *first, const char *second)
{
    static const char *const names[RAT_COUNT + 1] = {
        [RAT_GSM] = " gsm 2g geran gprs edge dcs ",
        [RAT_UMTS] = " umts 3g wcdma utran utra hspa hsdpa tdscdma ",
        [RAT_LTE] = " lte 4g eutran eutra ltea ltefdd ltetdd ",
        [RAT_NR] = " nr 5g 5gnr nr5g ngran newradio ",
        /* A non-standalone NR cell leaves warnings to its LTE anchor. */
        [RAT_WITHOUT_WARNINGS] = " nbiot nb iot nsa cdma evdo wifi wimax tetra ",
    };
    char word[2 * MAX_WORD_OCTETS + 3];

    snprintf(word, sizeof(word), " %.15s%.15s ", first, second);
    for (unsigned rat = 0; rat < ARRAY_LEN(names); rat++)
        if (strcasestr(names[rat], word))
            return 1U << rat;
    return 0;
}

/* A word is a run of letters, or a number with the letters that follow it, such as 4G. */
static size_t split_words(const char *text, char words[MAX_WORDS][MAX_WORD_OCTETS + 1])
{
    size_t count = 0;

    while (*text && count < MAX_WORDS) {
        size_t len = strspn(text, DIGITS ".,");

        while (isalpha((unsigned char)text[len]))
            len++;
        if (len)
            snprintf(words[count++], sizeof(*words), "%.*s", (int)len, text);
        text += len ? len : 1;
    }
    return count;
}

/* G900, U2100 and L800. */
static unsigned technology_of_band(const char *letter, const char *band)
{
    static const char initials[] = {[RAT_GSM] = 'G', [RAT_UMTS] = 'U', [RAT_LTE] = 'L', '\0'};
    const char *found =
        strlen(letter) == 1 ? strchr(initials, toupper((unsigned char)*letter)) : NULL;

    return found && strspn(band, DIGITS) >= 3 ? 1U << (found - initials) : 0;
}

bool spelling_technology(const char *text, unsigned *rat)
{
    for (*rat = 0; *rat < RAT_COUNT; ++*rat)
        if (strcasecmp(text, rat_name(*rat)) == 0)
            return true;

    char words[MAX_WORDS + 1][MAX_WORD_OCTETS + 1] = {""};
    size_t count = split_words(text, words);
    unsigned named = technology_of_band(words[0], words[1]);

    for (size_t i = 0; i < count; i++) {
        unsigned by_two = technology_named(words[i], words[i + 1]); /* as in E-UTRAN */

        named |= by_two ? by_two : technology_named(words[i], "");
        i += by_two != 0;
    }
    /* "LTE NB-IoT" is one kind of cell, but "LTE+NB-IoT" and "SA/NSA" may carry warnings. */
    if (named >> RAT_WITHOUT_WARNINGS && !strpbrk(text, "+/&,"))
        named = 1U << RAT_WITHOUT_WARNINGS;
    for (*rat = 0; *rat <= RAT_WITHOUT_WARNINGS; ++*rat)
        if (named == 1U << *rat)
            return true;
    return false;
}
