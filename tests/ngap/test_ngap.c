#include <stdlib.h>
#include <string.h>

#include "ngap/interwork.h"
#include "ngap/messages.h"
#include "ngap/ngap.h"
#include "tests/asn1/any_message.h"
#include "tests/sbc/fields.h"

#define VECTOR_COUNT 28
#define MOST_ITEMS 256    /* which every list can hold */
#define MOST_IN_AREA 3000 /* so that PER cuts it into fragments */

/* IEs, in the notation of pdu_of. */
#define ID_SERIAL " 35r1112 95r4010"
#define PERIOD_COUNT " 87r003c 47r0000"
#define FAILED_CELL " 81r00000000f11000014010"

static const struct plmn plmn = {1, 1, 2};
static struct error err;

/* Every member as text. The parts are those of SBc-AP, and so is the way to show them. */
static char *text_of_ngap(const struct ngap_msg *msg)
{
    const struct sbc_msg parts = ngap_to_sbc(msg);

    return text_of_msg(&parts);
}

static void read_places(struct ngap_msg *msg, const json_t *ies)
{
    const json_t *cells = ie_value(ies, has_ie(ies, 16) ? 16 : 81);
    const json_t *reports = ie_value(ies, has_ie(ies, 12) ? 12 : 13);
    json_t *nr_reports = json_pack("{sO*}", "cells", json_object_get(reports, "nrCells"));
    bool nr = json_object_size(nr_reports);
    struct sbc_msg owner = {.memory = msg->memory};

    if (has_ie(ies, 122))
        read_area(&owner, &msg->area, ie_value(ies, 122));
    msg->memory = owner.memory;
    if (json_object_get(cells, "nrCells"))
        READ_LIST(msg->cells, json_object_get(cells, "nrCells"), read_ncgi);
    else
        READ_LIST(msg->cells, json_object_get(cells, "cells"), read_ecgi);
    if (has_ie(ies, 27))
        read_node(ie_value(ies, 27), &msg->node);
    READ_LIST(msg->tais, ie_value(ies, 104), read_tai);
    READ_LIST(msg->eais, ie_value(ies, 23), read_eai);
    msg->reports = reports_of(nr ? nr_reports : reports, nr ? read_ncgi : read_ecgi, &msg->memory);
    json_decref(nr_reports);
}

static struct ngap_msg ngap_of_vector(const json_t *vector)
{
    json_t *ies = vector_ies(vector);
    struct ngap_msg msg = {
        .type = NGAP_FAILURE_INDICATION,
        .message_id = (uint16_t)ie_number(ies, 35),
        .serial = (uint16_t)ie_number(ies, 95),
        .period = (uint32_t)ie_number(ies, 87),
        .broadcasts = (uint16_t)ie_number(ies, 47),
        .concurrent = has_ie(ies, 17),
        .has_warning_type = has_ie(ies, 125),
        .warning_type = (uint16_t)ie_number(ies, 125),
        .has_dcs = has_ie(ies, 20),
        .content.dcs = (uint8_t)ie_number(ies, 20),
        .cancel_all = has_ie(ies, 14),
    };

    while (msg.type && strcmp(ngap_type_name(msg.type), vector_message(vector)) != 0)
        msg.type--;
    msg.has_content = read_pages(ie_value(ies, 123), &msg.content, &msg.memory);
    msg.has_security = read_security(ie_value(ies, 124), msg.security, &msg.memory);
    msg.has_diagnostics = read_diagnostics(ie_value(ies, 19), &msg.diagnostics, &msg.memory);
    msg.coordinates = octets_of(ie_value(ies, 141), &msg.memory);
    msg.extended = extended_of(ies, &msg.memory);
    read_places(&msg, ies);
    json_decref(ies);
    return msg;
}

/* Returns the octets, which the caller frees. */
static struct buf assert_comes_back(const struct ngap_msg *sent)
{
    struct ngap_msg heard;
    struct buf pdu = {0};

    assert_ok(ngap_encode(sent, &pdu, &err));
    assert_ok(ngap_decode(pdu.data, pdu.len, EXTENDED_ID, &heard, &err));
    assert_same_text(ngap_type_name(sent->type), text_of_ngap(&heard), text_of_ngap(sent));
    ngap_msg_free(&heard);
    return pdu;
}

START_TEST(vector_encodes_from_and_decodes_to_its_fields)
{
    json_t *vectors = load_vectors("ngap.json");
    const json_t *vector = json_array_get(vectors, (size_t)_i);
    struct ngap_msg msg = ngap_of_vector(vector);
    struct buf pdu = assert_comes_back(&msg);

    ck_assert_uint_eq(json_array_size(vectors), VECTOR_COUNT);
    assert_vector_octets(&pdu, vector);
    buf_free(&pdu);
    ngap_msg_free(&msg);
    json_decref(vectors);
}
END_TEST

static struct sbc_area any_area(enum rat rat)
{
    struct sbc_area area = {.kind = rat == RAT_NR ? SBC_AREA_NR_CELLS : SBC_AREA_CELLS};

    if (any_bool())
        area.kind = any_bool() ? SBC_AREA_TAIS : SBC_AREA_EAIS;
    if (area.kind == SBC_AREA_TAIS)
        ANY_LIST(area.tais, MOST_IN_AREA, any_tai(true));
    else if (area.kind == SBC_AREA_EAIS)
        ANY_LIST(area.eais, MOST_IN_AREA, (uint32_t)ANY_BITS(24));
    else
        ANY_LIST(area.cells, MOST_IN_AREA, any_cell(rat));
    return area;
}

static struct sbc_report any_report(enum sbc_report_group group, enum rat rat, enum ngap_type type)
{
    struct sbc_report report = {.group = group, .cell = any_cell(rat)};

    if (group == SBC_BY_TAI)
        report.tai = any_tai(true);
    report.eai = group == SBC_BY_EAI ? (uint32_t)ANY_BITS(24) : 0;
    report.broadcasts = type == NGAP_CANCEL_RESPONSE ? (uint16_t)ANY_BITS(16) : 0;
    return report;
}

static void set_every_member(struct ngap_msg *all)
{
    enum sbc_report_group group = (enum sbc_report_group)any_number(SBC_BY_CELL, SBC_BY_EAI);
    enum rat rat = any_bool() ? RAT_NR : RAT_LTE;

    all->message_id = (uint16_t)ANY_BITS(16);
    all->serial = (uint16_t)ANY_BITS(16);
    all->period = (uint32_t)any_number(0, NGAP_MAX_PERIOD);
    all->broadcasts = (uint16_t)ANY_BITS(16);
    all->warning_type = (uint16_t)ANY_BITS(16);
    memcpy(all->security, any_octets(PDU_SECURITY_OCTETS), PDU_SECURITY_OCTETS);
    all->content = any_content();
    all->coordinates = any_string(CBS_MAX_COORDINATES);
    all->diagnostics = any_diagnostics(false);
    all->area = any_area(rat);
    all->node = any_bool() ? any_node(SBC_NODE_MACRO, SBC_NODE_MACRO)
                           : any_node(SBC_NODE_SHORT_MACRO, SBC_NODE_GNB);
    ANY_LIST(all->reports, MOST_ITEMS, any_report(group, rat, all->type));
    ANY_LIST(all->cells, MOST_ITEMS, any_cell(rat));
    ANY_LIST(all->tais, MOST_ITEMS, any_tai(true));
    ANY_LIST(all->eais, MOST_ITEMS, (uint32_t)ANY_BITS(24));
}

START_TEST(a_seeded_message_comes_back)
{
    chance_start(_i - 1);
    for (int round = 0; round < ROUNDS; round++) {
        struct ngap_msg all = {.type = (enum ngap_type)_i};
        struct ngap_msg sent = {.type = all.type, .extended = any_extended_ie()};

        set_every_member(&all);
        take_some_ies(&ngap_protocol.messages[_i], &all, &sent);

        struct buf pdu = assert_comes_back(&sent);

        buf_free(&pdu);
        chance_end();
    }
}
END_TEST

static const struct rule rules[] = {
    {"203300" ID_SERIAL " 500i00", NULL, NULL},
    {"203300" ID_SERIAL " 500r00", "IE 500: not understood", NULL},
    {"203300 35r1112", "SerialNumber: missing", NULL},
    {"203300 95r4010 35r1112", "out of order", NULL},
    {"203300" ID_SERIAL " 13ic001f4400100", "a later version", NULL},
    {"003300" ID_SERIAL " 122i8001f4400100" PERIOD_COUNT, "a later version", NULL},
    {"003300" ID_SERIAL PERIOD_COUNT " 20i01 123i000001", "must be CB-Data", NULL},
    {"002140 81r8001f4400100 27r4000f11040000140", "a later version", NULL},
    {"002140" FAILED_CELL " 27r8000f110000080", "neither a gNB nor an ng-eNB", NULL},
    {"002140" FAILED_CELL " 27r0000f1108001f4400100", "a later version", NULL},
    {"001500", "procedure 21 has no such message", NULL},
};

START_TEST(a_faulty_pdu_is_judged_by_the_rules)
{
    struct buf pdu = pdu_of(rules[_i].pdu);
    struct ngap_msg msg;

    assert_rule(&rules[_i], ngap_decode(pdu.data, pdu.len, 0, &msg, &err), &err, &(struct buf){0});
    ngap_msg_free(&msg);
    buf_free(&pdu);
}
END_TEST

static void assert_refused(struct ngap_msg msg, const char *why)
{
    struct buf pdu = {0};

    assert_fails(ngap_encode(&msg, &pdu, &err), why);
    ck_assert_uint_eq(pdu.len, 0);
}

START_TEST(what_would_mean_something_else_is_not_encoded)
{
    const struct cell_id cells[] = {{.rat = RAT_NR, .plmn = plmn}, {.rat = RAT_LTE, .plmn = plmn}};
    const struct sbc_report reports[] = {{.cell = cells[0]},
                                         {.cell = cells[0], .group = SBC_BY_EAI}};
    const uint8_t octet = 0;

    assert_refused((struct ngap_msg){NGAP_CANCEL_REQUEST, .area.cells = {cells, 1}}, "everywhere");
    assert_refused((struct ngap_msg){NGAP_CANCEL_REQUEST, .area.kind = SBC_AREA_NR_CELLS},
                   "count 0");
    assert_refused(
        (struct ngap_msg){NGAP_CANCEL_REQUEST, .area = {SBC_AREA_NR_CELLS, .cells = {cells, 2}}},
        "not an NR cell");
    assert_refused((struct ngap_msg){NGAP_CANCEL_RESPONSE, .reports = {reports, 2}}, "same way");
    assert_refused((struct ngap_msg){NGAP_CANCEL_REQUEST, .extended = {443, {&octet, 1}}},
                   "above 443");
    assert_refused(
        (struct ngap_msg){NGAP_FAILURE_INDICATION, .cells = {cells, 1}, .node.kind = SBC_NODE_HOME},
        "home eNB");
}
END_TEST

static void try_decoding(const uint8_t *data, size_t len, bool truncated)
{
    struct ngap_msg msg;

    ck_assert(!ngap_decode(data, len, EXTENDED_ID, &msg, &err) || !truncated);
    ngap_msg_free(&msg);
}

START_TEST(damaged_vectors_do_no_harm)
{
    try_damaged_vectors("ngap.json", try_decoding);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, vector_encodes_from_and_decodes_to_its_fields, 0, VECTOR_COUNT);
    tcase_add_loop_test(tests, a_seeded_message_comes_back, 1, (int)ngap_protocol.message_count);
    tcase_add_loop_test(tests, a_faulty_pdu_is_judged_by_the_rules, 0, ARRAY_LEN(rules));
    tcase_add_test(tests, what_would_mean_something_else_is_not_encoded);
    tcase_add_test(tests, damaged_vectors_do_no_harm);
}
