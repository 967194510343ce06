#include <stdlib.h>
#include <string.h>

#include "n50/bodies.h"
#include "n50/multipart.h"
#include "tests/support/support.h"

#define TYPE "multipart/related; boundary=b"
#define PLMN "\"plmnId\":{\"mcc\":\"001\",\"mnc\":\"01\"}"
#define INFO(more)                                                                                 \
    "{\"n2InfoContainer\":{\"pwsInfo\":{" more                                                     \
    "\"pwsContainer\":{\"ngapData\":{\"contentId\":\"n2\"}}}}}"
#define BODY(json) "--b\r\n\r\n" json "\r\n--b\r\nContent-Id: n2\r\n\r\nPDU\r\n--b--"
#define EMPTY(node) BODY(INFO("\"bcEmptyAreaList\":[{" PLMN "," node "}],"))

static const struct plmn plmn = {1, 1, 2};
static struct pdu_memory memory;
static struct error err;

static struct n50_content content_of(const char *type, const char *text)
{
    return (struct n50_content){type, (const uint8_t *)text, strlen(text)};
}

static struct n50_content content_of_body(const struct n50_body *body)
{
    return (struct n50_content){body->type, body->octets.data, body->octets.len};
}

START_TEST(a_transfer_is_written_as_strict_amfs_want_it)
{
    const struct sbc_tai tai = {plmn, 0xabc};
    const struct sbc_node nodes[] = {{plmn, 22, SBC_NODE_GNB, 0x12345},
                                     {plmn, 25, SBC_NODE_GNB, 1},
                                     {plmn, 0, SBC_NODE_LONG_MACRO, 0x1f}};
    struct n50_transfer transfer = {
        {51, 4370, 16400, {(const uint8_t *)"PDU", 3}}, RAT_NR, {&tai, 1}, {nodes, 3}, true, "id"};
    struct n50_body body = n50_write_transfer(&transfer);

    ck_assert_str_eq(body.type,
                     "multipart/related; boundary=cbcd-1-boundary; type=\"application/json\"");
    ck_assert_str_eq(
        (char *)body.octets.data,
        "--cbcd-1-boundary\r\nContent-Type: application/json\r\n\r\n"
        "{\"taiList\":[{" PLMN ",\"tac\":\"000abc\"}],\"globalRanNodeList\":["
        "{" PLMN ",\"gNbId\":{\"bitLength\":22,\"gNBValue\":\"012345\"}},"
        "{" PLMN ",\"gNbId\":{\"bitLength\":25,\"gNBValue\":\"0000001\"}},"
        "{" PLMN ",\"ngeNbId\":\"LMacroNGeNB-00001f\"}],\"ratSelector\":\"NR\","
        "\"n2Information\":{\"n2InformationClass\":\"PWS\",\"pwsInfo\":{"
        "\"messageIdentifier\":4370,\"serialNumber\":16400,"
        "\"pwsContainer\":{\"ngapMessageType\":51,\"ngapData\":{\"contentId\":\"n2\"}},"
        "\"sendRanResponse\":true,\"nfId\":\"id\"}},\"supportedFeatures\":\"40\"}\r\n"
        "--cbcd-1-boundary\r\nContent-Type: application/vnd.3gpp.ngap\r\nContent-Id: n2\r\n\r\n"
        "PDU\r\n--cbcd-1-boundary--\r\n");
    assert_ok(n50_read_transfer(content_of_body(&body), &transfer, &memory, &err));
    ck_assert(transfer.wants_responses && transfer.tais.items->tac == 0xabc);
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        ck_assert(transfer.nodes.items[i].id == nodes[i].id &&
                  transfer.nodes.items[i].kind == nodes[i].kind &&
                  transfer.nodes.items[i].gnb_bits == nodes[i].gnb_bits);
    pdu_memory_free(&memory);
    n50_body_free(&body);
}
END_TEST

START_TEST(the_boundary_is_in_no_part)
{
    static const char pdu[] = "\0\r\n--cbcd-1-boundary--\r\n--cbcd-2-boundary\r\n";
    struct n50_transfer transfer = {.pws.pdu = {(const uint8_t *)pdu, sizeof(pdu)}, .rat = RAT_LTE};
    struct n50_body body = n50_write_transfer(&transfer);

    assert_contains(body.type, "boundary=cbcd-3-boundary;");
    assert_ok(n50_read_transfer(content_of_body(&body), &transfer, &memory, &err));
    ck_assert(transfer.rat == RAT_LTE && !transfer.wants_responses && !transfer.tais.count);
    ck_assert_uint_eq(transfer.pws.pdu.len, sizeof(pdu));
    ck_assert_mem_eq(transfer.pws.pdu.data, pdu, sizeof(pdu));
    pdu_memory_free(&memory);
    n50_body_free(&body);
}
END_TEST

static const struct {
    const char *type;
    const char *body;
    const char *error; /* NULL: its PDU is "PDU" */
} notifications[] = {
    {TYPE, BODY(INFO("")), NULL},
    {"Multipart/Related;type=\"application/json\"; BOUNDARY=\"b\" ", BODY(INFO("")), NULL},
    {TYPE, "a preamble\r\n--border\r\n" BODY(INFO("\"later\":[1],")) "\r\nan epilogue", NULL},
    {TYPE,
     "\r\n--b \t\r\ncontent-type: application/json; charset=utf-8\r\n\r\n" INFO(
         "") "\r\n--b\r\nContent-Id: other\r\n\r\n\r\n--bb\r\n--b\r\n"
             "Content-Transfer-Encoding: binary\r\nCONTENT-ID:<n2>\r\n\r\nPDU\r\n--b--",
     NULL},
    {TYPE, EMPTY("\"n3IwfId\":\"1\""), NULL},
    {"multipart/related", BODY(INFO("")), "needs a boundary"},
    {"multipart/related; boundary=c", BODY(INFO("")), "not in the body"},
    {TYPE, "", "not in the body"},
    {TYPE, "--b\n\n{}\n--b--", "CR LF"},
    {TYPE, "--b--", "no part"},
    {TYPE, "--b\r\n\r\n" INFO(""), "without its closing boundary"},
    {TYPE, "--b\r\nContent-Id: n2\r\n--b--", "part 1: no empty line"},
    {TYPE, BODY("{"), "the JSON is broken"},
    {TYPE, BODY("[]"), "no object"},
    {TYPE, BODY("{}"), "contentId is missing"},
    {"application/json", INFO(""), "no part has the Content-Id"},
    {TYPE, BODY(INFO("\"bcEmptyAreaList\":7,")), "bcEmptyAreaList: it must be an array"},
    {TYPE, EMPTY("\"gNbId\":{\"bitLength\":22,\"gNBValue\":\"400000\"}"), "item 1 is not a node"},
    {TYPE, EMPTY("\"gNbId\":{\"bitLength\":64,\"gNBValue\":\"1\"}"), "item 1 is not a node"},
    {TYPE, EMPTY("\"ngeNbId\":\"MacroNGeNB--1\""), "item 1 is not a node"},
};

START_TEST(a_notification_is_read_in_any_spelling_or_refused)
{
    struct n50_content content = content_of(notifications[_i].type, notifications[_i].body);
    struct n50_notification read;

    if (notifications[_i].error) {
        assert_fails(n50_read_notification(content, &read, &memory, &err), notifications[_i].error);
    } else {
        assert_ok(n50_read_notification(content, &read, &memory, &err));
        assert_octets(read.pws.pdu.data, read.pws.pdu.len, "504455");
        ck_assert_uint_eq(read.empty_nodes.count + read.sender.count, 0);
    }
    pdu_memory_free(&memory);
}
END_TEST

START_TEST(the_parts_have_a_limit)
{
    struct multipart multipart;
    struct buf body = {0};

    for (int i = 0; i <= MULTIPART_MAX_PARTS; i++)
        buf_printf(&body, "--b\r\n\r\nx\r\n");
    buf_printf(&body, "--b--");
    assert_fails(multipart_read(TYPE, slice_of((char *)body.data), &multipart, &err),
                 "more than 11");
    assert_ok(multipart_read(TYPE, slice_of((char *)body.data + 1), &multipart, &err));
    buf_free(&body);
}
END_TEST

START_TEST(an_acceptance_may_be_empty_or_spelt_either_way)
{
    struct n50_acceptance read;

    assert_ok(n50_read_acceptance(content_of(NULL, ""), &read, &memory, &err));
    ck_assert(!read.unknown_tais.count && !read.subscription_missing);
    assert_ok(n50_read_acceptance(
        content_of("application/json",
                   "{\"pwsRspData\":{\"n2PwsSubMissInd\":true,\"unknownTAIList\":[{" PLMN
                   ",\"tac\":\"00AB\"}]}}"),
        &read, &memory, &err));
    ck_assert(read.subscription_missing && read.unknown_tais.items->tac == 0xab);
    assert_fails(n50_read_acceptance(content_of("text/html", "<html>"), &read, &memory, &err),
                 "broken");
    pdu_memory_free(&memory);
}
END_TEST

START_TEST(a_problem_is_read_bare_or_wrapped_and_made_printable)
{
    struct n50_problem problem = n50_read_problem(
        503, content_of(NULL, "{\"cause\":\"NF_CONGESTION\",\"title\":\"a\\nb\"}"));

    ck_assert_str_eq(problem.cause, "NF_CONGESTION");
    ck_assert_str_eq(problem.detail, "a b");
    ck_assert_int_eq(problem.pws_cause, N50_NO_CAUSE);
    problem = n50_read_problem(
        404, content_of(NULL, "{\"error\":{\"detail\":\"x\"},\"pwsErrorInfo\":{\"namfCause\":4}}"));
    ck_assert(problem.pws_cause == 4 && *problem.detail == 'x');
    ck_assert_uint_eq(n50_read_problem(500, content_of(NULL, "")).status, 500);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_transfer_is_written_as_strict_amfs_want_it);
    tcase_add_test(tests, the_boundary_is_in_no_part);
    tcase_add_loop_test(tests, a_notification_is_read_in_any_spelling_or_refused, 0,
                        ARRAY_LEN(notifications));
    tcase_add_test(tests, the_parts_have_a_limit);
    tcase_add_test(tests, an_acceptance_may_be_empty_or_spelt_either_way);
    tcase_add_test(tests, a_problem_is_read_bare_or_wrapped_and_made_printable);
}
