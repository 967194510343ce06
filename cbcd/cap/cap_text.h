/* Text as issuers write it in CAP: with HTML, indentation and spaces of every kind. */
#ifndef CBCD_CAP_CAP_TEXT_H
#define CBCD_CAP_CAP_TEXT_H

#include "base/buf.h"

/* Without any of Unicode's spaces at either end. The caller frees it. */
char *cap_text_trimmed(const char *text, size_t len);

/* With one plain space for each run of spaces and line ends. The caller frees it. */
char *cap_text_on_one_line(const char *text);

/*
 * What a reader would see: no HTML, no indentation, and no more than one empty line in a row.
 * The caller frees it.
 */
char *cap_text_shown(const char *text);

/* Adds a link's address after its words, which begin at `start`, unless they give it already.
 * `next` is what will follow. */
void cap_text_add_address(struct buf *text, size_t start, const char *address, const char *next);

#endif
