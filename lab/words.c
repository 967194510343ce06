#include "lab/words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "base/nearest.h"

#define MAX_NAME 32
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, BLANKS);

    *rest = word + strcspn(word, BLANKS);
    if (**rest)
        *(*rest)++ = '\0';
    *rest += strspn(*rest, BLANKS);
    return word;
}

bool word_is_name(const char *word, const char *owner, struct error *err)
{
    return (strlen(word) <= MAX_NAME && !word[strspn(word, NAME_CHARACTERS)]) ||
           fail(err, "a %s's name is up to %d letters, digits, '-', '_' and '.'", owner, MAX_NAME);
}

bool word_to_number(const char *word, uint64_t max, uint64_t *number, struct error *err)
{
    return text_to_uint(word, max, number) ||
           fail(err, "\"%.80s\" is not a number from 0 to %" PRIu64, word, max);
}

const void *word_find_verb(const char *word, const void *table, size_t count, size_t size,
                           const char *owner, struct error *err)
{
    const char **names = xcalloc(count, sizeof(*names));
    const void *found = NULL;

    for (size_t i = 0; i < count; i++) {
        const void *row = (const char *)table + i * size;

        names[i] = *(const char *const *)row;
        if (strcasecmp(word, names[i]) == 0)
            found = row;
    }
    if (!found) {
        char *advice = nearest_advice(word, names, count);

        error_set(err, ERROR_FAILED, "%s has no command \"%.80s\"; %s", owner, word, advice);
        free(advice);
    }
    free(names);
    return found;
}
