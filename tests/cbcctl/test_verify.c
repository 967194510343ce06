#include <stdlib.h>

#include "base/mem.h"
#include "tests/cbcctl/requests.h"

static struct error err;

START_TEST(each_protocol_is_found_under_each_framing)
{
    capture.framing = &framings[_i];
    capture.is_pcapng = _i % 2;
    capture.is_over_udp = _i % 3;
    add_request(INTERFACE_SBC, warning(1));
    add_request(INTERFACE_SABP, warning(2));
    add_request(INTERFACE_CBSP, warning(3));
    capture.peer++;
    add_request(INTERFACE_S1AP, warning(4));
    capture.peer++;
    add_request(INTERFACE_NGAP, warning(5));
    assert_capture(0, "packet protocol serial verdict",
                   "1 sbc 1 authenticated;2 sabp 2 authenticated;3 cbsp 3 authenticated;"
                   "4 s1ap 4 authenticated;5 ngap 5 authenticated;");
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

    add_request(INTERFACE_SBC, aired);
    aired.message.coordinates_len = 0;
    add_request(INTERFACE_SABP, aired);
    aired = primary(CBS_ID_ETWS + 1);
    add_request(INTERFACE_SABP, aired);
    aired.signature.primary.len = 0;
    add_request(INTERFACE_CBSP, aired);
    assert_capture(1, "packet part scheme verdict",
                   "1 primary ecdsa-p256 authenticated;1 content ecdsa-p256 authenticated;"
                   "2 primary ecdsa-p256 authenticated;2 content ecdsa-p256 bad-signature;"
                   "3 primary ecdsa-p256 authenticated;4 primary rel8 authenticated;");
}
END_TEST

START_TEST(table_is_for_people)
{
    add_request(INTERFACE_CBSP, warning(0x4010));
    add_request(INTERFACE_CBSP, primary(CBS_ID_ETWS + 1));
    save_capture("capture");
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
    enum interface interface = _i ? INTERFACE_SABP : INTERFACE_CBSP;
    struct buf two = {0};

    for (uint16_t serial = 1; serial <= 2; serial++) {
        struct pdu_octets pdu = request(interface, warning(serial));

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
    add_segment(capture.next_number + 5, TCP_ACK, request(interface, warning(3)));
    assert_capture(0, "serial copies", "1 1;2 1;3 1;");
    add_segment(capture.next_number + 5, TCP_ACK, request(interface, warning(4)));
    assert_capture(1, "serial copies", "1 1;2 1;3 1;?10");
    buf_free(&two);
}
END_TEST

START_TEST(sctp_fragments_are_reassembled_whatever_the_order)
{
    const struct pdu_octets pdu = request(INTERFACE_SBC, warning(1));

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
        add_request(INTERFACE_CBSP, genuine);
    add_request(INTERFACE_CBSP, genuine);
    add_request(INTERFACE_CBSP, genuine);
    assert_capture(0, "copies verdict", "5 authenticated;");
    assert_report(1, "capture --at 2026-03-09T14:40:59Z", "copies verdict", "5 expired;");
    forged.message.content.pages[0].octets[0] ^= 1;
    add_request(INTERFACE_CBSP, forged);
    add_request(INTERFACE_CBSP, (struct aired){.message = genuine.message});
    capture.now += 600;
    add_request(INTERFACE_CBSP, genuine);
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

    add_request(INTERFACE_CBSP, old);
    terms.nsuc++;
    add_request(INTERFACE_CBSP, primary(CBS_ID_ETWS_TEST));
    add_request(INTERFACE_CBSP, old);
    assert_ok(cbsp_encode(&kill, &dialect, &pdu, &err));
    add_pdu(INTERFACE_CBSP, (struct pdu_octets){pdu.data, pdu.len});
    add_request(INTERFACE_CBSP, old);
    assert_capture(1, "kind copies verdict",
                   "warning 2 authenticated;test 1 authenticated;warning 1 replayed;");
    buf_free(&pdu);
}
END_TEST

START_TEST(companion_authenticates_the_warning_before_it)
{
    const struct aired genuine = warning(1);

    add_request(INTERFACE_SBC, genuine);
    add_request(INTERFACE_SBC, (struct aired){.message = genuine.message});
    assert_capture(1, "copies verdict", "1 authenticated;1 unsigned;");
    add_request(INTERFACE_CBSP, companion_of(&genuine)); /* which these handsets do not hear */
    assert_capture(1, "copies verdict", "1 authenticated;1 unsigned;");
    add_request(INTERFACE_SBC, companion_of(&genuine));
    assert_capture(0, "copies verdict", "2 authenticated;");
}
END_TEST

START_TEST(other_traffic_is_passed_over)
{
    struct buf other = octets_of_hex("160301020001000000000000000000000000");

    add_pdu(INTERFACE_CBSP, (struct pdu_octets){other.data, other.len});
    add_pdu(INTERFACE_SBC, (struct pdu_octets){other.data + 6, other.len - 6});
    assert_capture(1, "packet", "");
    assert_contains(cbcctl(1, VERIFY "capture")->errors, "holds no warning");
    capture.peer++;
    add_request(INTERFACE_SABP, warning(1));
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
        add_request(INTERFACE_SBC, aired);
        add_request(INTERFACE_CBSP, aired);
    }
    save_capture("capture");
    assert_contains(cbcctl(1, VERIFY "capture")->errors, "cannot be read");
}
END_TEST

START_TEST(extended_ie_may_have_another_number)
{
    dialect.extended_iei = 0xe0;
    extended_id = 100;
    add_request(INTERFACE_SBC, warning(1));
    add_request(INTERFACE_CBSP, warning(2));
    assert_capture(1, "verdict", "unsigned;?2");
    assert_report(0, "capture --extended-ie 100 --extended-iei 0xe0", "serial", "1;2;");
}
END_TEST

START_TEST(pdu_in_hex_is_an_argument_or_a_file)
{
    const struct pdu_octets pdu = request(_i, warning(1));
    char *hex = text_of_octets(pdu.data, pdu.len);
    char *arguments = xasprintf("--hex %s --at 2026-03-09T15:31:00+01:00", hex);
    char *expected = xasprintf("%s authenticated;", interface_name(_i));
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
    add_request(INTERFACE_SBC, warning(1));
    capture.framing = framings;
    save_capture("capture");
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
    tcase_add_loop_test(tests, what_is_cut_short_is_no_success, 0, INTERFACE_GSMTAP);
    tcase_add_loop_test(tests, packets_cut_at_every_length_are_safe_to_read, 0,
                        ARRAY_LEN(framings));
    tcase_add_test(tests, extended_ie_may_have_another_number);
    tcase_add_loop_test(tests, pdu_in_hex_is_an_argument_or_a_file, 0, INTERFACE_GSMTAP);
    tcase_add_test(tests, wrong_input_is_named);
}
