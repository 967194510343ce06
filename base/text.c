#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/mem.h"

uint32_t text_next_char(const char **text)
{
    static const uint32_t lowest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t *at = (const uint8_t *)(*text)++;

    if (at[0] < 0x80)
        return at[0];
    if (at[0] < 0xc0 || at[0] > 0xf4)
        return TEXT_INVALID;

    unsigned more = at[0] < 0xe0 ? 1 : at[0] < 0xf0 ? 2 : 3;
    uint32_t character = at[0] & (0x3fU >> more);

    for (unsigned i = 1; i <= more; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return TEXT_INVALID;
        character = character << 6 | (at[i] & 0x3fU);
    }
    if (character < lowest[more] || character > 0x10ffff || character >> 11 == 0xd800 >> 11)
        return TEXT_INVALID;
    *text += more;
    return character;
}

void text_add_char(struct buf *out, uint32_t character)
{
    static const uint8_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;

    buf_add_uint(out, lead[more] | character >> (6 * more), 1);
    while (more--)
        buf_add_uint(out, 0x80 | (character >> (6 * more) & 0x3f), 1);
}

static bool is_printable(uint32_t c)
{
    bool control = c < 0x20 || (c >= 0x7f && c <= 0x9f);
    bool reorders = (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);

    return !control && !reorders && c != 0xfffe && c != 0xffff && c != TEXT_INVALID;
}

void text_make_printable(char *text)
{
    const char *next = text;

    while (*next) {
        const char *start = next;
        uint32_t character = text_next_char(&next);

        if (is_printable(character)) {
            memmove(text, start, (size_t)(next - start));
            text += next - start;
        } else {
            *text++ = character == '\n' || character == '\r' || character == '\t' ? ' ' : '?';
        }
    }
    *text = '\0';
}

bool text_to_uint(const char *text, uint64_t max, uint64_t *value)
{
    bool hex = text[0] == '0' && tolower((unsigned char)text[1]) == 'x';
    char *end = NULL;

    if (!isdigit((unsigned char)text[0]))
        return false;
    errno = 0;
    *value = strtoull(text, &end, hex ? 16 : 10);
    return errno == 0 && *end == '\0' && *value <= max;
}

struct label text_of_time(int64_t seconds)
{
    struct label label = {"?"};
    time_t time = (time_t)seconds;
    struct tm parts;

    if (gmtime_r(&time, &parts))
        strftime(label.text, sizeof(label.text), "%Y-%m-%dT%H:%M:%SZ", &parts);
    return label;
}

/* A nation's warning is many megabytes of PDUs, too many for a printf for each octet. */
char *text_of_octets(const uint8_t *data, size_t len)
{
    static const char digits[] = "0123456789abcdef";
    char *hex = xcalloc(len + 1, 2);

    for (size_t i = 0; i < len; i++) {
        hex[2 * i] = digits[data[i] >> 4];
        hex[2 * i + 1] = digits[data[i] & 15];
    }
    return hex;
}

const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}
