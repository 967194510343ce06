/*
 * Allocation that cannot fail. Every input has a limit, so running out of memory is not an input
 * error: the process aborts, and the store brings its warnings back at the next start.
 */
#ifndef BASE_MEM_H
#define BASE_MEM_H

#include <stddef.h>

#include "base/error.h"

#define NEVER_NULL __attribute__((returns_nonnull))

void *xcalloc(size_t count, size_t size) NEVER_NULL;
void *xrealloc(void *old, size_t count, size_t size) NEVER_NULL;
void *xmemdup(const void *data, size_t size) NEVER_NULL;
char *xstrdup(const char *text) NEVER_NULL;
char *xasprintf(const char *format, ...) PRINTF_LIKE(1) NEVER_NULL;

#define ARRAY_LEN(array) (sizeof(array) / sizeof((array)[0]))

/*
 * Appends a zeroed item and yields its address. The capacity follows from the count, so the array
 * must have started as NULL and grown by this macro alone. Lowering the count is safe.
 */
#define ARRAY_ADD(items, count)                                                                    \
    ((items) = array_grow(items, count, sizeof(__typeof__(*(items)))), &(items)[(count)++])

void *array_grow(void *items, size_t count, size_t size) NEVER_NULL;

#endif
