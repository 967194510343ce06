#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "tests/support/support.h"

static struct error err;
static struct cbs_content content;

static void assert_shows(const char *text, const char *language)
{
    char shown_language[3];
    char *shown = cbs_text_decode(&content, shown_language);

    ck_assert_pstr_eq(shown, text);
    ck_assert_str_eq(shown_language, language);
    free(shown);
}

static char *repeated(const char *part, size_t count, const char *end)
{
    struct buf text = {0};

    while (count--)
        buf_printf(&text, "%s", part);
    buf_printf(&text, "%s", end);
    return buf_take_text(&text);
}

static json_t *ie_value(const json_t *ies, const char *name)
{
    size_t i;
    json_t *ie;

    json_array_foreach (ies, i, ie)
        if (strstr(json_string_value(json_object_get(ie, "name")), name))
            return json_object_get(ie, "value");
    return NULL;
}

static void check_pair(const json_t *pair, uint8_t dcs)
{
    const char *text = json_string_value(json_object_get(pair, "text"));
    const char *language = json_string_value(json_object_get(pair, "language"));
    struct buf data = {0};

    if (!language)
        language = dcs == 1 ? "en" : "";
    assert_ok(cbs_text_encode(text, language, &content, &err));
    ck_assert_uint_eq(content.dcs, dcs);
    cbs_data_encode(&content, &data);
    assert_octets(data.data, data.len, json_string_value(json_object_get(pair, "hex")));
    assert_shows(text, language);
    buf_free(&data);
}

static const char *const vector_files[] = {"sbc-ap.json", "sabp.json"};

START_TEST(texts_of_the_vectors_give_their_octets)
{
    json_t *vectors = load_vectors(vector_files[_i]);
    json_t *vector;
    size_t i;
    unsigned checked = 0;

    json_array_foreach (vectors, i, vector) {
        json_t *ies = json_object_get(json_object_get(vector, "fields"), "protocolIEs");
        json_t *pair = ie_value(ies, "Message-Content");

        if (pair) {
            check_pair(pair, (uint8_t)json_integer_value(ie_value(ies, "Data-Coding-Scheme")));
            checked++;
        }
    }
    ck_assert_uint_ge(checked, 13);
    json_decref(vectors);
}
END_TEST

static const struct {
    const char *text;
    const char *language;
    uint8_t dcs;
    uint8_t length;
    const char *start;
    const char *shown_language;
} codings[] = {
    {"Hi", "", 0x0f, 2, "c874a3d168341a8d46", ""},
    {"Hi", "de", 0x00, 2, "c874", "de"},
    {"Hi", "PL", 0x0e, 2, "c874", "pl"},
    {"Hi", "is", 0x24, 2, "c874", "is"},
    {"Hi", "sw", 0x10, 5, "f37b03996e", "sw"},
    {"Hi", "eng", 0x0f, 2, "c874", ""},
    {"Hi", "\xc3\xa9", 0x0f, 2, "c874", ""},
    {"1234567", "", 0x0f, 7, "31d98c56b3dd1a", ""},
    {"1234567@", "", 0x0f, 7, "31d98c56b3dd00", ""},
    {"@", "", 0x0f, 1, "8046", ""},
    {"café", "fr", 0x03, 4, "e3b0b9d0", "fr"},
    {"\f^{}\\[~]|€", "", 0x0f, 18, "1bc586b2416d529bd786b7e96d7c1be0a6dc", ""},
    {"Да", "ru", 0x11, 6, "f23a04140430000d", "ru"},
    {"`", "en", 0x11, 4, "65370060000d", "en"},
    {"\033e", "", 0x48, 4, "001b0065000d", ""},
    {"🌊", "", 0x48, 4, "d83cdf0a000d", ""},
    {"č", "", 0x48, 2, "010d000d", ""},
};

START_TEST(scheme_follows_from_text_and_language)
{
    assert_ok(cbs_text_encode(codings[_i].text, codings[_i].language, &content, &err));
    ck_assert_uint_eq(content.dcs, codings[_i].dcs);
    ck_assert_uint_eq(content.page_count, 1);
    ck_assert_uint_eq(content.pages[0].length, codings[_i].length);
    assert_octets(content.pages[0].octets, strlen(codings[_i].start) / 2, codings[_i].start);
    assert_shows(codings[_i].text, codings[_i].shown_language);
}
END_TEST

static const struct {
    const char *part;
    size_t count;
    const char *end;
    const char *language;
    uint8_t dcs;
    uint8_t pages;
    uint8_t first_length;
    const char *shown_language;
} fits[] = {
    {"a", 93, "", "en", 0x01, 1, 82, "en"},    {"a", 94, "", "en", 0x01, 2, 82, "en"},
    {"a", 92, "\nb", "en", 0x01, 2, 82, "en"}, {"a", 91, "€", "en", 0x01, 1, 82, "en"},
    {"a", 92, "€", "en", 0x01, 2, 81, "en"},   {"a", 1395, "", "en", 0x01, 15, 82, "en"},
    {"a", 1350, "", "sw", 0x10, 15, 82, "sw"}, {"a", 1351, "", "sw", 0x0f, 15, 82, ""},
    {"я", 39, "🌊", "", 0x48, 1, 82, ""},       {"я", 40, "🌊", "", 0x48, 2, 80, ""},
    {"я", 39, "🌊", "ru", 0x11, 2, 80, "ru"},   {"я", 600, "", "ru", 0x11, 15, 82, "ru"},
    {"я", 601, "", "ru", 0x48, 15, 82, ""},    {"я", 615, "", "", 0x48, 15, 82, ""},
};

START_TEST(pages_fill_up_and_split_no_pair)
{
    char *text = repeated(fits[_i].part, fits[_i].count, fits[_i].end);

    assert_ok(cbs_text_encode(text, fits[_i].language, &content, &err));
    ck_assert_uint_eq(content.dcs, fits[_i].dcs);
    ck_assert_uint_eq(content.page_count, fits[_i].pages);
    ck_assert_uint_eq(content.pages[0].length, fits[_i].first_length);
    assert_shows(text, fits[_i].shown_language);
    free(text);
}
END_TEST

static const struct {
    const char *part;
    size_t count;
    const char *end;
    const char *reason;
} refusals[] = {
    {"a", 1396, "", "1396 characters and only 1395 of them fit in 15 pages; shorten it by 1"},
    {"a", 1395, "ЖЖ", "1397 characters and only 1395 of them"},
    {"€", 700, "", "only 690 of them fit in 15 pages; shorten it by 10"},
    {"🌊", 301, "", "only 300 of them"},
    {"a", 615, "’", "the first is \"’\", U+2019"},
    {"a", 2, "\xe9", "character 3 of the text is not valid UTF-8"},
    {"", 0, "", "empty"},
};

START_TEST(text_is_refused_and_never_cut)
{
    char *text = repeated(refusals[_i].part, refusals[_i].count, refusals[_i].end);

    assert_fails(cbs_text_encode(text, "sw", &content, &err), refusals[_i].reason);
    ck_assert_int_eq(err.kind, ERROR_UNUSABLE);
    ck_assert_uint_eq(content.page_count, 0);
    free(text);
}
END_TEST

START_TEST(line_ends_become_lf)
{
    assert_ok(cbs_text_encode("a\r\nb\rc\n\r\r", "", &content, &err));
    assert_shows("a\nb\nc\n\n\n", "");
    assert_ok(cbs_text_encode("я\r\n", "", &content, &err));
    assert_shows("я\n", "");
}
END_TEST

START_TEST(gsm_handset_recovers_the_lengths)
{
    for (size_t count = 0; count < 190; count++) {
        char *text = repeated("a", count, "@");
        size_t last_page = count % 93 + 1;

        assert_ok(cbs_text_encode(text, "en", &content, &err));
        for (unsigned i = 0; i < content.page_count; i++)
            content.pages[i].length = CBS_PAGE_OCTETS;
        assert_shows(text, "en");
        cbs_set_canonical_lengths(&content);
        ck_assert_uint_eq(content.pages[count / 93].length, (7 * last_page + 7) / 8);
        assert_shows(text, "en");
        free(text);
    }
}
END_TEST

static const uint8_t not_text[] = {0x44, 0x55, 0x60, 0x78, 0x90, 0xe0, 0xf4, 0xf7};

START_TEST(data_shows_no_text_and_fills_its_page)
{
    assert_ok(cbs_text_encode("Hi", "", &content, &err));
    content.dcs = not_text[_i];
    assert_shows(NULL, "");
    cbs_set_canonical_lengths(&content);
    ck_assert_uint_eq(content.pages[0].length, CBS_PAGE_OCTETS);
}
END_TEST

START_TEST(odd_pages_show_as_on_a_handset)
{
    content = (struct cbs_content){0x48, 1, {{{0xdc, 0, 0, 0, 0, 'a', 0xd8, 0, 0xdc, 0}, 9}}};
    assert_shows("\uFFFD\uFFFDa\uFFFD", "");
    content = (struct cbs_content){0xf0, 1, {{{0x9b, 0xe0, 0x06}, 3}}}; /* ESC A ESC */
    assert_shows("A ", "");
    content = (struct cbs_content){0x10, 1, {{{0x1b}, 1}}};
    assert_shows("", "");
    content.page_count = 0;
    assert_shows(NULL, "");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, texts_of_the_vectors_give_their_octets, 0, ARRAY_LEN(vector_files));
    tcase_add_loop_test(tests, scheme_follows_from_text_and_language, 0, ARRAY_LEN(codings));
    tcase_add_loop_test(tests, pages_fill_up_and_split_no_pair, 0, ARRAY_LEN(fits));
    tcase_add_loop_test(tests, text_is_refused_and_never_cut, 0, ARRAY_LEN(refusals));
    tcase_add_test(tests, line_ends_become_lf);
    tcase_add_test(tests, gsm_handset_recovers_the_lengths);
    tcase_add_loop_test(tests, data_shows_no_text_and_fills_its_page, 0, ARRAY_LEN(not_text));
    tcase_add_test(tests, odd_pages_show_as_on_a_handset);
}
