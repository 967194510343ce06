/* The fields that make up one message's text, and how much of each is kept. */
#ifndef CBCD_PLAN_PASSAGES_H
#define CBCD_PLAN_PASSAGES_H

#include "cbcd/cap/cap.h"
#include "cbcd/plan/sentences.h"
#include "cbs/message.h"

/* The order in which passages get room. */
enum passage_rank {
    RANK_WHOLE, /* never shortened */
    RANK_HEADLINE,
    RANK_INSTRUCTION,
    RANK_DESCRIPTION, /* and any other field */
};

struct passage {
    const struct cap_info *info;
    const char *field;
    char *text;
    enum passage_rank rank;
    struct sentences sentences;
    size_t kept;   /* leading sentences */
    bool needless; /* in the last encoding, others said all that it keeps */
};

/* Those of one info block are adjacent. Starts as {0}, but for `language` and `max_characters`. */
struct passages {
    struct passage *items;
    size_t count;
    const char *language; /* of the message */
    unsigned max_characters;
    bool verbatim; /* no character may be replaced */
    bool replaced; /* the last encoding replaced typographic characters */
};

/* Takes over `passage.text`, and keeps all of it. */
void passages_add(struct passages *passages, struct passage passage);
void passages_free(struct passages *passages);

/* Encodes what is kept, and says no sentence twice. With no text, `content` gets no pages. */
bool passages_encode(struct passages *passages, struct cbs_content *content, struct error *err);

/* Keeps as many leading sentences as fit, rank by rank. False if that leaves no text. */
bool passages_shorten(struct passages *passages, struct cbs_content *content);

/*
 * typography.c: plain forms for typographic characters, one of which would halve what a message
 * holds.
 */

/*
 * The text with plain quotes, dashes, ellipses and spaces, which the caller frees. NULL if it is
 * in the GSM 7-bit alphabet as it stands, or if it would need UCS-2 all the same.
 */
char *typography_to_gsm7(const char *text);

#endif
