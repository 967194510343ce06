/*
 * The one way to report an error. A function that can fail takes a `struct error *` last and
 * returns false or NULL after filling it with a sentence for a person: what, where, and the cure.
 */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

/* Whose fault it is. The CBE's HTTP status follows from this. */
enum error_kind {
    ERROR_FAILED,    /* ours or the system's; trying again may work */
    ERROR_MALFORMED, /* the input is not of the format at all */
    ERROR_FORBIDDEN, /* its sender may not ask for that */
    ERROR_UNUSABLE,  /* it is well-formed but cannot be carried out */
    ERROR_EXCESS,    /* its sender has used up its share; later it may work */
};

struct error {
    enum error_kind kind;
    char text[768];
};

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

void error_set(struct error *err, enum error_kind kind, const char *format, ...) PRINTF_LIKE(3);

/* Puts "PLACE: " before the text, as the error passes a caller that knows the place. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* For `return fail(err, ...)`. Macros, so that compilers and analysers see the false. */
#define fail(err, ...) (error_set(err, ERROR_FAILED, __VA_ARGS__), false)
#define fail_as(err, kind, ...) (error_set(err, kind, __VA_ARGS__), false)
#define malformed(err, ...) fail_as(err, ERROR_MALFORMED, __VA_ARGS__)
#define forbidden(err, ...) fail_as(err, ERROR_FORBIDDEN, __VA_ARGS__)
#define unusable(err, ...) fail_as(err, ERROR_UNUSABLE, __VA_ARGS__)
#define fail_within(err, ...) (error_prefix(err, __VA_ARGS__), false)

#endif
