#include <string.h>

#include "base/mem.h"
#include "signer/service.h"
#include "tests/support/support.h"

static struct cbs_content content;
static struct service_message decoded;

static const struct {
    struct service_message message;
    const char *hex;
} samples[] = {
    {{SERVICE_CA_UPDATE, .ca = {0x01020304, 7, {2, 0xaa, [28] = 0xbb}}},
     "010022010203040702aa0000000000000000000000000000000000000000000000000000bb"},
    {{SERVICE_COUNTER_UPDATE, .counter = {2, {{1, 0x0203}, {255, 65535}}}}, "020006010203ffffff"},
    {{SERVICE_TIME_UPDATE, .time = {9, 0xf1f2f3f4}}, "03000800000009f1f2f3f4"},
    {{SERVICE_COMPANION, .companion = {4371, 0x4010, 3, {0, 1, 0x12}}}, "04000711134010000112"},
    {{SERVICE_KEY_ANNOUNCEMENT, .keys = {3, true, 4}}, "0500020304"},
    {{SERVICE_KEY_ANNOUNCEMENT, .keys = {3, false, 4}}, "05000103"},
};

static void set_page(const char *hex)
{
    struct buf octets = octets_of_hex(hex);

    content = (struct cbs_content){SERVICE_DCS, 1, {{.length = CBS_PAGE_OCTETS}}};
    memcpy(content.pages[0].octets, octets.data, octets.len);
    buf_free(&octets);
}

static void assert_encodes_to_content(const struct service_message *message)
{
    struct cbs_content encoded;

    ck_assert(service_encode(message, &encoded));
    ck_assert(cbs_content_equal(&encoded, &content));
}

START_TEST(each_type_has_its_octets)
{
    set_page(samples[_i].hex);
    assert_encodes_to_content(&samples[_i].message);
    ck_assert(service_decode(&content, &decoded));
    assert_encodes_to_content(&decoded);
    content.dcs = 0x0f;
    ck_assert(!service_decode(&content, &decoded));
}
END_TEST

START_TEST(companion_takes_as_many_pages_as_it_needs)
{
    static const size_t pages_for[][2] = {{75, 1}, {76, 2}, {COMPANION_MAX_EXTENDED, 15}};
    struct service_message message = {SERVICE_COMPANION, .companion = {0}};

    for (size_t i = 0; i < COMPANION_MAX_EXTENDED; i++)
        message.companion.extended[i] = (uint8_t)(i % 251 + 1);
    for (size_t i = 0; i < ARRAY_LEN(pages_for); i++) {
        size_t len = message.companion.extended_len = pages_for[i][0];

        ck_assert(service_encode(&message, &content) && service_decode(&content, &decoded));
        ck_assert_uint_eq(content.page_count, pages_for[i][1]);
        ck_assert_uint_eq(decoded.companion.extended_len, len);
        ck_assert_mem_eq(decoded.companion.extended, message.companion.extended, len);
        content.page_count--;
        ck_assert(!service_decode(&content, &decoded));
    }
}
END_TEST

START_TEST(what_is_empty_or_too_long_is_refused)
{
    static const struct service_message wrong[] = {
        {0},
        {.type = SERVICE_KEY_ANNOUNCEMENT + 1},
        {.type = SERVICE_COMPANION},
        {SERVICE_COMPANION, .companion.extended_len = COMPANION_MAX_EXTENDED + 1},
        {.type = SERVICE_COUNTER_UPDATE},
        {SERVICE_COUNTER_UPDATE, .counter.count = SERVICE_MAX_COUNTERS + 1},
    };

    for (size_t i = 0; i < ARRAY_LEN(wrong); i++)
        ck_assert(!service_encode(&wrong[i], &content));
    set_page("020303"); /* 257 counters */
    content.page_count = CBS_MAX_PAGES;
    ck_assert(!service_decode(&content, &decoded));
}
END_TEST

START_TEST(wrong_type_or_length_is_no_service_message)
{
    static const char *const wrong[] = {"000008", "050000", "050003", "060002", "010021", "010023",
                                        "020000", "020004", "030007", "040004", "040050", "04ffff"};

    for (size_t i = 0; i < ARRAY_LEN(wrong); i++) {
        set_page(wrong[i]);
        ck_assert_msg(!service_decode(&content, &decoded), "%s", wrong[i]);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_type_has_its_octets, 0, ARRAY_LEN(samples));
    tcase_add_test(tests, companion_takes_as_many_pages_as_it_needs);
    tcase_add_test(tests, what_is_empty_or_too_long_is_refused);
    tcase_add_test(tests, wrong_type_or_length_is_no_service_message);
}
