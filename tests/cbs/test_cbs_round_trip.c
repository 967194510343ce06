/* Seeded texts come back from their pages as they were, or are refused for their length. */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "tests/cbs/chance.h"

#define ROUNDS 50
#define BEYOND_ANY_PAGES 1400

static struct error err;

/* A text draws on the first few of these. It fits, whatever it is, up to `surely` characters. */
static const struct {
    uint32_t first;
    uint32_t last;
    size_t surely;
} ranges[] = {
    {'a', 'z', 1395}, {' ', 'Z', 1395},         {'\n', '\n', 1395},  {0xc4, 0xc7, 1395},
    {'{', '~', 690},  {0x20ac, 0x20ac, 690},    {0xa0, 0xd7ff, 615}, {0xe000, 0xffff, 615},
    {1, '\f', 615},   {0x10000, 0x10ffff, 300},
};

static char *any_text(size_t last_range, size_t count)
{
    struct buf text = {0};

    while (count--) {
        size_t range = (size_t)any_number(0, last_range);

        text_add_char(&text, (uint32_t)any_number(ranges[range].first, ranges[range].last));
    }
    return buf_take_text(&text);
}

static void assert_shows(const struct cbs_content *content, const char *text, const char *language)
{
    char stated[3];
    char *shown = cbs_text_decode(content, stated);

    ck_assert_msg(strcmp(shown, text) == 0, "%.600s came back as %.600s", text, shown);
    ck_assert(!*stated || strcmp(stated, language) == 0);
    ck_assert(*stated || !*language || content->page_count == CBS_MAX_PAGES);
    free(shown);
}

/* By CB-Data as LTE and UMTS have it, and with no lengths as on GSM. */
static void assert_travels(const struct cbs_content *content, const char *text,
                           const char *language)
{
    struct cbs_content heard = {.dcs = content->dcs};
    struct buf data = {0};

    cbs_data_encode(content, &data);
    assert_ok(cbs_data_decode(data.data, data.len, &heard, &err));
    assert_shows(&heard, text, language);
    for (size_t i = 0; i < heard.page_count; i++)
        heard.pages[i].length = 0;
    cbs_set_canonical_lengths(&heard);
    ck_assert(cbs_content_equal(&heard, content));
    buf_free(&data);
}

START_TEST(a_text_comes_back)
{
    static const char *const languages[] = {"", "en", "de", "cs", "ja", "sw"};

    chance_start(_i);
    for (int round = 0; round < ROUNDS; round++) {
        const char *language = languages[any_number(0, ARRAY_LEN(languages) - 1)];
        size_t count = (size_t)any_number(1, any_bool() ? ranges[_i].surely : BEYOND_ANY_PAGES);
        char *text = any_text((size_t)_i, count);
        struct cbs_content content;

        if (cbs_text_encode(text, language, &content, &err))
            assert_travels(&content, text, language);
        else
            ck_assert_msg(count > ranges[_i].surely && strstr(err.text, "shorten"), "%s", err.text);
        free(text);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_text_comes_back, 0, ARRAY_LEN(ranges));
}
