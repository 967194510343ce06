/* What a person probably meant by a word that is not known. Letter case does not count. */
#ifndef BASE_NEAREST_H
#define BASE_NEAREST_H

#include <stddef.h>

/* The name that is the fewest slips of the hand from `word`, or NULL if none is near. */
const char *nearest_name(const char *word, const char *const *names, size_t count);

/* `did you mean "b"?`, or with no name near, `use "a", "b" or "c"`. The caller frees it. */
char *nearest_advice(const char *word, const char *const *names, size_t count);

#endif
