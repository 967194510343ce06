#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/config/config.h"
#include "cbs/pages.h"
#include "cbsp/cbsp.h"
#include "sabp/sabp.h"
#include "sbc/sbc.h"
#include "signer/members.h"
#include "signer/service.h"
#include "tests/cbcctl/capture.h"
#include "tests/signer/fixture.h"

#define CMAS 4371
#define COMPANION_ID 900
#define VERIFY "verify --trust trust.json "

static struct error err;
static struct signing_key *key;
static struct sign_terms terms = {1, 1, 0, NOW, NOW + 600, NOW + 600, NULL};

struct aired {
    struct cbs_message message;
    struct signature signature;
};

static struct aired sign(struct cbs_message message)
{
    struct aired aired = {.message = message};

    assert_ok(sign_message(key, &terms, &message, &aired.signature, &err));
    return aired;
}

static struct aired warning(uint16_t serial)
{
    struct cbs_message message = {.message_id = CMAS, .serial = serial};

    assert_ok(cbs_text_encode("Flood.\nGo \x1b[2Jup.", "en", &message.content, &err));
    return sign(message);
}

static struct aired primary(uint16_t id)
{
    return sign((struct cbs_message){id, 1, true, .warning_type = 0x0380});
}

static void encode_sbc(const struct aired *aired, struct pdu_extended_ie ie, struct buf *out)
{
    const struct cbs_message *m = &aired->message;
    struct sbc_msg msg = {.type = SBC_WRITE_REPLACE_REQUEST,
                          .message_id = m->message_id,
                          .serial = m->serial,
                          .extended = ie,
                          .has_warning_type = m->has_primary,
                          .warning_type = m->warning_type,
                          .has_security = aired->signature.has_rel8,
                          .content = m->content,
                          .coordinates = {m->coordinates, m->coordinates_len}};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    assert_ok(sbc_encode(&msg, out, &err));
}

static void encode_sabp(const struct aired *aired, struct pdu_extended_ie ie, struct buf *out)
{
    static const struct cell_id area = {7, 23, 0, {1, 1, 2}, RAT_UMTS};
    const struct cbs_message *m = &aired->message;
    struct sabp_msg msg = {.type = SABP_WRITE_REPLACE,
                           .message_id = m->message_id,
                           .new_serial = m->serial,
                           .areas = {&area, 1},
                           .extended = ie,
                           .period = 5,
                           .content = m->content,
                           .has_security = aired->signature.has_rel8,
                           .paging_etws = m->has_primary,
                           .has_warning_type = m->has_primary,
                           .warning_type = m->warning_type,
                           .content_not_valid = m->content.page_count == 0};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    assert_ok(sabp_encode(&msg, out, &err));
}

static struct cbsp_cell every_cell = {.discriminator = CBSP_CELL_ALL};
static struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
static uint16_t extended_id = 65000;

static void encode_cbsp(const struct aired *aired, struct pdu_extended_ie ie, struct buf *out)
{
    const struct cbs_message *m = &aired->message;
    struct cbsp_msg msg = {.type = CBSP_WRITE_REPLACE,
                           .message_id = m->message_id,
                           .new_serial = m->serial,
                           .cells = {&every_cell, 1},
                           .extended = ie.octets.data,
                           .extended_len = ie.octets.len,
                           .content = m->content,
                           .repetition_period = 5,
                           .emergency = m->has_primary,
                           .warning_type = m->warning_type};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    assert_ok(cbsp_encode(&msg, &dialect, out, &err));
}

/* It lasts until the next call. */
static struct pdu_octets request(enum protocol protocol, struct aired aired)
{
    static void (*const encoders[])(const struct aired *, struct pdu_extended_ie, struct buf *) = {
        [PROTOCOL_SBC] = encode_sbc, [PROTOCOL_SABP] = encode_sabp, [PROTOCOL_CBSP] = encode_cbsp};
    static struct buf pdu;
    struct buf extended = extended_ie_of(&aired.signature);

    buf_free(&pdu);
    encoders[protocol](&aired, (struct pdu_extended_ie){extended_id, {extended.data, extended.len}},
                       &pdu);
    buf_free(&extended);
    return (struct pdu_octets){pdu.data, pdu.len};
}

static void add_request(enum protocol protocol, struct aired aired)
{
    add_pdu(protocol, request(protocol, aired));
}

/* Those members of each warning, and then the packets that are unreadable. */
static void assert_report(int status, const char *arguments, const char *names,
                          const char *expected)
{
    json_t *result = json_loads(cbcctl(status, "--json " VERIFY "%s", arguments)->output, 0, NULL);
    struct buf actual = {0};
    const json_t *row;
    size_t i;

    ck_assert(result && json_is_true(json_object_get(result, "authenticated")) == !status);
    buf_extend(&actual, 0);
    json_array_foreach (json_object_get(result, "warnings"), i, row) {
        for (const char *name = names; *name; name += strspn(name, " ")) {
            const json_t *value = json_object_getn(row, name, strcspn(name, " "));

            name += strcspn(name, " ");
            if (json_is_string(value))
                buf_printf(&actual, "%s%s", json_string_value(value), *name ? " " : ";");
            else
                buf_printf(&actual, "%lld%s", json_integer_value(value), *name ? " " : ";");
        }
    }
    json_array_foreach (json_object_get(result, "unreadable"), i, row)
        buf_printf(&actual, "?%lld", json_integer_value(json_object_get(row, "packet")));
    ck_assert_str_eq((char *)actual.data, expected);
    buf_free(&actual);
    json_decref(result);
}

static void assert_capture(int status, const char *names, const char *expected)
{
    save_capture();
    assert_report(status, "capture", names, expected);
}

static void begin(void)
{
    struct trust trust = {.entity = 1, .service_ids.companion = COMPANION_ID};

    key = make_key(SAI_ECDSA_P256);
    trust_key(&trust, key, &terms);

    json_t *json = trust_to_json(&trust);

    assert_ok(members_create("trust.json", 0600, json, &err));
    json_decref(json);
    trust_free(&trust);
}

static void end(void)
{
    signing_key_free(key);
    buf_free(&capture.file);
}

START_TEST(each_protocol_is_found_under_each_framing)
{
    capture.framing = &framings[_i];
    capture.is_pcapng = _i % 2;
    capture.is_over_udp = _i % 3;
    add_request(PROTOCOL_SBC, warning(1));
    add_request(PROTOCOL_SABP, warning(2));
    add_request(PROTOCOL_CBSP, warning(3));
    assert_capture(0, "packet protocol serial verdict",
                   "1 sbc 1 authenticated;2 sabp 2 authenticated;3 cbsp 3 authenticated;");
    assert_contains(cbcctl(0, VERIFY "capture")->output,
                    capture.framing->is_v6 ? "[::1]:80" : "127.0.0.2:80");
}
END_TEST

START_TEST(parts_are_judged_apart)
{
    struct cbs_message both = warning(1).message;

    both.message_id = CBS_ID_ETWS;
    both.has_primary = true;
    both.coordinates_len = 3;

    struct aired aired = sign(both);

    add_request(PROTOCOL_SBC, aired);
    aired.message.coordinates_len = 0;
    add_request(PROTOCOL_SABP, aired);
    aired = primary(CBS_ID_ETWS + 1);
    add_request(PROTOCOL_SABP, aired);
    aired.signature.primary.len = 0;
    add_request(PROTOCOL_CBSP, aired);
    assert_capture(1, "packet part scheme verdict",
                   "1 primary ecdsa-p256 authenticated;1 content ecdsa-p256 authenticated;"
                   "2 primary ecdsa-p256 authenticated;2 content ecdsa-p256 bad-signature;"
                   "3 primary ecdsa-p256 authenticated;4 primary rel8 authenticated;");
}
END_TEST

START_TEST(table_is_for_people)
{
    add_request(PROTOCOL_CBSP, warning(0x4010));
    add_request(PROTOCOL_CBSP, primary(CBS_ID_ETWS + 1));
    save_capture();
    ck_assert_str_eq(
        cbcctl(0, VERIFY "capture")->output,
        "PACKET  TIME                  PROTOCOL  TO            COPIES  ID    SERIAL  PART     "
        "VERDICT        PKID  NSUC  CA  SAYS\n"
        "1       2026-03-09T14:30:59Z  cbsp      127.0.0.2:80  1       4371  0x4010  content  "
        "authenticated  1     0     -   Flood. Go ?[2Jup.\n"
        "2       2026-03-09T14:30:59Z  cbsp      127.0.0.2:80  1       4353  0x0001  primary  "
        "authenticated  1     0     -   tsunami\n");
}
END_TEST

START_TEST(tcp_is_reassembled_whatever_the_order)
{
    enum protocol protocol = _i ? PROTOCOL_SABP : PROTOCOL_CBSP;
    struct buf two = {0};

    for (uint16_t serial = 1; serial <= 2; serial++) {
        struct pdu_octets pdu = request(protocol, warning(serial));

        buf_add(&two, pdu.data, pdu.len);
    }

    const struct pdu_octets stream = {two.data, two.len};
    const size_t cuts[][2] = {{0, 2}, {50, 300}, {0, 2}, {2, 60}, {300, two.len}, {40, 310}};

    add_segment(capture.next_number - 1, TCP_SYN, part(stream, 0, 0));
    for (size_t i = 0; i < ARRAY_LEN(cuts); i++)
        add_segment(capture.next_number + (uint32_t)cuts[i][0], TCP_ACK,
                    part(stream, cuts[i][0], cuts[i][1]));
    /* A new connection on the same ports, whose numbers overlap. */
    add_segment(capture.next_number + 4, TCP_SYN, part(stream, 0, 0));
    add_segment(capture.next_number + 5, TCP_ACK, request(protocol, warning(3)));
    assert_capture(0, "serial copies", "1 1;2 1;3 1;");
    add_segment(capture.next_number + 5, TCP_ACK, request(protocol, warning(4)));
    assert_capture(1, "serial copies", "1 1;2 1;3 1;?10");
    buf_free(&two);
}
END_TEST

START_TEST(sctp_fragments_are_reassembled_whatever_the_order)
{
    const struct pdu_octets pdu = request(PROTOCOL_SBC, warning(1));

    capture.is_over_udp = _i;
    add_chunk(UINT32_MAX, BEGINS, part(pdu, 0, 33));
    add_chunk(1, ENDS, part(pdu, 70, pdu.len));
    add_chunk(UINT32_MAX, BEGINS, part(pdu, 0, 33));
    assert_capture(1, "packet", "?1");
    add_chunk(0, 0, part(pdu, 33, 70));
    capture.now += 3600; /* a retransmission is not judged again */
    add_chunk(1, ENDS, part(pdu, 70, pdu.len));
    add_chunk(0, 0, part(pdu, 33, 70));
    assert_capture(0, "packet copies verdict", "4 1 authenticated;");
}
END_TEST

START_TEST(copies_are_counted_and_attacks_are_named)
{
    const struct aired genuine = warning(1);
    struct aired forged = genuine;

    for (capture.peer = 2; capture.peer < 5; capture.peer++)
        add_request(PROTOCOL_CBSP, genuine);
    add_request(PROTOCOL_CBSP, genuine);
    add_request(PROTOCOL_CBSP, genuine);
    assert_capture(0, "copies verdict", "5 authenticated;");
    assert_report(1, "capture --at 2026-03-09T14:40:59Z", "copies verdict", "5 expired;");
    forged.message.content.pages[0].octets[0] ^= 1;
    add_request(PROTOCOL_CBSP, forged);
    add_request(PROTOCOL_CBSP, (struct aired){.message = genuine.message});
    capture.now += 600;
    add_request(PROTOCOL_CBSP, genuine);
    assert_capture(1, "copies verdict", "5 authenticated;1 bad-signature;1 unsigned;1 expired;");
    assert_contains(cbcctl(1, VERIFY "capture")->errors, "3 of 4 are not authenticated");
}
END_TEST

START_TEST(replay_shows_once_the_warning_is_stopped_and_the_counter_has_moved)
{
    const struct cbsp_msg kill = {
        .type = CBSP_KILL, .message_id = CMAS, .old_serial = 1, .cells = {&every_cell, 1}};
    const struct aired old = warning(1);
    struct buf pdu = {0};

    add_request(PROTOCOL_CBSP, old);
    terms.nsuc++;
    add_request(PROTOCOL_CBSP, primary(CBS_ID_ETWS_TEST));
    add_request(PROTOCOL_CBSP, old);
    assert_ok(cbsp_encode(&kill, &dialect, &pdu, &err));
    add_pdu(PROTOCOL_CBSP, (struct pdu_octets){pdu.data, pdu.len});
    add_request(PROTOCOL_CBSP, old);
    assert_capture(1, "kind copies verdict",
                   "warning 2 authenticated;test 1 authenticated;warning 1 replayed;");
    buf_free(&pdu);
}
END_TEST

START_TEST(companion_authenticates_the_warning_before_it)
{
    const struct aired genuine = warning(1);
    struct service_message service = {SERVICE_COMPANION,
                                      .companion = {CMAS, 1, genuine.signature.content.len, {0}}};
    struct aired companion = {.message.message_id = COMPANION_ID};

    memcpy(service.companion.extended, genuine.signature.content.octets,
           service.companion.extended_len);
    ck_assert(service_encode(&service, &companion.message.content));
    add_request(PROTOCOL_SBC, genuine);
    add_request(PROTOCOL_SBC, (struct aired){.message = genuine.message});
    assert_capture(1, "copies verdict", "1 authenticated;1 unsigned;");
    add_request(PROTOCOL_SBC, companion);
    assert_capture(0, "copies verdict", "2 authenticated;");
}
END_TEST

START_TEST(other_traffic_is_passed_over)
{
    struct buf other = octets_of_hex("160301020001000000000000000000000000");

    add_pdu(PROTOCOL_CBSP, (struct pdu_octets){other.data, other.len});
    add_pdu(PROTOCOL_SBC, (struct pdu_octets){other.data + 6, other.len - 6});
    assert_capture(1, "packet", "");
    assert_contains(cbcctl(1, VERIFY "capture")->errors, "holds no warning");
    capture.peer++;
    add_request(PROTOCOL_SABP, warning(1));
    assert_capture(0, "packet", "3;");
    buf_free(&other);
}
END_TEST

START_TEST(what_is_cut_short_is_no_success)
{
    add_request(_i, warning(1));
    capture.snap_length = 150;
    add_request(_i, warning(2));
    capture.snap_length = SIZE_MAX;
    add_request(_i, warning(3));
    assert_capture(1, "serial", "1;3;?2");
    assert_contains(cbcctl(1, VERIFY "capture")->output,
                    "Packet 2 cannot be read: a PDU is incomplete");
    capture.file.len--;
    assert_capture(1, "serial", "1;?3?2");
}
END_TEST

START_TEST(packets_cut_at_every_length_are_safe_to_read)
{
    const struct aired aired = warning(1);

    capture.framing = &framings[_i];
    for (capture.snap_length = 0; capture.snap_length < 140; capture.snap_length++) {
        capture.is_over_udp = capture.snap_length % 2;
        add_request(PROTOCOL_SBC, aired);
        add_request(PROTOCOL_CBSP, aired);
    }
    save_capture();
    assert_contains(cbcctl(1, VERIFY "capture")->errors, "cannot be read");
}
END_TEST

START_TEST(extended_ie_may_have_another_number)
{
    dialect.extended_iei = 0xe0;
    extended_id = 100;
    add_request(PROTOCOL_SBC, warning(1));
    add_request(PROTOCOL_CBSP, warning(2));
    assert_capture(1, "verdict", "unsigned;?2");
    assert_report(0, "capture --extended-ie 100 --extended-iei 0xe0", "serial", "1;2;");
}
END_TEST

START_TEST(pdu_in_hex_is_an_argument_or_a_file)
{
    const struct pdu_octets pdu = request(_i, warning(1));
    char *hex = text_of_octets(pdu.data, pdu.len);
    char *arguments = xasprintf("--hex %s --at 2026-03-09T15:31:00+01:00", hex);
    char *expected = xasprintf("%s authenticated;", protocol_name(_i));
    struct buf text = {0};

    assert_report(0, arguments, "protocol verdict", expected);
    for (size_t i = 0; i < pdu.len; i++)
        buf_printf(&text, "0x%02X,%s", pdu.data[i], i % 8 == 7 ? "\r\n" : " ");
    write_file("pdu", (char *)text.data);
    assert_report(0, "--hex pdu --at 2026-03-09T14:31:00Z", "protocol verdict", expected);
    assert_contains(cbcctl(1, VERIFY "--hex %.100s", hex)->errors, "the PDU cannot be read as");
    buf_free(&text);
    free(expected);
    free(arguments);
    free(hex);
}
END_TEST

START_TEST(wrong_input_is_named)
{
    static const char *const mistakes[][2] = {
        {"absent", "absent: cannot open it"},
        {"trust.json", "trust.json: this is not a pcap or pcapng file"},
        {"capture", "capture: its link type is 802.11"},
        {"capture --extended-iei 5", "--extended-iei must be from 25 to 255"},
        {"--hex 123", "it has 3 hex digits"},
        {"--hex pdu.hex", "\"pdu.hex\" is neither a file nor a PDU in hex"},
        {"--hex trust.json", "trust.json: character 1 is not a hex digit"},
        {"--hex 17000000", "no Write-Replace"},
    };

    capture.framing = &(struct framing){"", 105, false};
    add_request(PROTOCOL_SBC, warning(1));
    capture.framing = framings;
    save_capture();
    for (size_t i = 0; i < ARRAY_LEN(mistakes); i++)
        assert_contains(cbcctl(1, VERIFY "%s", mistakes[i][0])->errors, mistakes[i][1]);
    assert_contains(cbcctl(1, "verify capture --trust capture")->errors, "not a text file");
    assert_contains(cbcctl(2, VERIFY "capture --trust other")->errors, "--trust is given twice");
    assert_contains(cbcctl(2, "verify capture")->errors, "--trust is missing");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, begin, end);
    tcase_add_loop_test(tests, each_protocol_is_found_under_each_framing, 0, ARRAY_LEN(framings));
    tcase_add_test(tests, parts_are_judged_apart);
    tcase_add_test(tests, table_is_for_people);
    tcase_add_loop_test(tests, tcp_is_reassembled_whatever_the_order, 0, 2);
    tcase_add_loop_test(tests, sctp_fragments_are_reassembled_whatever_the_order, 0, 2);
    tcase_add_test(tests, copies_are_counted_and_attacks_are_named);
    tcase_add_test(tests, replay_shows_once_the_warning_is_stopped_and_the_counter_has_moved);
    tcase_add_test(tests, companion_authenticates_the_warning_before_it);
    tcase_add_test(tests, other_traffic_is_passed_over);
    tcase_add_loop_test(tests, what_is_cut_short_is_no_success, 0, PROTOCOL_COUNT);
    tcase_add_loop_test(tests, packets_cut_at_every_length_are_safe_to_read, 0,
                        ARRAY_LEN(framings));
    tcase_add_test(tests, extended_ie_may_have_another_number);
    tcase_add_loop_test(tests, pdu_in_hex_is_an_argument_or_a_file, 0, PROTOCOL_COUNT);
    tcase_add_test(tests, wrong_input_is_named);
}
