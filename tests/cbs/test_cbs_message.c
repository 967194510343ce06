#include "cbs/message.h"
#include "tests/support/support.h"

static struct error err;
static const struct cbs_content two_pages = {1, 2, {{{0xaa}, 82}, {{0xbb, 0xcc}, 2}}};

START_TEST(cb_data_has_each_length_after_its_page)
{
    struct cbs_content decoded = {.dcs = 1};
    struct buf data = {0};

    cbs_data_encode(&two_pages, &data);
    ck_assert_uint_eq(data.len, 167);
    assert_octets(data.data, 2, "02aa");
    assert_octets(data.data + 83, 3, "52bbcc");
    assert_octets(data.data + 166, 1, "02");
    assert_ok(cbs_data_decode(data.data, data.len, &decoded, &err));
    ck_assert(cbs_content_equal(&decoded, &two_pages));
    buf_free(&data);
}
END_TEST

START_TEST(broken_cb_data_is_refused)
{
    uint8_t data[1 + 16 * 83] = {0};
    struct cbs_content content;

    assert_fails(cbs_data_decode(data, 0, &content, &err), "0 pages");
    assert_fails(cbs_data_decode(data, 1, &content, &err), "0 pages");
    data[0] = 16;
    assert_fails(cbs_data_decode(data, sizeof(data), &content, &err), "16 pages");
    data[0] = 1;
    assert_fails(cbs_data_decode(data, 83, &content, &err), "83 octets");
    assert_fails(cbs_data_decode(data, 85, &content, &err), "85 octets");
    data[83] = 83;
    assert_fails(cbs_data_decode(data, 84, &content, &err), "page 1 claims 83");
}
END_TEST

START_TEST(contents_are_equal_by_what_is_broadcast)
{
    struct cbs_content other = two_pages;

    other.pages[2].length = 9;
    ck_assert(cbs_content_equal(&other, &two_pages));
    other.dcs = 2;
    ck_assert(!cbs_content_equal(&other, &two_pages));
    other = two_pages;
    other.pages[1].length = 3;
    ck_assert(!cbs_content_equal(&other, &two_pages));
    other.page_count = 0;
    ck_assert(cbs_content_equal(&other, &(struct cbs_content){0}));
}
END_TEST

START_TEST(all_warning_types_but_the_test_alert_the_user)
{
    static const uint16_t expected[ETWS_TYPE_COUNT] = {0x0180, 0x0380, 0x0580, 0x0600, 0x0980};

    for (unsigned type = 0; type < ETWS_TYPE_COUNT; type++) {
        ck_assert_uint_eq(etws_warning_type(type), expected[type]);
        ck_assert_uint_eq(etws_type_of(expected[type]), type);
    }
    ck_assert_str_eq(etws_type_name(ETWS_EARTHQUAKE_AND_TSUNAMI), "earthquake-and-tsunami");
    ck_assert_str_eq(etws_type_name(5), "reserved");
    ck_assert(cbs_id_is_etws(4352) && cbs_id_is_etws(4359));
    ck_assert(!cbs_id_is_etws(4351) && !cbs_id_is_etws(4360));
    ck_assert(cbs_id_is_etws(4412) && cbs_id_is_etws(4422) && !cbs_id_has_warning_type(4412));
    ck_assert(!cbs_id_is_etws(4411) && !cbs_id_is_etws(4423));
    ck_assert_uint_eq(cbs_serial(4413, 1), 0x7010);
    ck_assert_uint_eq(cbs_serial(4422, 1), 0x4010);
}
END_TEST

START_TEST(serial_numbers_keep_the_etws_flags_out_of_the_code)
{
    ck_assert_uint_eq(cbs_serial(4370, 1), 0x4010);
    ck_assert_uint_eq(cbs_serial(4370, 1023), 0x7ff0);
    ck_assert_uint_eq(cbs_serial(CBS_ID_ETWS, 1), 0x7010);
    ck_assert_uint_eq(cbs_serial(CBS_ID_ETWS_TEST, 255), 0x4ff0);
    ck_assert_uint_eq(cbs_serial_code(4370, 0x7013), 0x301);
    ck_assert_uint_eq(cbs_serial_code(CBS_ID_ETWS, 0x7013), 1);
    ck_assert_uint_eq(cbs_serial_update(0x7013), 3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, cb_data_has_each_length_after_its_page);
    tcase_add_test(tests, broken_cb_data_is_refused);
    tcase_add_test(tests, contents_are_equal_by_what_is_broadcast);
    tcase_add_test(tests, all_warning_types_but_the_test_alert_the_user);
    tcase_add_test(tests, serial_numbers_keep_the_etws_flags_out_of_the_code);
}
