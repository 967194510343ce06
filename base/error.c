#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

void error_set(struct error *err, enum error_kind kind, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(err->text, sizeof(err->text), format, args);
    va_end(args);
    /* The text quotes input, and may have been cut in the middle of a character. */
    text_make_printable(err->text);
    err->kind = kind;
}

void error_prefix(struct error *err, const char *format, ...)
{
    const struct error inner = *err;
    char place[sizeof(err->text)];
    va_list args;

    va_start(args, format);
    vsnprintf(place, sizeof(place), format, args);
    va_end(args);
    error_set(err, inner.kind, "%s: %s", place, inner.text);
}
