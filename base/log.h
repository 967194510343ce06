/* One line per event on standard error, from any thread. Input that it quotes stays one line. */
#ifndef BASE_LOG_H
#define BASE_LOG_H

#include "base/error.h"

void log_line(const char *level, const char *format, ...) PRINTF_LIKE(2);

#define log_info(...) log_line("info", __VA_ARGS__)
#define log_warning(...) log_line("warning", __VA_ARGS__)
#define log_error(...) log_line("error", __VA_ARGS__)

#endif
