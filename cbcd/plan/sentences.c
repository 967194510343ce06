#include "cbcd/plan/sentences.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unicode/ubrk.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>

#include "base/mem.h"
#include "base/text.h"

#define MIN_LETTERS 4 /* before a full stop; fewer make an abbreviation or a list's number */
#define KHMER_KHAN 0x17d4
#define TIBETAN_SHAD 0x0f0d

/* Thai and Lao end a sentence with a space alone, and ICU does not know the other two stops. */
static bool space_ends_sentence(uint32_t before)
{
    UErrorCode status = U_ZERO_ERROR;
    UScriptCode script = uscript_getScript((UChar32)before, &status);

    return script == USCRIPT_THAI || script == USCRIPT_LAO || before == KHMER_KHAN ||
           before == TIBETAN_SHAD;
}

/*
 * ICU ends a sentence at every line end, but bulletins wrap their lines inside sentences. In this
 * copy, which the caller frees, a line ends only before an empty line or an item of a list.
 */
static char *unwrapped(const char *text)
{
    char *copy = xasprintf("%.*s", SENTENCES_MAX_OCTETS, text);
    uint32_t before = 0;

    for (const char *next = copy; *next;) {
        char *at = &copy[next - copy];
        uint32_t character = text_next_char(&next);
        const char *beyond = next;
        uint32_t after = *next ? text_next_char(&beyond) : 0;
        bool new_item = after == '\n' || after == '-' || after == '*' || after == u'•';

        if (character == '\n' && before != '\n' && !new_item)
            *at = ' ';
        if (*at == ' ' && space_ends_sentence(before) && u_isalpha((UChar32)after))
            *at = '\n';
        before = character;
    }
    return copy;
}

static char *key_of(const char *text, size_t len)
{
    struct buf key = {0};
    size_t kept = 0;

    for (const char *next = text; next < text + len && key.len < SENTENCES_MAX_OCTETS;) {
        UChar32 character = (UChar32)text_next_char(&next);
        bool space = u_isUWhiteSpace(character);

        if (!space)
            text_add_char(&key, (uint32_t)u_foldCase(character, U_FOLD_CASE_DEFAULT));
        else if (key.len && key.data[key.len - 1] != ' ')
            buf_add(&key, " ", 1);
        if (!space && character != u'…' && !u_hasBinaryProperty(character, UCHAR_S_TERM))
            kept = key.len;
    }
    if (key.len)
        key.data[kept] = '\0';
    return buf_take_text(&key);
}

/* As "1." and "Dr." are, which belong to what follows them. */
static bool is_too_short(const char *text, size_t len)
{
    size_t letters = 0;

    for (const char *next = text; next < text + len && letters < MIN_LETTERS;)
        letters += u_isalpha((UChar32)text_next_char(&next)) != 0;
    return letters == 0 || (letters < MIN_LETTERS && memchr(text, '.', len));
}

/* Whether it ends in a full stop after a word such as "ul", "3" or "Mrs", but not "now". */
static bool may_end_in_abbreviation(const char *text, size_t len)
{
    const char *stop = memrchr(text, '.', len);
    size_t letters = 0;
    bool capital = false;

    while (stop && text < stop) {
        UChar32 character = (UChar32)text_next_char(&text);

        capital = letters ? capital : u_isupper(character);
        letters = u_isalnum(character) ? letters + 1 : 0;
    }
    return letters > 0 && letters + !capital < MIN_LETTERS;
}

static void mark_doubtful(struct sentences *sentences, const char *text)
{
    for (size_t i = 1; i < sentences->count; i++) {
        struct sentence *before = &sentences->items[i - 1];

        if (may_end_in_abbreviation(text + before->start, before->len))
            before->doubtful = sentences->items[i].doubtful = true;
    }
}

static void add_sentence(struct sentences *sentences, const char *text, size_t start, size_t end)
{
    *ARRAY_ADD(sentences->items, sentences->count) =
        (struct sentence){start, end - start, key_of(text + start, end - start), false};
}

struct sentences sentences_split(const char *text, const char *language)
{
    struct sentences sentences = {0};
    UErrorCode status = U_ZERO_ERROR;
    char locale[32];
    char *copy = unwrapped(text);
    int32_t last = (int32_t)strlen(copy);
    size_t start = 0;

    snprintf(locale, sizeof(locale), "%s%s", language, *language ? "@ss=standard" : "");

    UText *input = utext_openUTF8(NULL, copy, last, &status);
    UBreakIterator *breaks = ubrk_open(UBRK_SENTENCE, locale, NULL, 0, &status);

    ubrk_setUText(breaks, input, &status);
    /* Should ICU fail, the text is one sentence, and is sent whole or left out. */
    for (int32_t end; U_SUCCESS(status) && (end = ubrk_next(breaks)) != UBRK_DONE && end < last;) {
        if (is_too_short(text + start, (size_t)end - start))
            continue;
        add_sentence(&sentences, text, start, (size_t)end);
        start = (size_t)end;
    }
    add_sentence(&sentences, text, start, strlen(text));
    mark_doubtful(&sentences, text);
    ubrk_close(breaks);
    utext_close(input);
    free(copy);
    return sentences;
}

void sentences_free(struct sentences *sentences)
{
    for (size_t i = 0; i < sentences->count; i++)
        free(sentences->items[i].key);
    free(sentences->items);
}
