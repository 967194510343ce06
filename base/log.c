#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "base/text.h"

const char *log_level_name(int level)
{
    return level == LOG_ERR ? "error" : level == LOG_WARNING ? "warning" : "info";
}

static void write_text(const struct log_subject *subject, int level, const char *text)
{
    (void)subject;
    fprintf(stderr, "%s %s: %s\n", text_of_time(time(NULL)).text, log_level_name(level), text);
}

static log_sink_fn *current_sink = write_text;

void log_set_sink(log_sink_fn *sink)
{
    current_sink = sink;
}

void log_about(struct log_subject subject, int level, const char *format, ...)
{
    char line[2048];
    va_list args;

    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    text_make_printable(line);
    current_sink(&subject, level, line);
}
