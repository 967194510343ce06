#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/text.h"
#include "tests/support/support.h"

static struct error err;

START_TEST(error_text_is_one_safe_line)
{
    error_set(&err, ERROR_UNUSABLE, "%s", "a\nb \033[2J \xff caf\xc3\xa9 \xc2\x9b \xc3");
    error_prefix(&err, "line %d", 3);
    ck_assert_str_eq(err.text, "line 3: a b ?[2J ? caf\xc3\xa9 ? ?");
    ck_assert_int_eq(err.kind, ERROR_UNUSABLE);
}
END_TEST

START_TEST(reading_past_the_end_gives_zero)
{
    struct reader reader = {(const uint8_t *)"\x01\x02\x03", 3, false};

    ck_assert_uint_eq(read_uint(&reader, 2), 0x102);
    ck_assert(!reader.overrun);
    ck_assert_uint_eq(read_uint(&reader, 2), 0);
    ck_assert(reader.overrun);
}
END_TEST

START_TEST(array_keeps_its_items_as_it_grows)
{
    size_t *items = NULL;
    size_t count = 0;

    for (size_t i = 0; i < 100; i++)
        *ARRAY_ADD(items, count) = i;
    for (size_t i = 0; i < 100; i++)
        ck_assert_uint_eq(items[i], i);
    free(items);
}
END_TEST

START_TEST(numbers_are_whole_and_in_range)
{
    static const char *const bad[] = {"", "-1", " 1", "1x", "256", "0x", "99999999999999999999"};
    uint64_t value = 0;

    ck_assert(text_to_uint("010", 255, &value) && value == 10);
    ck_assert(text_to_uint("0xFf", 255, &value) && value == 255);
    for (size_t i = 0; i < ARRAY_LEN(bad); i++)
        ck_assert_msg(!text_to_uint(bad[i], 255, &value), "took \"%s\"", bad[i]);
}
END_TEST

static const char *const saved_forms[] = {
    "61c3a90a62",           "efbbbf61c3a90d0a62", "61e90d62",
    "fffe6100e9000a006200", "6100e9000a006200",   "feff006100e9000a0062",
};

START_TEST(text_reads_the_same_however_it_was_saved)
{
    struct buf saved = octets_of_hex(saved_forms[_i]);
    struct buf text = {0};

    assert_ok(file_create("file", 0600, saved.data, saved.len, &err));
    assert_ok(file_read_text("file", 100, &text, &err));
    ck_assert_str_eq((char *)text.data, "a\xc3\xa9\nb");
    buf_free(&saved);
    buf_free(&text);
}
END_TEST

START_TEST(files_are_guarded)
{
    struct buf text = {0};

    assert_ok(file_create("key", 0600, "secret", 6, &err));
    assert_fails(file_create("key", 0600, "other", 5, &err), "key: cannot create");
    assert_fails(file_read("key", 5, &text, &err), "limit of 5");
    assert_ok(file_check_private("key", &err));
    ck_assert_int_eq(chmod("key", 0640), 0);
    assert_fails(file_check_private("key", &err), "chmod 600");
    buf_free(&text);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, error_text_is_one_safe_line);
    tcase_add_test(tests, reading_past_the_end_gives_zero);
    tcase_add_test(tests, array_keeps_its_items_as_it_grows);
    tcase_add_test(tests, numbers_are_whole_and_in_range);
    tcase_add_loop_test(tests, text_reads_the_same_however_it_was_saved, 0, ARRAY_LEN(saved_forms));
    tcase_add_test(tests, files_are_guarded);
}
