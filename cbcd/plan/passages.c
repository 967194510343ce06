#include "cbcd/plan/passages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unicode/uchar.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/plan/language.h"
#include "cbs/pages.h"

#define MAX_TOPPED_UP 8 /* passages of one rank; each costs a search over the whole message */

void passages_add(struct passages *passages, struct passage passage)
{
    passage.sentences = sentences_split(passage.text, "");
    passage.kept = passage.sentences.count;
    *ARRAY_ADD(passages->items, passages->count) = passage;
}

void passages_free(struct passages *passages)
{
    for (size_t i = 0; i < passages->count; i++) {
        free(passages->items[i].text);
        sentences_free(&passages->items[i].sentences);
    }
    free(passages->items);
}

/* A vowel sign continues a word, and so does the "-B" of "1-B" or the ".5" of "2.5". */
static bool starts_with_words(const char *text, const char *words)
{
    size_t len = strlen(words);

    if (strncmp(text, words, len) != 0)
        return false;
    text += len;
    if (!*text || *text == ' ')
        return true;

    UChar32 next = (UChar32)text_next_char(&text);

    return u_ispunct(next) &&
           (!*text || *text == ' ' ||
            u_getIntPropertyValue(next, UCHAR_EAST_ASIAN_WIDTH) == U_EA_FULLWIDTH);
}

/* As when a description opens with the words of its headline. */
static bool opens_next(const struct passage *passage, const struct passage *end)
{
    const struct passage *next = passage + 1;

    if (next == end || next->kept < passage->kept)
        return false;
    for (size_t i = 0; i < passage->kept; i++)
        if (!starts_with_words(next->sentences.items[i].key, passage->sentences.items[i].key))
            return false;
    return true;
}

/* Whether a passage from `first` up to `passage` has the sentence. */
static bool is_said(const char *key, const struct passage *first, const struct passage *passage)
{
    for (; first < passage; first++)
        if (!first->needless && sentences_find(&first->sentences, key) < first->kept)
            return true;
    return false;
}

static bool is_all_said(const struct passage *first, const struct passage *passage)
{
    for (size_t i = 0; i < passage->kept; i++)
        if (!is_said(passage->sentences.items[i].key, first, passage))
            return false;
    return true;
}

/* The text of one info block, with a line for each passage. The caller frees it. */
static char *block_text(struct passage *first, const struct passage *end)
{
    struct buf out = {0};

    for (struct passage *passage = first; passage < end; passage++) {
        size_t start = out.len;

        passage->needless = opens_next(passage, end) || is_all_said(first, passage);
        for (size_t i = 0; !passage->needless && i < passage->kept; i++) {
            const struct sentence *sentence = &passage->sentences.items[i];

            if (!sentence->doubtful && is_said(sentence->key, first, passage))
                continue;
            buf_add(&out, "\n", start > 0 && out.len == start);
            buf_add(&out, passage->text + sentence->start, sentence->len);
        }
        while (out.len && strchr(" \n", out.data[out.len - 1]))
            out.data[--out.len] = '\0';
    }
    return buf_take_text(&out);
}

/* With an empty line between blocks. The caller frees it. */
static char *whole_text(struct passages *passages)
{
    struct buf all = {0};
    char *last = NULL;

    for (size_t first = 0, end = 0; first < passages->count; first = end) {
        while (end < passages->count && passages->items[end].info == passages->items[first].info)
            end++;

        char *text = block_text(&passages->items[first], &passages->items[end]);

        if (*text && (!last || strcmp(text, last) != 0))
            buf_printf(&all, "%s%s", all.len ? "\n\n" : "", text);
        free(last);
        last = text;
    }
    free(last);
    return buf_take_text(&all);
}

static bool encode_text(const struct passages *passages, const char *text,
                        struct cbs_content *content, struct error *err)
{
    size_t count = 0;

    for (const char *next = text; *next; count++)
        text_next_char(&next);
    if (count > passages->max_characters)
        return unusable(err,
                        "the text is too long: %zu characters, where the profile allows %u; "
                        "shorten it",
                        count, passages->max_characters);
    if (count == 0)
        return true;
    if (!cbs_text_encode(text, passages->language, content, err))
        return false;
    /* Android knows Norwegian as nb, and in Norway it hides a message whose prefix is no. */
    if (content->dcs == CBS_DCS_UCS2_PREFIXED && strcmp(passages->language, "no") == 0)
        return cbs_text_encode(text, "nb", content, err);
    return true;
}

bool passages_encode(struct passages *passages, struct cbs_content *content, struct error *err)
{
    char *text = whole_text(passages);
    char *plain = passages->verbatim ? NULL : typography_to_gsm7(text);
    struct error ignored;

    *content = (struct cbs_content){0};
    passages->replaced = plain && encode_text(passages, plain, content, err);

    /* Three stops in place of an ellipsis may pass a limit that the text itself keeps. */
    bool ok = passages->replaced || encode_text(passages, text, content, plain ? &ignored : err);

    free(plain);
    free(text);
    return ok;
}

/* Phones filter by language, so a description may not take the room of the language's name. */
static bool fits(struct passages *passages, enum passage_rank rank)
{
    struct cbs_content content;
    struct error ignored;

    /* This spares the search from encoding a huge text again and again. */
    for (size_t i = 0; i < passages->count; i++) {
        const struct passage *passage = &passages->items[i];

        if (passage->kept && passage->sentences.items[passage->kept - 1].len > SENTENCES_MAX_OCTETS)
            return false;
    }
    return passages_encode(passages, &content, &ignored) &&
           (rank != RANK_DESCRIPTION || !*passages->language ||
            (content.dcs != CBS_DCS_7BIT && content.dcs != CBS_DCS_UCS2));
}

/* Sets how many sentences are kept by each passage of the rank, or by `only` if it is given. */
static void keep(struct passages *passages, enum passage_rank rank, const struct passage *only,
                 size_t count)
{
    for (size_t i = 0; i < passages->count; i++) {
        struct passage *passage = &passages->items[i];

        if (passage->rank == rank && (!only || passage == only))
            passage->kept = MIN(count, passage->sentences.count);
    }
}

/* A binary search for the most sentences that fit, from `least`, which do. */
static void keep_most(struct passages *passages, enum passage_rank rank, const struct passage *only,
                      size_t least)
{
    size_t most = 0;

    for (size_t i = 0; i < passages->count; i++)
        if (passages->items[i].rank == rank)
            most = MAX(most, passages->items[i].sentences.count);
    while (least < most) {
        size_t count = (least + most + 1) / 2;

        keep(passages, rank, only, count);
        if (fits(passages, rank))
            least = count;
        else
            most = count - 1;
    }
    keep(passages, rank, only, least);
}

/* Languages that share a message get the same number of sentences, and then what room is left. */
static void fill_rank(struct passages *passages, enum passage_rank rank, size_t least)
{
    size_t count = 0;

    for (size_t i = 0; i < passages->count; i++)
        count += passages->items[i].rank == rank;
    keep_most(passages, rank, NULL, least);
    for (size_t i = 0; count > 1 && count <= MAX_TOPPED_UP && i < passages->count; i++)
        if (passages->items[i].rank == rank)
            keep_most(passages, rank, &passages->items[i], passages->items[i].kept);
}

static bool keeps_any(const struct passages *passages, enum passage_rank rank)
{
    for (size_t i = 0; i < passages->count; i++)
        if (passages->items[i].rank == rank && passages->items[i].kept)
            return true;
    return false;
}

bool passages_shorten(struct passages *passages, struct cbs_content *content)
{
    struct error ignored;

    for (size_t i = 0; i < passages->count; i++) {
        struct passage *passage = &passages->items[i];

        if (passage->rank == RANK_WHOLE)
            continue;
        /* A cut must not fall after an abbreviation, so the slower split is worth its time now. */
        sentences_free(&passage->sentences);
        passage->sentences = sentences_split(passage->text, language_of(passage->info).code);
        passage->kept = 0;
    }
    fill_rank(passages, RANK_HEADLINE, 0);
    keep(passages, RANK_INSTRUCTION, NULL, SIZE_MAX);
    if (!fits(passages, RANK_INSTRUCTION)) {
        /* With no headline, the description's first sentence must say what the danger is. */
        keep(passages, RANK_INSTRUCTION, NULL, 0);
        keep(passages, RANK_DESCRIPTION, NULL, !keeps_any(passages, RANK_HEADLINE));
        if (!fits(passages, RANK_INSTRUCTION))
            keep(passages, RANK_DESCRIPTION, NULL, 0);
        fill_rank(passages, RANK_INSTRUCTION, 0);
    }
    fill_rank(passages, RANK_DESCRIPTION, keeps_any(passages, RANK_DESCRIPTION));
    return passages_encode(passages, content, &ignored) && content->page_count > 0;
}
