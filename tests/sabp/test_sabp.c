#include <stdlib.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "tests/sabp/fields.h"

#define VECTOR_COUNT 37

/* IEs, in the notation of pdu_of. */
#define AREAS " 15r000000f11000010001"
#define COUNTS " 8r00000000f110000100010000"
#define KILLED " 6r1112 10r4010" COUNTS
#define WRITE " 6r1112 7r4010" AREAS " 13r0000 9r0001 4r0f"

static const struct cell_id area = {.rat = RAT_UMTS, .plmn = {1, 1, 2}, .area = 1, .cell = 1};
static struct error err;

/* The PDU is found in a stream when its last octet has come, and not before. */
static void assert_framed(struct buf *pdu)
{
    size_t len = pdu->len;

    for (size_t part = 0; part < len; part++)
        if (sabp_frame(pdu->data, part) != 0)
            ck_abort_msg("framed after %zu of %zu octets", part, len);
    ck_assert_int_eq(sabp_frame(pdu->data, len), (ssize_t)len);
    buf_add(pdu, "\xff\xff", 2);
    ck_assert_int_eq(sabp_frame(pdu->data, pdu->len), (ssize_t)len);
}

START_TEST(vector_encodes_from_and_decodes_to_its_fields)
{
    json_t *vectors = load_vectors("sabp.json");
    struct sabp_msg built = msg_of_vector(json_array_get(vectors, (size_t)_i));
    struct sabp_msg decoded;
    struct buf pdu = {0};
    struct buf reply = {0};

    ck_assert_uint_eq(json_array_size(vectors), VECTOR_COUNT);
    assert_ok(sabp_encode(&built, &pdu, &err));
    assert_vector_octets(&pdu, json_array_get(vectors, (size_t)_i));
    assert_ok(sabp_decode(pdu.data, pdu.len, EXTENDED_ID, &decoded, &reply, &err));
    assert_same_text(sabp_type_name(built.type), text_of_msg(&decoded), text_of_msg(&built));
    ck_assert_uint_eq(reply.len, 0);
    assert_framed(&pdu);
    buf_free(&pdu);
    sabp_msg_free(&decoded);
    sabp_msg_free(&built);
    json_decref(vectors);
}
END_TEST

START_TEST(stream_that_cannot_be_framed)
{
    static const char *const streams[] = {"60", "47455420", "000000c0", "200000c5", "400000ff"};

    for (size_t i = 0; i < ARRAY_LEN(streams); i++) {
        struct buf stream = octets_of_hex(streams[i]);

        ck_assert_int_eq(sabp_frame(stream.data, stream.len), -1);
        buf_free(&stream);
    }
    ck_assert_int_eq(sabp_frame(NULL, 0), 0);
}
END_TEST

START_TEST(primary_alone_gets_a_blank_filler)
{
    struct sabp_msg msg = {.type = SABP_WRITE_REPLACE,
                           .areas = {&area, 1},
                           .paging_etws = true,
                           .content_not_valid = true};
    struct buf pdu = {0};
    char language[3];

    assert_ok(sabp_encode(&msg, &pdu, &err));
    assert_ok(sabp_decode(pdu.data, pdu.len, 0, &msg, NULL, &err));

    char *text = cbs_text_decode(&msg.content, language);

    ck_assert_str_eq(text, " ");
    ck_assert(msg.paging_etws && msg.content_not_valid);
    ck_assert_uint_eq(msg.broadcasts, 1);
    free(text);
    sabp_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

START_TEST(load_query_carries_the_extended_ie)
{
    const struct sabp_msg probe = {.type = SABP_LOAD_QUERY,
                                   .areas = {&area, 1},
                                   .extended = {300, {(const uint8_t *)"ab", 2}}};
    struct sabp_msg msg;
    struct buf pdu = {0};

    assert_ok(sabp_encode(&probe, &pdu, &err));
    assert_pdu(&pdu, "000200" AREAS " | 300i00016162");
    assert_ok(sabp_decode(pdu.data, pdu.len, 300, &msg, NULL, &err));
    assert_same_text("probe", text_of_msg(&msg), text_of_msg(&probe));
    sabp_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

START_TEST(message_that_does_not_fit_is_refused)
{
    const struct cell_id gsm = {.rat = RAT_GSM, .plmn = area.plmn, .area = 1, .cell = 1};
    struct sabp_msg msg = {.type = SABP_WRITE_REPLACE};
    struct buf pdu = {0};

    assert_fails(sabp_encode(&msg, &pdu, &err), "Write-Replace: Service-Areas-List: the count 0");
    msg.areas = (struct sabp_areas){&gsm, 1};
    assert_fails(sabp_encode(&msg, &pdu, &err), "item 1: not a UMTS service area");
    msg.areas.items = &area;
    assert_fails(sabp_encode(&msg, &pdu, &err), "Repetition-Period: the value 0 is not in 1..4096");
    msg.period = SABP_MAX_PERIOD;
    assert_fails(sabp_encode(&msg, &pdu, &err), "1 to 15 pages");
    ck_assert_uint_eq(pdu.len, 0);
}
END_TEST

static const struct rule rules[] = {
    /* Answers: a fault fails the procedure, and is handled locally. */
    {"200100" KILLED " | 99i00", NULL, NULL},
    {"200100" KILLED " | 99n00", NULL, "000740 6i1112 14i4010 2i10 3i7801400030006300000011400100"},
    {"200100" KILLED " | 99r00", "Kill-Complete: IE 99: not understood", NULL},
    {"200100 6r1112 10r4010", "Number-of-Broadcasts-Completed-List: missing", NULL},
    {"200100 10r4010 6r1112" COUNTS, "out of order", NULL},
    {"200100 6r1112 10r4010 8r00000000fb10000100010000", "not a PLMN", NULL},
    {"200000 6r1112 7r4011 8r0000", "item 1", "000740 6i1112 14i4011 2i0c 3i700040"},
    {"200200 11r00000000f110000100015001", "20481 is not in 0..20480", "000740 2i0c 3i700240"},
    {"200140 6n1112 10i4010" COUNTS, NULL, NULL},
    /* Diagnostics without TypeOfError, and with one that cannot be read. */
    {"200100" KILLED " 3i0800000063", NULL, NULL},
    {"200100" KILLED " 3i080020006300000011400180", NULL, NULL},
    /* Restart and Failure: a fault drops the message, and is reported. */
    {"000440" AREAS " 99r00", "IE 99", "000740 2i0f 3i7804100020006300000011400100"},
    {"000440" AREAS " 99n00", NULL, "000740 2i10 3i7804100030006300000011400100"},
    {"000440 12i80", NULL, NULL},
    {"000440 12i80" AREAS, "out of order", "000740 2i11 3i700410"},
    {"000640" AREAS AREAS, "repeated", "000740 2i11 3i700610"},
    {"000640 15i00000af11000010001", "not a PLMN", "000740 2i0d 3i700610"},
    {"000640 15ifffe00f11000010001", "item 2", "000740 2i0c 3i700610"},
    /* Requests. */
    {"000500", "Service-Areas-List: missing", "000740 2i0f 3i7805000020000f00000011400140"},
    {"000000" WRITE " 0r000080", "not CB-Data", "000740 6i1112 14i4010 2i0d 3i700000"},
    {"000000" WRITE " 0r000080 | 21i00", NULL, NULL},
    /* Unknown procedures, and faulty Error-Indications. */
    {"006340", "procedure 99", NULL},
    {"006300", "procedure 99", "000740 2i0f 3i706300"},
    {"000740 2i00 6i1112", "out of order", NULL},
    {"000740 2i0000", "Cause", NULL},
};

START_TEST(error_rule)
{
    struct buf pdu = pdu_of(rules[_i].pdu);
    struct buf reply = {0};
    struct sabp_msg msg;

    assert_rule(&rules[_i], sabp_decode(pdu.data, pdu.len, 0, &msg, &reply, &err), &err, &reply);
    sabp_msg_free(&msg);
    buf_free(&reply);
    buf_free(&pdu);
}
END_TEST

/* Framing agrees with decoding, and whatever we answer is itself faultless. */
static void try_damaged(const uint8_t *data, size_t len, bool truncated)
{
    struct buf reply = {0};
    struct sabp_msg msg;
    ssize_t frame = sabp_frame(data, len);
    bool act = sabp_decode(data, len, EXTENDED_ID, &msg, &reply, &err);

    if (truncated)
        ck_assert(!act && frame == 0);
    else if (act && (data[0] & 0x1f) == 0) /* only framing minds the padding */
        ck_assert_int_eq(frame, (ssize_t)len);
    sabp_msg_free(&msg);
    if (reply.len > 0) {
        assert_ok(sabp_decode(reply.data, reply.len, 0, &msg, NULL, &err));
        ck_assert_int_eq(msg.type, SABP_ERROR_INDICATION);
        sabp_msg_free(&msg);
        buf_free(&reply);
    }
}

START_TEST(damaged_pdus_are_safe)
{
    try_damaged_vectors("sabp.json", try_damaged);
}
END_TEST

START_TEST(names)
{
    ck_assert_int_eq(sabp_request_of(SABP_RESET_FAILURE), SABP_RESET);
    ck_assert_int_eq(sabp_request_of(SABP_STATUS_QUERY_COMPLETE), SABP_STATUS_QUERY);
    ck_assert_int_eq(sabp_request_of(SABP_FAILURE), SABP_UNKNOWN);
    ck_assert_str_eq(sabp_cause_text(10), "message reference already used");
    ck_assert_str_eq(sabp_cause_text(17), "falsely constructed message");
    ck_assert_str_eq(sabp_cause_text(18), "unknown cause");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, vector_encodes_from_and_decodes_to_its_fields, 0, VECTOR_COUNT);
    tcase_add_test(tests, stream_that_cannot_be_framed);
    tcase_add_test(tests, primary_alone_gets_a_blank_filler);
    tcase_add_test(tests, load_query_carries_the_extended_ie);
    tcase_add_test(tests, message_that_does_not_fit_is_refused);
    tcase_add_loop_test(tests, error_rule, 0, ARRAY_LEN(rules));
    tcase_add_test(tests, damaged_pdus_are_safe);
    tcase_add_test(tests, names);
}
