#include "base/nearest.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "base/buf.h"
#include "base/mem.h"

#define LONGEST 48   /* only this much of a word is compared */
#define MIN_PREFIX 3 /* so much of the start of a name may stand for it */

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Letters added, left out, changed or swapped with a neighbour: optimal string alignment. */
static size_t slips_between(const char *a, const char *b)
{
    size_t a_len = strnlen(a, LONGEST);
    size_t b_len = strnlen(b, LONGEST);
    size_t slips[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t i = 0; i <= LONGEST; i++)
        slips[i][0] = slips[0][i] = i;
    for (size_t i = 1; i <= a_len; i++) {
        for (size_t j = 1; j <= b_len; j++) {
            size_t changed = slips[i - 1][j - 1] + !same(a[i - 1], b[j - 1]);
            size_t added = MIN(slips[i - 1][j], slips[i][j - 1]) + 1;

            slips[i][j] = MIN(changed, added);
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                slips[i][j] = MIN(slips[i][j], slips[i - 2][j - 2] + 1);
        }
    }
    return slips[a_len][b_len];
}

const char *nearest_name(const char *word, const char *const *names, size_t count)
{
    size_t len = strlen(word);
    size_t fewest = SIZE_MAX;
    const char *nearest = NULL;

    for (size_t i = 0; i < count; i++) {
        size_t slips = slips_between(word, names[i]);
        bool near =
            slips <= (len + 1) / 3 || (len >= MIN_PREFIX && strncasecmp(word, names[i], len) == 0);

        if (near && slips < fewest) {
            fewest = slips;
            nearest = names[i];
        }
    }
    return nearest;
}

char *nearest_advice(const char *word, const char *const *names, size_t count)
{
    const char *nearest = nearest_name(word, names, count);
    struct buf advice = {0};

    if (nearest)
        return xasprintf("did you mean \"%s\"?", nearest);
    for (size_t i = 0; i < count; i++)
        buf_printf(&advice, "%s \"%s\"", i == 0 ? "use" : i + 1 < count ? "," : " or", names[i]);
    return buf_take_text(&advice);
}
