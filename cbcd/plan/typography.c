#include <string.h>
#include <uchar.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/plan/passages.h"
#include "cbs/gsm7.h"

/* None of these is a letter. That is why U+02BB and U+02BC, which look like quotes, are absent. */
static const struct {
    const char16_t *typographic;
    const char *plain;
} forms[] = {
    {u"‘’‚‛‹›′‵`´＇", "'"},
    {u"“”„‟«»″‶〝〞〟＂", "\""},
    {u"\u2010\u2011\u2012\u2013\u2014\u2015\u2043\u2212\u2e3a\ufe58\ufe63\uff0d", "-"},
    {u"…⋯", "..."},
    {u"\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " "},
    {u"\u2028\u2029", "\n"},
    {u"\u00ad\u200b\u200e\u200f\u2060\ufeff", ""}, /* the soft hyphen, and marks of no width */
};

static const char *plain_form(uint32_t character)
{
    for (size_t i = 0; i < ARRAY_LEN(forms); i++)
        for (const char16_t *known = forms[i].typographic; *known; known++)
            if (*known == character)
                return forms[i].plain;
    return NULL;
}

char *typography_to_gsm7(const char *text)
{
    struct buf out = {0};
    bool changed = false;

    while (*text) {
        uint32_t character = text_next_char(&text);
        uint16_t septets[2];

        if (gsm7_encode(character, septets)) {
            text_add_char(&out, character);
            continue;
        }

        const char *plain = plain_form(character);

        changed = plain != NULL;
        if (!plain)
            break;
        buf_add(&out, plain, strlen(plain));
    }
    if (changed)
        return buf_take_text(&out);
    buf_free(&out);
    return NULL;
}
