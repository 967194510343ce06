/* What the Check programs share, main() included. */
#ifndef TESTS_SUPPORT_SUPPORT_H
#define TESTS_SUPPORT_SUPPORT_H

#include <jansson.h>

#include "base/buf.h"

/* Check has a deprecated macro of the same name as ours. */
#pragma push_macro("fail")
#undef fail
#include <check.h>
#pragma pop_macro("fail")

/* Each program defines this, and adds its tests to `tests`. */
void add_tests(TCase *tests);

/* For a call that takes `&err`: it must succeed, or fail with a text that holds `part`. */
#define assert_ok(call) ck_assert_msg(call, "%s", err.text)
#define assert_fails(call, part)                                                                   \
    do {                                                                                           \
        ck_assert_msg(!(call), "no error about \"%s\"", part);                                     \
        assert_contains(err.text, part);                                                           \
    } while (0)

void assert_contains(const char *text, const char *part);
void assert_octets(const uint8_t *data, size_t len, const char *hex);

/* The caller frees it. */
struct buf octets_of_hex(const char *hex);

/* A file under tests/vectors/. The caller releases it. */
json_t *load_vectors(const char *name);

/* Writes a file in the working directory, which is a new one for each test and is removed. */
void write_file(const char *name, const char *text);

#endif
