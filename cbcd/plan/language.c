#include "cbcd/plan/language.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <unicode/uchar.h>
#include <unicode/uloc.h>
#include <unicode/uscript.h>

#include "base/text.h"

/* A text is not Latin if one letter in so many is of another script. */
#define LETTERS_PER_OTHER 5

struct language language_of(const struct cap_info *info)
{
    const char *given = cap_value(&info->elements, "language");
    struct language language = {.tag = given ? given : "en-US"};
    char letters[5] = "";
    char code[ULOC_LANG_CAPACITY] = "";
    UErrorCode status = U_ZERO_ERROR;

    for (size_t i = 0; i < sizeof(letters) - 1 && isalpha((unsigned char)language.tag[i]); i++)
        letters[i] = language.tag[i];
    /* ICU gives the two letters for a code of three, such as deu. */
    if (uloc_getLanguage(letters, code, sizeof(code), &status) == 2 && *letters)
        memcpy(language.code, code, sizeof(language.code));
    return language;
}

/* Norwegian is tagged both as no and as nb. */
bool language_codes_match(const char *a, const char *b)
{
    return strcasecmp(strcasecmp(a, "nb") == 0 ? "no" : a, strcasecmp(b, "nb") == 0 ? "no" : b) ==
           0;
}

bool language_tags_match(const char *a, const char *b)
{
    size_t len = strcspn(a, "-_");

    return len == strcspn(b, "-_") && strncasecmp(a, b, len) == 0;
}

bool language_is_simplified(const char *tag)
{
    return strcasecmp(tag, "de-LS") == 0 || strcasestr(tag, "-simple") || strcasestr(tag, "-x-");
}

static UScriptCode script_of_tag(const char *tag)
{
    char name[ULOC_SCRIPT_CAPACITY] = "";
    UErrorCode status = U_ZERO_ERROR;

    uloc_getScript(tag, name, sizeof(name) - 1, &status);
    return (UScriptCode)u_getPropertyValueEnum(UCHAR_SCRIPT, name);
}

static UScriptCode script_of_text(const char *text)
{
    UErrorCode status = U_ZERO_ERROR;
    UScriptCode other = USCRIPT_LATIN;
    size_t letters = 0;
    size_t others = 0;

    while (*text) {
        UChar32 character = (UChar32)text_next_char(&text);
        UScriptCode script = uscript_getScript(character, &status);

        if (!u_isalpha(character) || script == USCRIPT_COMMON)
            continue;
        letters++;
        if (script != USCRIPT_LATIN && others++ == 0)
            other = script;
    }
    return others * LETTERS_PER_OTHER >= letters ? other : USCRIPT_LATIN;
}

int language_script(const char *tag, const char *text)
{
    UScriptCode script = script_of_tag(tag);
    char full[ULOC_FULLNAME_CAPACITY] = "";
    UErrorCode status = U_ZERO_ERROR;

    if (script == USCRIPT_INVALID_CODE)
        script = script_of_text(text);
    if (script != USCRIPT_HAN && script != USCRIPT_HIRAGANA && script != USCRIPT_KATAKANA)
        return script;
    /* Only the region tells simplified from traditional Chinese, and Japanese mixes scripts. */
    uloc_addLikelySubtags(tag, full, sizeof(full) - 1, &status);
    return script_of_tag(full);
}
