/* cbcctl verify beyond the CBC's peers: on the air, and against cbcd's own trace. */
#include "cbs/pages.h"
#include "tests/cbcctl/requests.h"

#define CBCH 15
#define PCH 5
#define BLOCK_OCTETS_ON_AIR 23
#define BLOCK_DATA 22
#define SEGMENT_BITS 112

static struct error err;

/* With `is_short`, the blocks that hold only padding are null blocks, as OsmoBTS sends them. */
static void add_page(uint16_t arfcn, const struct cbs_message *message, unsigned index,
                     bool is_short)
{
    const struct cbs_content *content = &message->content;
    unsigned used = AIR_HEADER_OCTETS + (is_short ? content->pages[index].length : CBS_PAGE_OCTETS);
    uint8_t page[AIR_PAGE_OCTETS] = {[4] = content->dcs,
                                     (uint8_t)((index + 1) << 4 | content->page_count)};

    put_uint(page, (uint32_t)message->serial << 16 | message->message_id, 4);
    memcpy(page + AIR_HEADER_OCTETS, content->pages[index].octets, CBS_PAGE_OCTETS);
    for (size_t at = 0; at < AIR_PAGE_OCTETS; at += BLOCK_DATA) {
        uint8_t block[BLOCK_OCTETS_ON_AIR] = {0x2f};

        if (at < used) {
            block[0] = (uint8_t)((at + BLOCK_DATA >= used ? 0x30U : 0x20U) | at / BLOCK_DATA);
            memcpy(block + 1, page + at, BLOCK_DATA);
        }
        add_air_block(CBCH, arfcn, block);
    }
}

static void add_pages(struct aired aired, bool is_short)
{
    for (unsigned i = 0; i < aired.message.content.page_count; i++)
        add_page(1, &aired.message, i, is_short);
}

/* Four pagings for nobody, whose rest octets are eight times L, then H and the segment. */
static void add_primary(const struct aired *aired)
{
    const struct cbs_message *message = &aired->message;
    uint8_t whole[AIR_PRIMARY_OCTETS];

    put_uint(whole,
             (uint64_t)message->serial << 32 | (uint32_t)message->message_id << 16 |
                 message->warning_type,
             6);
    memcpy(whole + AIR_HEADER_OCTETS, aired->signature.rel8, REL8_OCTETS);
    for (size_t i = 0; i < 4; i++) {
        uint8_t block[BLOCK_OCTETS_ON_AIR] = {
            0x15, 0x06, 0x21, 0x00, 0x01, 0xf0, 0x2b, (uint8_t)(i ? 0xb1 + i : 0xa4), SEGMENT_BITS};

        memcpy(block + 9, whole + i * SEGMENT_BITS / 8, SEGMENT_BITS / 8);
        add_air_block(PCH, 1, block);
    }
}

static struct aired text_of(uint16_t serial, const char *unit, size_t count)
{
    struct cbs_message message = {.message_id = CMAS, .serial = serial};
    struct buf text = {0};

    while (count--)
        buf_printf(&text, "%s", unit);
    assert_ok(cbs_text_encode((char *)text.data, "en", &message.content, &err));
    buf_free(&text);
    return sign(message);
}

START_TEST(pages_of_every_length_verify_through_a_companion)
{
    struct buf expected = {0};

    for (uint16_t count = 1; count <= 96; count++) {
        const struct aired aired = text_of(count, _i / 2 ? "\xd0\x96" : "w", count);

        add_pages(aired, _i % 2);
        add_pages(companion_of(&aired), _i % 2);
        buf_printf(&expected, "gsmtap authenticated;");
    }
    assert_capture(0, "protocol verdict", (char *)expected.data);
    buf_free(&expected);
}
END_TEST

START_TEST(pages_are_joined_in_any_order_but_not_across_cells)
{
    const struct aired aired = text_of(1, "Flood. ", 20);
    struct aired forged = aired;

    add_pages(companion_of(&aired), false);
    add_page(1, &aired.message, 1, false);
    add_page(2, &aired.message, 0, false);
    assert_capture(1, "verdict", "?12?16");
    assert_contains(cbcctl(1, VERIFY "capture")->output,
                    "message 4371 with serial number 0x0001 lacks a page");
    add_page(1, &aired.message, 0, false);
    add_page(2, &aired.message, 1, false);
    add_page(1, &aired.message, 0, false);
    assert_capture(0, "copies verdict", "2 authenticated;");
    forged.message.content.pages[0].octets[0] ^= 1;
    add_pages(forged, false);
    assert_capture(1, "copies verdict", "2 authenticated;1 bad-signature;?32");
}
END_TEST

START_TEST(primary_is_read_from_the_paging)
{
    struct aired aired = primary(CBS_ID_ETWS + 1);

    add_primary(&aired);
    add_primary(&aired);
    assert_capture(0, "packet copies etws scheme verdict", "4 2 tsunami rel8 authenticated;");
    aired.message.warning_type ^= 0x0200;
    add_primary(&aired);
    assert_capture(1, "verdict", "authenticated;bad-signature;");
}
END_TEST

static void add_msg(enum interface interface, struct sbc_msg msg)
{
    struct buf pdu = {0};

    encode_as(interface, &msg, &pdu);
    add_pdu(interface, (struct pdu_octets){pdu.data, pdu.len});
    buf_free(&pdu);
}

START_TEST(s1ap_has_its_own_form_of_a_tai)
{
    const struct sbc_tai tai = {{1, 1, 2}, 2};
    const struct sbc_msg msg = {
        SBC_WRITE_REPLACE_REQUEST, .message_id = CMAS,
        .serial = 0x4010,          .area = {SBC_AREA_TAIS, .tais = {&tai, 1}},
        .period = SBC_MAX_PERIOD,  .extended_period = 5000,
        .concurrent = true};
    json_t *vectors = load_vectors("s1ap.json");
    struct buf pdu = {0};

    encode_as(INTERFACE_S1AP, &msg, &pdu);
    assert_octets(pdu.data, pdu.len,
                  json_string_value(json_object_get(json_object_get(vectors, "write"), "hex")));
    buf_free(&pdu);
    json_decref(vectors);
}
END_TEST

START_TEST(other_procedures_of_s1ap_are_no_flaw)
{
    /* Procedure 0, which in SBc-AP would write. */
    struct buf handover = octets_of_hex("00000009000001000000020001");

    add_pdu(INTERFACE_S1AP, (struct pdu_octets){handover.data, handover.len});
    add_request(INTERFACE_S1AP, warning(1));
    assert_capture(0, "protocol verdict", "s1ap authenticated;");
    buf_free(&handover);
}
END_TEST

static void end_trace(void)
{
    save_capture("trace");
    buf_free(&capture.file);
}

/* The last columns of the comparison's rows. */
static void assert_fates(int status, const char *expected)
{
    save_capture("capture");

    const char *line = strstr(cbcctl(status, VERIFY "capture --trace trace")->output, "TRACED");
    struct buf actual = {0};

    ck_assert_ptr_nonnull(line);

    size_t column = (size_t)(strstr(line, "COPIES") - line);

    while ((line = strchr(line, '\n') + 1)[0])
        for (const char *at = line + column; at[-1] != '\n'; at++)
            if (*at != ' ' || at[1] != ' ')
                buf_add(&actual, at, 1);
    ck_assert_str_eq((char *)actual.data, expected);
    buf_free(&actual);
}

START_TEST(each_item_that_is_dropped_or_changed_is_named)
{
    const enum interface far = _i ? INTERFACE_NGAP : INTERFACE_S1AP;
    const uint8_t rat = _i ? RAT_NR : RAT_LTE;
    const struct cell_id cells[] = {
        {257, 0, 0, {1, 1, 2}, rat}, {258, 0, 0, {1, 1, 2}, rat}, {513, 0, 0, {1, 1, 2}, rat}};
    struct cbs_message both = warning(1).message;

    both.has_primary = true;
    both.coordinates_len = 3;

    const struct aired aired = sign(both);
    struct buf extended = extended_ie_of(&aired.signature);
    struct sbc_msg sent = write_of(&aired);
    struct sbc_msg got;
    struct sbc_area *area = _i ? &got.area_5gs : &got.area;

    *(_i ? &sent.area_5gs : &sent.area) =
        (struct sbc_area){_i ? SBC_AREA_NR_CELLS : SBC_AREA_CELLS, .cells = {cells, 2}};
    sent.extended = (struct pdu_extended_ie){extended_id, {extended.data, extended.len}};
    sent.concurrent = true;
    sent.period = SBC_MAX_PERIOD;
    sent.extended_period = 5000;
    add_msg(INTERFACE_SBC, sent);
    end_trace();

    add_msg(far, sent);
    add_msg(far, sent);
    got = sent;
    area->cells.count = 1;
    add_msg(far, got);
    assert_fates(0, "2 4371 0x0001 write unchanged\n1 4371 0x0001 write narrowed area\n");
    buf_free(&capture.file);

    area->cells = (struct sbc_cells){cells + 1, 2};
    got.security[20] ^= 1;
    got.warning_type ^= 1;
    got.content.pages[0].octets[0] ^= 1;
    got.coordinates.len--;
    got.extended.octets.len--;
    got.extended_period = 0;
    got.broadcasts = 1;
    add_msg(far, got);
    add_msg(far, (struct sbc_msg){SBC_WRITE_REPLACE_REQUEST, .message_id = CMAS, .serial = 1,
                                  .extended_period = 5000});
    assert_fates(1, "1 4371 0x0001 write changed primary, content, rel8, extended, coordinates, "
                    "area, period, count\n"
                    "1 4371 0x0001 write dropped primary, content, rel8, extended, coordinates, "
                    "area, concurrent\n");
    buf_free(&extended);
}
END_TEST

START_TEST(what_is_lost_or_was_never_sent_is_named)
{
    struct sbc_msg stop = {SBC_STOP_REQUEST, .message_id = CMAS, .serial = 1, .stop_all = true};

    add_request(INTERFACE_SBC, warning(2));
    add_request(INTERFACE_SBC, warning(2));
    add_request(INTERFACE_CBSP, warning(4)); /* not for an eNB */
    add_msg(INTERFACE_SBC, stop);
    end_trace();
    stop.stop_all = false;
    add_msg(INTERFACE_S1AP, stop);
    add_request(INTERFACE_S1AP, warning(3));
    assert_fates(0, "1 4371 0x0001 stop dropped stop-all\n1 4371 0x0003 write not in the trace\n"
                    "2 4371 0x0002 write never arrived\n");
    assert_contains(cbcctl(1, VERIFY "capture --trace absent")->errors, "absent: cannot open it");
    capture.file.len--;
    end_trace();
    assert_contains(cbcctl(1, VERIFY "capture --trace trace")->errors,
                    "trace: packet 2 cannot be read");
}
END_TEST

/* The copy for the second MME would explain the capture better, but it did not go that way. */
START_TEST(request_is_held_against_what_its_own_mme_was_sent)
{
    const struct aired aired = warning(1);

    capture.peer = 1; /* the address that the capture's packets come from */
    add_request(INTERFACE_SBC, aired);
    capture.peer = 2;
    add_msg(INTERFACE_SBC, write_of(&aired));
    end_trace();
    add_msg(INTERFACE_S1AP, write_of(&aired));
    assert_fates(1, "1 4371 0x0001 write dropped extended\n");
}
END_TEST

START_TEST(air_is_held_against_what_the_bsc_was_sent)
{
    const struct aired text = text_of(1, "Wave. ", 20);
    const struct aired tsunami = primary(CBS_ID_ETWS + 1);

    add_request(INTERFACE_CBSP, (struct aired){.message = text.message});
    add_request(INTERFACE_CBSP, companion_of(&text));
    add_request(INTERFACE_CBSP, tsunami);
    end_trace();
    add_pages(text, true);
    add_pages(companion_of(&text), true);
    add_primary(&tsunami);
    assert_fates(0, "1 4371 0x0001 write unchanged\n1 900 0x0000 write unchanged\n"
                    "1 4353 0x0001 write dropped extended\n");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, begin, end);
    tcase_add_loop_test(tests, pages_of_every_length_verify_through_a_companion, 0, 4);
    tcase_add_test(tests, pages_are_joined_in_any_order_but_not_across_cells);
    tcase_add_test(tests, primary_is_read_from_the_paging);
    tcase_add_test(tests, s1ap_has_its_own_form_of_a_tai);
    tcase_add_test(tests, other_procedures_of_s1ap_are_no_flaw);
    tcase_add_loop_test(tests, each_item_that_is_dropped_or_changed_is_named, 0, 2);
    tcase_add_test(tests, what_is_lost_or_was_never_sent_is_named);
    tcase_add_test(tests, request_is_held_against_what_its_own_mme_was_sent);
    tcase_add_test(tests, air_is_held_against_what_the_bsc_was_sent);
}
