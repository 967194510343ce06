#include "cbcd/intake/framing.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

/* The value if the line is that header; else NULL. */
static const char *value_of(const char *line, const char *name)
{
    size_t len = strlen(name);

    return strncasecmp(line, name, len) == 0 ? line + len + (line[len] == ' ') : NULL;
}

static bool is_whole(const struct framing *self)
{
    return self->line_len < sizeof(self->line) - 1;
}

/* Whether it is a number, with nothing after it or else a space. */
static bool read_number(const struct framing *self, const char *text, int base, uint64_t *number)
{
    size_t len = strspn(text, base == 16 ? HEX_DIGITS : DIGITS);

    *number = strtoull(text, NULL, base);
    return len && (text[len] == ' ' || (!text[len] && is_whole(self)));
}

/* Each of these takes a whole line, and returns false if libevent might read it otherwise. */

static bool take_header(struct framing *self)
{
    const char *length = value_of(self->line, "Content-Length:");
    const char *coding = value_of(self->line, "Transfer-Encoding:");

    if (*self->line == ' ')
        return !self->after_framing_header;
    self->after_framing_header = length || coding;
    if (coding) {
        self->is_chunked =
            strcasecmp(coding, "chunked") == 0 || strcasecmp(coding, "chunked ") == 0;
        return self->is_chunked;
    }
    if (length && !self->has_length) {
        self->has_length = true;
        return read_number(self, length, 10, &self->length);
    }
    if (!*self->line)
        *self = self->is_chunked ? (struct framing){.part = FRAMING_CHUNK_SIZE}
                                 : (struct framing){.data_left = self->length};
    return true;
}

static bool take_chunk_size(struct framing *self)
{
    if (!*self->line) /* the end of the last chunk's data */
        return true;
    if (!read_number(self, self->line, 16, &self->data_left))
        return false;
    if (self->data_left == 0)
        self->part = FRAMING_TRAILERS;
    return true;
}

static void end_line(struct framing *self)
{
    bool understood = true;

    if (self->line_len && self->line[self->line_len - 1] == '\r')
        self->line[--self->line_len] = '\0';
    if (self->part == FRAMING_HEADERS)
        understood = take_header(self);
    else if (self->part == FRAMING_CHUNK_SIZE)
        understood = take_chunk_size(self);
    else if (!*self->line)
        self->part = FRAMING_HEADERS;
    if (!understood)
        self->part = FRAMING_LOST;
    memset(self->line, 0, sizeof(self->line));
    self->line_len = 0;
}

static void take_octet(struct framing *self, char *octet)
{
    bool repeats_blank = self->line_len && self->line[self->line_len - 1] == ' ';

    if (self->part == FRAMING_CHUNK_SIZE && (*octet == ';' || *octet == '\t'))
        *octet = ' ';
    if (*octet == '\n')
        end_line(self);
    else if (*octet == '\0' || (*octet == '\t' && self->line_len == 0))
        self->part = FRAMING_LOST;
    else if (is_whole(self) && !(*octet == ' ' && repeats_blank))
        self->line[self->line_len++] = *octet;
}

void framing_follow(struct framing *framing, char *octets, size_t len)
{
    for (size_t at = 0; at < len && framing->part != FRAMING_LOST;) {
        size_t data = (size_t)MIN(framing->data_left, len - at);

        framing->data_left -= data;
        at += data;
        if (at < len)
            take_octet(framing, &octets[at++]);
    }
}
