#include "cbcd/plan/sentences.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unicode/ubrk.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>

#include "base/mem.h"
#include "base/text.h"

#define MIN_LETTERS 4 /* before a full stop; fewer make an abbreviation or a list's number */
#define KHMER_KHAN 0x17d4
#define TIBETAN_SHAD 0x0f0d
#define FIRST_INDIC 0x0900
#define LAST_INDIC 0x0dff

/* These stand before a name, so they end no sentence. ICU has such lists for few languages. */
static const char *const abbreviations[] = {
    "al", "av", "avda", "bd",  "bul", "dr", "mt", "pl", "prof", "sf", "st", "sta", "str", "sv",
    "św", "ul", "бул",  "вул", "г",   "м",  "пр", "р",  "с",    "св", "ул", "Αγ",  "Λεωφ"};

/* After one of these, a number with a full stop is a German ordinal, as in "am 3. Januar". */
static const char *const before_ordinals[] = {"ab",  "am", "bis", "dem", "den", "der",
                                              "des", "im", "vom", "zum", "zur"};

/* What a text lacks, so that the usual signs of a sentence's end cannot be relied on. */
struct style {
    bool no_stops; /* but for one at its end */
    bool no_capitals;
};

static bool is_stop(uint32_t character)
{
    return character == u'…' || u_hasBinaryProperty((UChar32)character, UCHAR_S_TERM);
}

static struct style style_of(const char *text)
{
    struct style style = {true, true};

    while (*text) {
        uint32_t character = text_next_char(&text);

        if (is_stop(character) && *text && !(*text >= '0' && *text <= '9'))
            style.no_stops = false;
        if (u_isupper((UChar32)character))
            style.no_capitals = false;
    }
    return style;
}

static UScriptCode script_of(uint32_t character)
{
    UErrorCode status = U_ZERO_ERROR;

    return uscript_getScript((UChar32)character, &status);
}

/*
 * Thai and Lao end a sentence with a space alone, and ICU does not know the Khmer and Tibetan
 * stops. People type a colon for the Armenian stop, and a bar for the danda. `letter` is the last
 * one.
 */
static bool space_ends_sentence(uint32_t letter, uint32_t before)
{
    if (before == ':')
        return script_of(letter) == USCRIPT_ARMENIAN;
    if (before == '|')
        return letter >= FIRST_INDIC && letter <= LAST_INDIC;
    return script_of(before) == USCRIPT_THAI || script_of(before) == USCRIPT_LAO ||
           before == KHMER_KHAN || before == TIBETAN_SHAD;
}

/*
 * ICU ends a sentence at every line end, but bulletins wrap their lines inside sentences. In this
 * copy, which the caller frees, a line ends only before an empty line or an item of a list, and
 * where a sentence ends that ICU would miss.
 */
static char *unwrapped(const char *text)
{
    char *copy = xasprintf("%.*s", SENTENCES_MAX_OCTETS, text);
    struct style style = style_of(copy);
    uint32_t before = 0;
    uint32_t letter = 0;

    for (const char *next = copy; *next;) {
        char *at = &copy[next - copy];
        uint32_t character = text_next_char(&next);
        const char *beyond = next;
        UChar32 after = *next ? (UChar32)text_next_char(&beyond) : 0;
        bool new_item = after == '\n' || after == '-' || after == '*' || after == u'•' ||
                        (style.no_stops && !u_islower(after));

        if (character == '\n' && before != '\n' && !new_item)
            *at = ' ';
        if (*at == ' ' && u_isalpha(after) &&
            (space_ends_sentence(letter, before) || (style.no_capitals && before == '.')))
            *at = '\n';
        before = character;
        letter = u_isalpha((UChar32)character) ? character : letter;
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
        if (!space && !is_stop((uint32_t)character))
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

/* Where the word begins that ends at `end`. */
static size_t word_start(const char *text, size_t end)
{
    while (end && !strchr(" \n(", text[end - 1]))
        end--;
    return end;
}

static bool ends_in_word(const char *text, size_t end, const char *const *words, size_t count)
{
    size_t start = word_start(text, end);

    for (size_t i = 0; i < count; i++)
        if (strlen(words[i]) == end - start &&
            strncasecmp(text + start, words[i], end - start) == 0)
            return true;
    return false;
}

static bool ends_in_abbreviation(const char *text, size_t len)
{
    if (len < 3 || text[len - 2] != '.' || !strchr(" \n", text[len - 1]))
        return false;

    size_t stop = len - 2;
    size_t start = word_start(text, stop);

    if (start && stop - start <= 2 && strspn(text + start, "0123456789") == stop - start)
        return ends_in_word(text, start - 1, before_ordinals, ARRAY_LEN(before_ordinals));
    /* After a number, it is a unit or a year. */
    return !(start > 1 && strchr("0123456789", text[start - 2])) &&
           ends_in_word(text, stop, abbreviations, ARRAY_LEN(abbreviations));
}

/* Closing quotes and brackets may follow the stop. */
static bool ends_in_stop(const char *text, size_t len)
{
    bool stop = false;

    for (const char *next = text; next < text + len;) {
        uint32_t character = text_next_char(&next);

        stop = is_stop(character) || (stop && character != ':' && !u_isalnum((UChar32)character));
    }
    return stop;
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

        if (!ends_in_stop(text + before->start, before->len) ||
            may_end_in_abbreviation(text + before->start, before->len))
            before->doubtful = sentences->items[i].doubtful = true;
    }
}

static void add_sentence(struct sentences *sentences, const char *text, size_t start, size_t end)
{
    *ARRAY_ADD(sentences->items, sentences->count) =
        (struct sentence){start, end - start, key_of(text + start, end - start), false};
}

static int compare_keys(const void *left, const void *right)
{
    const struct sentence *a = *(const struct sentence *const *)left;
    const struct sentence *b = *(const struct sentence *const *)right;
    int order = strcmp(a->key, b->key);

    return order ? order : (a > b) - (a < b);
}

static void sort_by_key(struct sentences *sentences)
{
    sentences->by_key = xcalloc(sentences->count, sizeof(struct sentence *));
    for (size_t i = 0; i < sentences->count; i++)
        sentences->by_key[i] = &sentences->items[i];
    qsort(sentences->by_key, sentences->count, sizeof(struct sentence *), compare_keys);
}

static UBreakIterator *common_breaks; /* for no language; a copy is far quicker than a new one */

static void open_common_breaks(void)
{
    common_breaks = ubrk_open(UBRK_SENTENCE, "", NULL, 0, &(UErrorCode){U_ZERO_ERROR});
}

static UBreakIterator *open_breaks(const char *language, UErrorCode *status)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    char locale[32];

    pthread_once(&once, open_common_breaks);
    if (!*language)
        return ubrk_clone(common_breaks, status);
    snprintf(locale, sizeof(locale), "%s@ss=standard", language);
    return ubrk_open(UBRK_SENTENCE, locale, NULL, 0, status);
}

struct sentences sentences_split(const char *text, const char *language)
{
    struct sentences sentences = {0};
    UErrorCode status = U_ZERO_ERROR;
    char *copy = unwrapped(text);
    int32_t last = (int32_t)strlen(copy);
    size_t start = 0;

    UText *input = utext_openUTF8(NULL, copy, last, &status);
    UBreakIterator *breaks = open_breaks(language, &status);

    ubrk_setUText(breaks, input, &status);
    /* Should ICU fail, the text is one sentence, and is sent whole or left out. */
    for (int32_t end; U_SUCCESS(status) && (end = ubrk_next(breaks)) != UBRK_DONE && end < last;) {
        if (is_too_short(text + start, (size_t)end - start) ||
            ends_in_abbreviation(text + start, (size_t)end - start))
            continue;
        add_sentence(&sentences, text, start, (size_t)end);
        start = (size_t)end;
    }
    add_sentence(&sentences, text, start, strlen(text));
    mark_doubtful(&sentences, text);
    sort_by_key(&sentences);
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
    free(sentences->by_key);
}

size_t sentences_find(const struct sentences *sentences, const char *key)
{
    size_t low = 0;

    for (size_t high = sentences->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (strcmp(sentences->by_key[middle]->key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == sentences->count || strcmp(sentences->by_key[low]->key, key) != 0)
        return SIZE_MAX;
    return (size_t)(sentences->by_key[low] - sentences->items);
}
