/* Small things about UTF-8 text, numbers and times. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buf.h"

#define TEXT_INVALID UINT32_MAX

/* The character at *text, which moves past it; TEXT_INVALID, and one octet on, if it is none. */
uint32_t text_next_char(const char **text);
void text_add_char(struct buf *out, uint32_t character);

/*
 * Makes text safe for one line of a log, a terminal, XML or JSON: line ends and tabs become
 * spaces; other control characters, direction overrides and invalid UTF-8 become '?'.
 */
void text_make_printable(char *text);

/* A whole string that is a decimal or 0x number of at most `max`. */
bool text_to_uint(const char *text, uint64_t max, uint64_t *value);

/* Returned by value, for use in an argument list: log_info("%s", text_of_time(t).text). */
struct label {
    char text[64];
};

/* Unix seconds as 2026-03-09T14:30:59Z. */
struct label text_of_time(int64_t seconds);

/* Lower-case hex, which the caller frees. */
char *text_of_octets(const uint8_t *data, size_t len);

/* "s" unless the count is 1. */
const char *plural(size_t count);

#endif
