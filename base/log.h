/* One line per event, from any thread. Input that it quotes stays one line. */
#ifndef BASE_LOG_H
#define BASE_LOG_H

#include <stdint.h>
#include <syslog.h>

#include "base/error.h"

/* What an event is about, for whoever filters the log. Any member may be empty. */
struct log_subject {
    const char *peer;
    const char *cbe;
    int64_t warning;
};

/* `level` is LOG_ERR, LOG_WARNING or LOG_INFO. */
void log_about(struct log_subject subject, int level, const char *format, ...) PRINTF_LIKE(3);

#define log_info(...) log_about((struct log_subject){0}, LOG_INFO, __VA_ARGS__)
#define log_warning(...) log_about((struct log_subject){0}, LOG_WARNING, __VA_ARGS__)
#define log_error(...) log_about((struct log_subject){0}, LOG_ERR, __VA_ARGS__)

typedef void log_sink_fn(const struct log_subject *subject, int level, const char *text);

/* In place of plain text on standard error. To be called before there are threads. */
void log_set_sink(log_sink_fn *sink);

/* "error", "warning" or "info". */
const char *log_level_name(int level);

#endif
