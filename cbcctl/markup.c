#include "cbcctl/markup.h"

#include <libxml/entities.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void put_escaped(const char *format, va_list args) __attribute__((format(printf, 1, 0)));

static void put_escaped(const char *format, va_list args)
{
    char *text = NULL;

    if (vasprintf(&text, format, args) < 0)
        abort();
    for (char *rest = text; rest;) {
        char *line = strsep(&rest, "\n");

        text_make_printable(line);

        xmlChar *escaped = xmlEncodeSpecialChars(NULL, BAD_CAST line);

        printf("%s%s", (char *)escaped, rest ? "\n" : "");
        xmlFree(escaped);
    }
    free(text);
}

void put_text(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    put_escaped(format, args);
    va_end(args);
}

void put_element(const char *tag, const char *format, ...)
{
    va_list args;

    printf("<%s>", tag);
    va_start(args, format);
    put_escaped(format, args);
    va_end(args);
    printf("</%.*s>\n", (int)strcspn(tag, " "), tag);
}

struct label label_of_count(long long count)
{
    struct label label = {0};
    char digits[24];
    int len = snprintf(digits, sizeof(digits), "%lld", count);

    for (int i = 0, at = 0; i < len; i++) {
        if (i > 0 && (len - i) % 3 == 0)
            label.text[at++] = ',';
        label.text[at++] = digits[i];
    }
    return label;
}
