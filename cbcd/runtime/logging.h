/* The daemon's log. A thread of its own writes it, so that nothing else waits for its reader. */
#ifndef CBCD_RUNTIME_LOGGING_H
#define CBCD_RUNTIME_LOGGING_H

#include <stdbool.h>
#include <stdint.h>

/* "text", "json" or "journal"; NULL: the journal if standard error goes there. False for another.
 */
bool logging_choose(const char *format);
/* Waits a moment for the lines that are queued. */
void logging_flush(void);

/* The lines that found no room, or that could not be written. */
uint64_t logging_dropped(void);
/* Whether the log has yet to tell of some of those. */
bool logging_is_dropping(void);

#endif
