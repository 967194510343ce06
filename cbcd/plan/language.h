/* The language of an info block, and the script in which it is written. */
#ifndef CBCD_PLAN_LANGUAGE_H
#define CBCD_PLAN_LANGUAGE_H

#include "cbcd/cap/cap.h"

struct language {
    const char *tag; /* as the block gives it, or CAP's default */
    char code[3];    /* ISO 639-1, or empty if the language has no such code */
};

struct language language_of(const struct cap_info *info);

/* For two codes of ISO 639-1. */
bool language_codes_match(const char *a, const char *b);

/* Whether the tags name one language, whatever its region or script. */
bool language_tags_match(const char *a, const char *b);

/* Whether the tag names a simplified or private form of its language, as de-LS does. */
bool language_is_simplified(const char *tag);

/* A number that stands for the script: the tag's if it names one, or else that of the text. */
int language_script(const char *tag, const char *text);

#endif
