/* The structured forms of the log. */
#ifndef CBCD_RUNTIME_LOGGING_H
#define CBCD_RUNTIME_LOGGING_H

#include <stdbool.h>

/* "text", "json" or "journal"; NULL: the journal if standard error goes there. False for another.
 */
bool logging_choose(const char *format);

#endif
