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

/* The row of that name in any letter case, in a table whose rows start with their names. */
const void *word_find_verb(const char *word, const void *table, size_t count, size_t size,
                           const char *owner, struct error *err);

#endif
