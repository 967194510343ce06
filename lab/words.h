/* The words of a command. */
#ifndef LAB_WORDS_H
#define LAB_WORDS_H

#include "base/text.h"

#define BLANKS " \t\r\n"

/* Cuts the first word off `*rest`. At the end of the line it is empty. */
char *next_word(char **rest);

/* Whether a handset or a phone, as `owner` says, may have that name. */
bool word_is_name(const char *word, const char *owner, struct error *err);
bool word_to_number(const char *word, uint64_t max, uint64_t *number, struct error *err);

/* The word's place among the commands of `owner`, in any letter case; `count` if it has none. */
size_t word_among(const char *word, const char *const *names, size_t count, const char *owner,
                  struct error *err);

#endif
