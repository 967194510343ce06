#include <stdlib.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"
#include "tests/support/support.h"

static struct error err;
static struct cbsp_msg msg;
static const struct cbsp_dialect stock = {0};
static const struct cbsp_dialect osmocom = {.plain_repetition = true};
static const struct cbsp_dialect extended = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
static struct cbsp_cell every_cell = {.discriminator = CBSP_CELL_ALL};
static const struct cell_id cell = {.cell = 42, .area = 23, .plmn = {1, 1, 2}, .rat = RAT_GSM};

/* Decodes into `msg`. The hex has the type and the IEs; the length between them is filled in. */
static bool decode(const char *hex, const struct cbsp_dialect *dialect)
{
    struct buf octets = octets_of_hex(hex);
    struct buf pdu = {0};

    buf_add(&pdu, octets.data, 1);
    buf_add_uint(&pdu, octets.len - 1, 3);
    buf_add(&pdu, octets.data + 1, octets.len - 1);

    bool ok = cbsp_decode(pdu.data, pdu.len, dialect, &msg, &err);

    buf_free(&octets);
    buf_free(&pdu);
    return ok;
}

static void assert_encodes(const struct cbsp_dialect *dialect, const char *part)
{
    struct buf pdu = {0};

    assert_ok(cbsp_encode(&msg, dialect, &pdu, &err));

    char *hex = text_of_octets(pdu.data, pdu.len);

    assert_contains(hex, part);
    free(hex);
    buf_free(&pdu);
}

static void assert_refused(const struct cbsp_dialect *dialect, const char *reason)
{
    struct buf out = {0};

    buf_printf(&out, "kept");
    assert_fails(cbsp_encode(&msg, dialect, &out, &err), reason);
    ck_assert_uint_eq(out.len, 4);
    ck_assert_str_eq((char *)out.data, "kept");
    buf_free(&out);
}

static struct cbsp_msg one_page_write(void)
{
    return (struct cbsp_msg){.type = CBSP_WRITE_REPLACE,
                             .cells = {&every_cell, 1},
                             .content = {.page_count = 1},
                             .repetition_period = 32};
}

/* From osmo-bsc 1.9.0. */
static const struct {
    const char *hex;
    enum cbsp_type request;
    size_t cells;
    size_t completed;
} real_answers[] = {
    {"130000080400010616000d01", CBSP_UNKNOWN, 1, 0},
    {"020000080e01030300011200", CBSP_WRITE_REPLACE, 0, 0},
    {"050000160e111202300108000b0000f1100017002a0000001200", CBSP_KILL, 0, 1},
    {"0b00000c0e1112023000080001061200", CBSP_STATUS_QUERY, 0, 0},
};

START_TEST(answers_of_a_real_bsc_are_understood)
{
    struct buf pdu = octets_of_hex(real_answers[_i].hex);

    assert_ok(cbsp_decode(pdu.data, pdu.len, &osmocom, &msg, &err));
    ck_assert_int_eq(cbsp_request_of(msg.type), real_answers[_i].request);
    ck_assert_uint_eq(msg.cells.count, real_answers[_i].cells);
    ck_assert_uint_eq(msg.completed.count, real_answers[_i].completed);
    assert_encodes(&osmocom, real_answers[_i].hex);
    cbsp_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

START_TEST(restart_that_does_not_say_has_lost_its_data)
{
    assert_ok(decode("1316f1040001f6", &stock)); /* out of order, with spare bits set */
    ck_assert_uint_eq(msg.recovery, CBSP_DATA_LOST);
    ck_assert_uint_eq(msg.broadcast_type, CBSP_BROADCAST_EMERGENCY);
    ck_assert(cbsp_cell_covers(msg.cells.items, &cell));
    cbsp_msg_free(&msg);
}
END_TEST

static const char *const failures_everywhere[] = {"12090002060a", "1209000306000a",
                                                  "120900040600000a"};

START_TEST(failure_of_every_cell_is_read_with_or_without_a_filler)
{
    assert_ok(decode(failures_everywhere[_i], &stock));
    ck_assert_uint_eq(msg.failures.count, 1);
    ck_assert_str_eq(cbsp_cause_text(msg.failures.items->cause), "cell broadcast not operational");
    assert_encodes(&stock, "12000005090002060a");
    cbsp_msg_free(&msg);
}
END_TEST

static const char *const malformed[][2] = {
    {"18", "no message type 24"},
    {"00", "no message type 0"},
    {"16", "KEEP-ALIVE: Keep Alive Repetition Period is missing"},
    {"1618", "cut short"},
    {"1618141814", "twice"},
    {"161814000001aa", "IE 0x00 is unknown"},
    {"161814f00000", "0 octets"},
    {"161814f00002aa", "the extended IE: it is cut short"},
    {"161814f00001aaf00001aa", "twice"},
    {"10040000", "Cell List: it ends inside an item"},
    {"1004000206", "cut short"},
    {"1004000103", "no discriminator 3"},
    {"10040003060001", "every cell, and then more"},
    {"1004000401000100", "ends inside an item"},
    {"10040006040af1100001", "not decimal"},
    {"12090000", "Failure List: it names no cell"},
    {"1209000106", "ends inside an item"},
    {"010e1100037000040001060f011001801714", "Warning Security Information is missing"},
    {"010e1100037000040001060f00", "does not indicate ETWS"},
    {"010e11000370000400010612000f01", "Channel Indicator is for the other kind"},
    {"170153", "page 1 claims 83"},
    {"171302", "Number of Pages is 2, but it holds 0"},
};

START_TEST(malformed_message_is_named_with_its_fault)
{
    assert_fails(decode(malformed[_i][0], &extended), malformed[_i][1]);
    ck_assert_int_eq(err.kind, ERROR_MALFORMED);
}
END_TEST

START_TEST(sixteenth_page_is_refused)
{
    struct buf hex = {0};

    buf_printf(&hex, "01");
    for (int page = 0; page < 16; page++)
        buf_printf(&hex, "01%0166d", 0);
    assert_fails(decode((char *)hex.data, &stock), "more than 15 pages");
    buf_free(&hex);
}
END_TEST

START_TEST(extended_ie_is_last_and_unknown_to_a_stock_bsc)
{
    assert_fails(decode("161814f00002abcd", &stock), "IE 0xf0 is unknown");
    ck_assert_int_eq(msg.type, CBSP_KEEP_ALIVE);
    assert_ok(decode("161814f00002abcd", &extended));
    assert_octets(msg.extended, msg.extended_len, "abcd");
    assert_encodes(&extended, "160000071814f00002abcd");
    assert_encodes(&(struct cbsp_dialect){.extended_iei = 0x19}, "1814190002abcd");
    assert_refused(&stock, "needs an IEI above 0x18");
    msg.extended_len = CBSP_MAX_EXTENDED + 1;
    assert_refused(&extended, "9601 octets");
    msg.type = CBSP_KEEP_ALIVE_COMPLETE;
    assert_encodes(&extended, "17000000");
    cbsp_msg_free(&msg);
}
END_TEST

START_TEST(repetition_period_follows_the_dialect)
{
    struct buf pdu = {0};

    msg = one_page_write();
    assert_encodes(&stock, "060200");
    assert_encodes(&osmocom, "060020");
    assert_ok(cbsp_encode(&msg, &stock, &pdu, &err));
    assert_ok(cbsp_decode(pdu.data, pdu.len, &osmocom, &msg, &err));
    ck_assert_uint_eq(msg.repetition_period, 512);
    cbsp_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

START_TEST(values_that_do_not_fit_are_refused)
{
    msg = one_page_write();
    msg.content.pages[0].length = 83;
    assert_refused(&stock, "page 1 claims 83");
    msg.content.page_count = 16;
    assert_refused(&stock, "Number of Pages: 16 is above 15");
    msg.repetition_period = 4096;
    assert_refused(&osmocom, "WRITE-REPLACE: Repetition Period: 4096");
    msg.repetition_period = 0;
    assert_refused(&stock, "0 is not from 1 to 4095");
    msg.emergency = true;
    assert_refused(&stock, "not both");
    msg.content.page_count = 0;
    msg.warning_period = 187;
    assert_refused(&stock, "187 is above 186");
    msg.emergency = false;
    assert_refused(&stock, "either pages or an emergency");
    msg.type = CBSP_SET_DRX;
    assert_refused(&stock, "schedule period or reserved slots");
    msg.type = CBSP_UNKNOWN;
    assert_refused(&stock, "no message type 0");
}
END_TEST

START_TEST(cell_list_is_never_widened_or_cut)
{
    struct cbsp_cell *items = xcalloc(9363, sizeof(*items));

    msg = (struct cbsp_msg){.type = CBSP_RESET, .cells = {items, 0}};
    assert_refused(&stock, "Cell List: it names no cell");
    msg.cells.count = 9362;
    assert_encodes(&stock, "1001000204ffff00");
    msg.cells.count = 9363;
    assert_refused(&stock, "9363 cells do not fit");
    items[2].id.cell = 65536;
    assert_refused(&stock, "item 3: a LAC or CI is above 65535");
    items[1] = every_cell;
    assert_refused(&stock, "item 2 has another discriminator");
    items[0].discriminator = 200;
    assert_refused(&stock, "no discriminator 200");
    free(items);
}
END_TEST

START_TEST(item_covers_by_the_parts_that_it_names)
{
    static const struct cell_id others[] = {
        {42, 23, 0, {1, 1, 3}, RAT_GSM},
        {42, 24, 0, {1, 1, 2}, RAT_GSM},
        {43, 23, 0, {1, 1, 2}, RAT_GSM},
        {42, 23, 0, {1, 1, 2}, RAT_UMTS},
    };
    static const struct {
        uint8_t discriminator;
        const char *covered;
    } rows[] = {
        {CBSP_CELL_CGI, "nnnn"}, {CBSP_CELL_LAC_CI, "ynnn"}, {CBSP_CELL_CI, "yynn"},
        {CBSP_CELL_LAI, "nnyn"}, {CBSP_CELL_LAC, "ynyn"},    {CBSP_CELL_ALL, "yyyn"},
    };

    for (size_t row = 0; row < ARRAY_LEN(rows); row++) {
        struct cbsp_cell item = {.id = cell, .discriminator = rows[row].discriminator};

        ck_assert(cbsp_cell_covers(&item, &cell));
        for (size_t i = 0; i < ARRAY_LEN(others); i++)
            ck_assert_int_eq(cbsp_cell_covers(&item, &others[i]), rows[row].covered[i] == 'y');
    }
}
END_TEST

START_TEST(stream_is_cut_into_messages)
{
    ck_assert_int_eq(cbsp_frame((const uint8_t *)"\x17\0\0\0\x17", 5), 4);
    ck_assert_int_eq(cbsp_frame((const uint8_t *)"\x7f\0\0\1\0", 5), 5);
    ck_assert_int_eq(cbsp_frame((const uint8_t *)"\x01\x03\xff\xfc", 4), 0);
    ck_assert_int_eq(cbsp_frame((const uint8_t *)"\x01\x03\xff\xfd", 4), -1);
    ck_assert_int_eq(cbsp_frame((const uint8_t *)"GET /", 5), -1);
}
END_TEST

START_TEST(periods_round_up_and_never_to_for_ever)
{
    for (int64_t seconds = 1; seconds <= 3600; seconds++) {
        uint8_t code = cbsp_warning_period_code(seconds);

        ck_assert_int_ge(cbsp_period_seconds(code), seconds);
        ck_assert_int_lt(cbsp_period_seconds(code - 1), seconds);
    }
    ck_assert_uint_eq(cbsp_warning_period_code(0), 1);
    ck_assert_uint_eq(cbsp_warning_period_code(-5), 1);
    ck_assert_uint_eq(cbsp_warning_period_code(300), 56);
    ck_assert_uint_eq(cbsp_warning_period_code(INT64_MAX), 186);
    ck_assert_uint_eq(cbsp_keep_alive_code(30), 20);
    ck_assert_uint_eq(cbsp_keep_alive_code(121), 38);
    ck_assert_uint_eq(cbsp_period_seconds(255), 3600);
}
END_TEST

START_TEST(repetition_leaves_a_slot_for_each_page)
{
    ck_assert_uint_eq(cbsp_repetition_slots(0, 0), 1);
    ck_assert_uint_eq(cbsp_repetition_slots(28, 1), 15);
    ck_assert_uint_eq(cbsp_repetition_slots(60, 15), 32);
    ck_assert_uint_eq(cbsp_repetition_slots(5, 15), 15);
    ck_assert_uint_eq(cbsp_repetition_slots(UINT32_MAX, 1), 4095);
}
END_TEST

START_TEST(unknown_numbers_have_names)
{
    ck_assert_str_eq(cbsp_cause_text(CBSP_CAUSE_LAI_OR_LAC_NOT_VALID), "LAI or LAC not valid");
    ck_assert_str_eq(cbsp_cause_text(16), "unknown cause");
    ck_assert_str_eq(cbsp_type_name(CBSP_UNKNOWN), "unknown message");
    ck_assert_int_eq(cbsp_request_of(CBSP_KILL), CBSP_UNKNOWN);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, answers_of_a_real_bsc_are_understood, 0, ARRAY_LEN(real_answers));
    tcase_add_test(tests, restart_that_does_not_say_has_lost_its_data);
    tcase_add_loop_test(tests, failure_of_every_cell_is_read_with_or_without_a_filler, 0,
                        ARRAY_LEN(failures_everywhere));
    tcase_add_loop_test(tests, malformed_message_is_named_with_its_fault, 0, ARRAY_LEN(malformed));
    tcase_add_test(tests, sixteenth_page_is_refused);
    tcase_add_test(tests, extended_ie_is_last_and_unknown_to_a_stock_bsc);
    tcase_add_test(tests, repetition_period_follows_the_dialect);
    tcase_add_test(tests, values_that_do_not_fit_are_refused);
    tcase_add_test(tests, cell_list_is_never_widened_or_cut);
    tcase_add_test(tests, item_covers_by_the_parts_that_it_names);
    tcase_add_test(tests, stream_is_cut_into_messages);
    tcase_add_test(tests, periods_round_up_and_never_to_for_ever);
    tcase_add_test(tests, repetition_leaves_a_slot_for_each_page);
    tcase_add_test(tests, unknown_numbers_have_names);
}
