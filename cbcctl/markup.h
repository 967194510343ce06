/* Text for SVG and HTML, on standard output. */
#ifndef CBCCTL_MARKUP_H
#define CBCCTL_MARKUP_H

#include <jansson.h>

#include "base/text.h"

/* Prints it as the text of an element, whatever it holds. Line ends are kept. */
void put_text(const char *format, ...) PRINTF_LIKE(1);
/* The same between tags. `tag` is the element's name, and perhaps its attributes. */
void put_element(const char *tag, const char *format, ...) PRINTF_LIKE(2);

/* Like 17,000. */
struct label label_of_count(long long count);

/* svg.c: draws the daemon's picture. */
void print_svg(const json_t *picture);
/* html.c: from `warning show` with its summary. */
void print_html(const json_t *warning);

#endif
