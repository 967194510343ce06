#include <stdlib.h>

#include "base/mem.h"
#include "tests/sbc/fields.h"

#define VECTOR_COUNT 57

/* IEs, in the notation of pdu_of. */
#define ID_SERIAL " 5r1112 11r4010"
#define ACCEPTED ID_SERIAL " 1r00"
#define PERIOD_COUNT " 10r003c 7r0000"
#define ENB " 28r0000f11000000010"
#define FAILED_CELL " 33r000000f11000001010"

static const struct plmn plmn = {1, 1, 2};
static struct error err;

static bool decode(const char *notation, uint16_t extended_id, struct sbc_msg *msg,
                   struct buf *reply)
{
    struct buf pdu = pdu_of(notation);
    bool act = sbc_decode(pdu.data, pdu.len, extended_id, msg, reply, &err);

    buf_free(&pdu);
    return act;
}

static void assert_decodes_to(const struct buf *pdu, const struct sbc_msg *expected)
{
    struct sbc_msg decoded;
    struct buf reply = {0};

    assert_ok(sbc_decode(pdu->data, pdu->len, EXTENDED_ID, &decoded, &reply, &err));
    assert_same_text(sbc_type_name(expected->type), text_of_msg(&decoded), text_of_msg(expected));
    ck_assert_uint_eq(reply.len, 0);
    sbc_msg_free(&decoded);
}

START_TEST(vector_encodes_from_and_decodes_to_its_fields)
{
    json_t *vectors = load_vectors("sbc-ap.json");
    const json_t *vector = json_array_get(vectors, (size_t)_i);
    struct sbc_msg msg = msg_of_vector(vector);
    struct buf pdu = {0};

    ck_assert_uint_eq(json_array_size(vectors), VECTOR_COUNT);
    assert_ok(sbc_encode(&msg, &pdu, &err));
    assert_vector_octets(&pdu, vector);
    assert_decodes_to(&pdu, &msg);
    buf_free(&pdu);
    sbc_msg_free(&msg);
    json_decref(vectors);
}
END_TEST

static void assert_both_ways(struct sbc_msg msg, const char *notation)
{
    struct buf pdu = {0};

    msg.message_id = 0x1112;
    msg.serial = 0x4010;
    assert_ok(sbc_encode(&msg, &pdu, &err));
    assert_pdu(&pdu, notation);
    msg.has_message_id = msg.has_serial = true;
    assert_decodes_to(&pdu, &msg);
    buf_free(&pdu);
}

START_TEST(ies_that_no_vector_has)
{
    const uint32_t eai = 7;
    const struct sbc_node enb = {.plmn = plmn, .kind = SBC_NODE_MACRO, .id = 1};
    const struct sbc_report report = {.cell = {.rat = RAT_LTE, .plmn = plmn, .cell = 1},
                                      .broadcasts = 9,
                                      .group = SBC_BY_EAI,
                                      .eai = eai};

    assert_both_ways((struct sbc_msg){.type = SBC_WRITE_REPLACE_REQUEST,
                                      .period = 60,
                                      .area_5gs = {SBC_AREA_EAIS, .eais = {&eai, 1}},
                                      .test_5gs = true},
                     "000000" ID_SERIAL PERIOD_COUNT " | 35i600000000007 47r00");
    assert_both_ways((struct sbc_msg){.type = SBC_WRITE_REPLACE_INDICATION,
                                      .empty_enbs = {&enb, 1},
                                      .empty_nodes_5gs = {&enb, 1}},
                     "000340" ID_SERIAL " | 29i000000f11000000010 42i00004000f11000000010");
    assert_both_ways((struct sbc_msg){.type = SBC_STOP_INDICATION, .reports_5gs = {&report, 1}},
                     "000440" ID_SERIAL " | 41i1000000000000700000000f110000000100009");
    assert_both_ways((struct sbc_msg){.type = SBC_STOP_REQUEST,
                                      .stop_all = true,
                                      .extended = {EXTENDED_ID, {(const uint8_t *)"ab", 2}},
                                      .rat_selector_5gs = true},
                     "000100" ID_SERIAL " 27r00 65000i00016162 | 38i00");
}
END_TEST

static void assert_refused(const struct sbc_msg *msg, const char *part)
{
    struct buf pdu = {0};

    assert_fails(sbc_encode(msg, &pdu, &err), part);
    ck_assert_uint_eq(pdu.len, 0);
}

static void assert_area_refused(struct sbc_area area, const char *part)
{
    assert_refused(&(struct sbc_msg){.type = SBC_STOP_REQUEST, .area = area}, part);
}

START_TEST(area_is_never_changed_to_fit)
{
    const struct cell_id cells[] = {{.rat = RAT_LTE, .plmn = plmn, .cell = 1},
                                    {.rat = RAT_LTE, .plmn = plmn, .cell = 1U << 28},
                                    {.rat = RAT_NR, .plmn = plmn, .cell = 1}};
    const struct sbc_tai tais[] = {{plmn, 1}, {plmn, 0x10000}};

    assert_area_refused((struct sbc_area){.kind = SBC_AREA_CELLS}, "count 0 is not in 1..65535");
    assert_area_refused((struct sbc_area){SBC_AREA_CELLS, .cells = {cells, 2}},
                        "Stop-Warning-Request: Warning-Area-List: cells: item 2: cell: 268435456 "
                        "does not fit in 28 bits");
    assert_area_refused((struct sbc_area){SBC_AREA_CELLS, .cells = {cells + 2, 1}}, "not an LTE");
    assert_area_refused((struct sbc_area){SBC_AREA_NR_CELLS, .cells = {cells + 2, 1}}, "belong in");
    assert_area_refused((struct sbc_area){SBC_AREA_TAIS, .tais = {tais, 2}}, "fit in 16 bits");
    assert_area_refused((struct sbc_area){.cells = {cells, 1}}, "no kind");
    assert_refused(
        &(struct sbc_msg){.type = SBC_STOP_REQUEST, .area_5gs = {SBC_AREA_TAIS, .tais = {tais, 2}}},
        "exactly one TAI");
}
END_TEST

START_TEST(value_that_does_not_fit_is_refused)
{
    const enum sbc_type write = SBC_WRITE_REPLACE_REQUEST;
    const struct sbc_node gnb = {.plmn = plmn, .kind = SBC_NODE_GNB, .gnb_bits = 21};

    assert_refused(&(struct sbc_msg){0}, "no message of type 0");
    assert_refused(&(struct sbc_msg){.type = write, .period = 4097}, "4097 is not in 0..4096");
    assert_refused(&(struct sbc_msg){.type = write, .extended_period = 60}, "4096..131071");
    assert_refused(&(struct sbc_msg){.type = write, .content.page_count = 16}, "1 to 15 pages");
    assert_refused(&(struct sbc_msg){.type = write, .has_enb = true, .enb = gnb}, "not an eNB");
    assert_refused(&(struct sbc_msg){.type = write, .has_ran_node = true, .ran_node = gnb},
                   "21 is not in 22..32");
    assert_refused(&(struct sbc_msg){.type = write, .extended = {15, {(const uint8_t *)"a", 1}}},
                   "choose one above 47");
    assert_refused(&(struct sbc_msg){.type = SBC_RESTART_INDICATION}, "Restarted-Cell-List");
}
END_TEST

static const struct rule rules[] = {
    /* Responses: a fault fails the procedure, and is handled locally. */
    {"200000" ACCEPTED " 99i00", NULL, NULL},
    {"200000" ACCEPTED " 99n00", NULL, "000240 1i11 2i7800400020006300"},
    {"200000" ACCEPTED " 99r00", "Write-Replace-Warning-Response: IE 99: not understood", NULL},
    {"200000" ACCEPTED " 98n00 | 99r00", "IE 99", NULL},
    {"200000" ID_SERIAL, "Cause: missing", NULL},
    {"200000 5r1112 1r00 11r4010", "Serial-Number: out of order", NULL},
    {"200000" ACCEPTED " 1r04", "Cause: repeated", NULL},
    {"200000 5r1112 99i00 11r4010 99i00 1r00", NULL, NULL},
    {"200000" ACCEPTED " 22i0000000af1100001", "0af110 is not a PLMN", NULL},
    {"200000" ID_SERIAL " 1r0000", "Cause: the value ends after 1", "000240 1i0d 2i700040"},
    {"200040 5i1112 11n4010 1i00", NULL, NULL},
    /* Indications: a fault drops the message, and is reported. */
    {"000640" FAILED_CELL ENB, NULL, NULL},
    {"000640" FAILED_CELL ENB " 99n00", NULL, "000240 1i11 2i7806100020006300"},
    {"000640" FAILED_CELL ENB " 99r00", "IE 99", "000240 1i10 2i7806100000006300"},
    {"000640" FAILED_CELL " 99n00", "Global-ENB-ID: missing",
     "000240 1i10 2i7806100120006300001c40"},
    {"000640" ENB FAILED_CELL, "out of order", "000240 1i12 2i700610"},
    {"000640 33r0000fff11000001010" ENB, "not a PLMN", "000240 1i0e 2i700610"},
    {"000640 33r010000f11000001010" ENB, "item 2", "000240 1i0d 2i700610"},
    /* The all-zero dummies of a PWS-IWF. */
    {"000640 33r000000000000000000 28r0000000000000000", NULL, NULL},
    /* An IE in the wrong container is unknown. */
    {"000340" ID_SERIAL " 29r000000f11000000010", "IE 29", "000240 1i10 2i7803100000001d00"},
    /* Later versions: a new alternative, a new member, and an extension inside a value. */
    {"000100" ID_SERIAL " 15r800100", "IE 15", "000240 1i10 2i7801000000000f00"},
    {"000100" ID_SERIAL " 15i800100", NULL, NULL},
    {"000640" FAILED_CELL " 28i0000f110820100", "Global-ENB-ID: missing",
     "000240 1i10 2i7806100000001c40"},
    {"000640" FAILED_CELL " 28r8000f110000000101001ff", NULL, NULL},
    {"000640" FAILED_CELL " 28r4000f1100000001000000063400100", NULL, NULL},
    {"000640" FAILED_CELL " 28r4000f1100000001000000063000100", "IE 99",
     "000240 1i10 2i7806100000006300"},
    /* Content. */
    {"000000" ID_SERIAL PERIOD_COUNT " 3i01 16i000001", "not CB-Data", "000240 1i0e 2i700000"},
    /* Unknown procedures, and outcomes that a procedure lacks. */
    {"006340", "procedure 99", NULL},
    {"006300", "procedure 99", "000240 1i10 2i706300"},
    {"206380", "procedure 99", "000240 1i11 2i706360"},
    {"400000" ACCEPTED, "procedure 0", "000240 1i10 2i700080"},
    {"600000", "undecodable", "000240 1i0d"},
    /* A faulty Error Indication is never answered. */
    {"000240 1i00 99n00", NULL, NULL},
    {"000240 99r00", "IE 99", NULL},
    {"000240 1i", "Cause", NULL},
    /* Someone else's IE with the id of the extended one. */
    {"200000" ACCEPTED " 65000i00", NULL, NULL},
    {"200000" ACCEPTED " 65000r00", "IE 65000", NULL},
};

START_TEST(error_rule)
{
    struct sbc_msg msg;
    struct buf reply = {0};

    assert_rule(&rules[_i], decode(rules[_i].pdu, EXTENDED_ID, &msg, &reply), &err, &reply);
    buf_free(&reply);
    sbc_msg_free(&msg);
}
END_TEST

START_TEST(content_needs_its_coding_scheme)
{
    char *pdu = xasprintf("000000" ID_SERIAL PERIOD_COUNT " 16i005301%0166d", 0);
    struct sbc_msg msg;

    assert_fails(decode(pdu, 0, &msg, NULL), "came without Data-Coding-Scheme");
    sbc_msg_free(&msg);
    free(pdu);
}
END_TEST

START_TEST(broken_response_names_its_procedure)
{
    /* The count promises a fourth IE, and the serial number comes after a fault. */
    struct buf pdu = pdu_of("200100 5r1112 99r00 11r4010");
    struct sbc_msg msg;

    pdu.data[6]++;
    assert_fails(sbc_decode(pdu.data, pdu.len, 0, &msg, NULL, &err), "end too soon");
    ck_assert_int_eq(sbc_request_of(msg.type), SBC_STOP_REQUEST);
    ck_assert(msg.has_message_id && msg.has_serial && !msg.has_cause);
    ck_assert_uint_eq(msg.message_id, 0x1112);
    ck_assert_uint_eq(msg.serial, 0x4010);
    sbc_msg_free(&msg);

    assert_fails(sbc_decode(pdu.data, 2, 0, &msg, NULL, &err), "end too soon");
    ck_assert_int_eq(msg.type, SBC_STOP_RESPONSE);
    ck_assert(!msg.has_message_id && !msg.has_serial);
    sbc_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

START_TEST(diagnostics_name_at_most_256_ies)
{
    struct buf notation = {0};
    struct buf reply = {0};
    struct sbc_msg msg;

    buf_printf(&notation, "000340" ID_SERIAL);
    for (unsigned id = 1000; id < 1300; id++)
        buf_printf(&notation, " %un00", id);
    assert_ok(decode((char *)notation.data, 0, &msg, &reply));
    sbc_msg_free(&msg);
    assert_ok(sbc_decode(reply.data, reply.len, 0, &msg, NULL, &err));
    ck_assert_uint_eq(msg.diagnostics.ie_count, 256);
    ck_assert_uint_eq(msg.diagnostics.ies[255].id, 1255);
    sbc_msg_free(&msg);
    buf_free(&reply);
    buf_free(&notation);
}
END_TEST

START_TEST(extended_ie_is_unknown_under_any_other_id)
{
    const char *pdu = "000100" ID_SERIAL " 65000i00016162";
    struct sbc_msg msg;

    assert_ok(decode(pdu, _i ? 65001 : 0, &msg, NULL));
    ck_assert_uint_eq(msg.extended.id, 0);
    ck_assert_uint_eq(msg.extended.octets.len, 0);
    sbc_msg_free(&msg);
}
END_TEST

START_TEST(answer_of_open5gs_is_accepted)
{
    struct buf pdu = octets_of_hex("20000014000003000500021100000b000270000001400100");

    assert_decodes_to(&pdu, &(struct sbc_msg){.type = SBC_WRITE_REPLACE_RESPONSE,
                                              .has_message_id = true,
                                              .message_id = 0x1100,
                                              .has_serial = true,
                                              .serial = 0x7000,
                                              .has_cause = true});
    buf_free(&pdu);
}
END_TEST

/* Whatever is acted on can be sent again, and whatever we answer is itself faultless. */
static void try_damaged(const uint8_t *data, size_t len, bool truncated)
{
    struct sbc_msg msg;
    struct buf reply = {0};
    struct buf again = {0};

    if (sbc_decode(data, len, EXTENDED_ID, &msg, &reply, &err)) {
        ck_assert(!truncated);
        assert_ok(sbc_encode(&msg, &again, &err));
    }
    sbc_msg_free(&msg);
    if (reply.len) {
        assert_ok(sbc_decode(reply.data, reply.len, 0, &msg, NULL, &err));
        ck_assert(msg.type == SBC_ERROR_INDICATION && msg.has_cause);
        sbc_msg_free(&msg);
    }
    buf_free(&again);
    buf_free(&reply);
}

START_TEST(damaged_pdus_are_safe)
{
    try_damaged_vectors("sbc-ap.json", try_damaged);
}
END_TEST

START_TEST(names)
{
    ck_assert_int_eq(sbc_request_of(SBC_WRITE_REPLACE_RESPONSE), SBC_WRITE_REPLACE_REQUEST);
    ck_assert_int_eq(sbc_request_of(SBC_STOP_INDICATION), SBC_UNKNOWN);
    ck_assert_int_eq(sbc_request_of(SBC_UNKNOWN), SBC_UNKNOWN);
    ck_assert_str_eq(sbc_type_name(SBC_UNKNOWN), "unknown message");
    ck_assert_str_eq(sbc_cause_text(4), "tracking area not valid");
    ck_assert_str_eq(sbc_cause_text(18), "falsely constructed message");
    ck_assert_str_eq(sbc_cause_text(19), "unknown cause");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, vector_encodes_from_and_decodes_to_its_fields, 0, VECTOR_COUNT);
    tcase_add_test(tests, ies_that_no_vector_has);
    tcase_add_test(tests, area_is_never_changed_to_fit);
    tcase_add_test(tests, value_that_does_not_fit_is_refused);
    tcase_add_loop_test(tests, error_rule, 0, ARRAY_LEN(rules));
    tcase_add_test(tests, content_needs_its_coding_scheme);
    tcase_add_test(tests, broken_response_names_its_procedure);
    tcase_add_test(tests, diagnostics_name_at_most_256_ies);
    tcase_add_loop_test(tests, extended_ie_is_unknown_under_any_other_id, 0, 2);
    tcase_add_test(tests, answer_of_open5gs_is_accepted);
    tcase_add_test(tests, damaged_pdus_are_safe);
    tcase_add_test(tests, names);
}
