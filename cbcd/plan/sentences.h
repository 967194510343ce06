/* A text as a row of sentences, in any script (Unicode annex 29). */
#ifndef CBCD_PLAN_SENTENCES_H
#define CBCD_PLAN_SENTENCES_H

#include <stdbool.h>
#include <stddef.h>

#define SENTENCES_MAX_OCTETS 4096 /* more than 15 pages hold in any script */

struct sentence {
    size_t start;  /* in the text */
    size_t len;    /* with the spaces that follow it */
    char *key;     /* the same for two that differ only in letter case, spaces or the final stop */
    bool doubtful; /* it may be part of a sentence, split at "St.", a colon or a Thai space */
};

struct sentences {
    struct sentence *items;
    size_t count;
    const struct sentence **by_key; /* sorted; equal ones are in the order of the text */
};

/*
 * With a `language` of two letters, ICU knows its abbreviations, but is about a hundred times
 * slower to start than with "". Whatever lies beyond SENTENCES_MAX_OCTETS is one last sentence.
 */
struct sentences sentences_split(const char *text, const char *language);
void sentences_free(struct sentences *sentences);

/* The index of the first sentence with the key, or SIZE_MAX. */
size_t sentences_find(const struct sentences *sentences, const char *key);

#endif
