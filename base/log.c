#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "base/text.h"

void log_line(const char *level, const char *format, ...)
{
    char line[2048];
    va_list args;

    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    text_make_printable(line);
    fprintf(stderr, "%s %s: %s\n", text_of_time(time(NULL)).text, level, line);
}
