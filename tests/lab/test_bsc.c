#include <stdlib.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"
#include "tests/lab/rig.h"

static const struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
static struct cbsp_msg answer;
static struct cbsp_cell where;

static void receive(enum cbsp_type type)
{
    const struct buf *pdu = rig_receive(BSC1);

    cbsp_msg_free(&answer);
    assert_ok(cbsp_decode(pdu->data, pdu->len, &dialect, &answer, &err));
    ck_assert_str_eq(cbsp_type_name(answer.type), cbsp_type_name(type));
}

static void connect_bsc(void)
{
    rig_connect(BSC1);
    receive(CBSP_RESTART);
}

static void setup(void)
{
    rig_setup();
    where = (struct cbsp_cell){.discriminator = CBSP_CELL_ALL};
    connect_bsc();
}

static void teardown(void)
{
    cbsp_msg_free(&answer);
    rig_teardown();
}

static struct cbsp_msg request(enum cbsp_type type, uint16_t serial)
{
    return (struct cbsp_msg){.type = type,
                             .message_id = 4352,
                             .new_serial = serial,
                             .old_serial = serial,
                             .has_channel = true,
                             .cells = {&where, 1},
                             .repetition_period = 32,
                             .keep_alive_period = 20,
                             .content = content_of("Leave the valley")};
}

static struct cbsp_msg emergency(enum cbsp_type type, uint16_t serial)
{
    struct cbsp_msg msg = request(type, serial);

    msg.has_channel = false;
    msg.emergency = true;
    msg.content.page_count = 0;
    msg.warning_period = cbsp_warning_period_code(300);
    return msg;
}

static struct cbsp_msg extended(struct cbsp_msg msg)
{
    msg.extended = (const uint8_t *)"\0\1\0";
    msg.extended_len = 3;
    return msg;
}

static void tell(struct cbsp_msg msg)
{
    struct buf pdu = {0};

    assert_ok(cbsp_encode(&msg, &dialect, &pdu, &err));
    rig_send(BSC1, &pdu);
}

static void ask(struct cbsp_msg msg, enum cbsp_type expected)
{
    tell(msg);
    receive(expected);
}

static void refused(struct cbsp_msg msg, unsigned cause)
{
    ask(msg, msg.type + 2);
    ck_assert_uint_eq(answer.failures.items[0].cause, cause);
}

/* An answer to anything before would come first. */
static void assert_unanswered(void)
{
    ask(request(CBSP_LOAD_QUERY, 0), CBSP_LOAD_QUERY_COMPLETE);
}

static const struct {
    enum cbsp_discriminator discriminator;
    unsigned cause_if_unknown;
    const char *air;
    const char *named;
} forms[] = {
    {CBSP_CELL_CGI, 3, "4352/16 content 2", "'cells':['cgi:001-01-1-2']"},
    {CBSP_CELL_LAC_CI, 3, "4352/16 content 2", "'cells':['lac-ci:1-2']"},
    {CBSP_CELL_CI, 3, "4352/16 content 2", "'cells':['ci:2']"},
    {CBSP_CELL_LAI, 15, "4352/16 content 1 2", "'areas':['lai:001-01-1']"},
    {CBSP_CELL_LAC, 15, "4352/16 content 1 2", "'areas':['lac:1']"},
};

START_TEST(every_form_of_cell_list_is_understood)
{
    where = (struct cbsp_cell){cell_of(RAT_GSM, 1, 2), .discriminator = forms[_i].discriminator};
    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    assert_event("request", forms[_i].named);
    assert_air(forms[_i].air);
    where.id = cell_of(RAT_GSM, 9, 9);
    refused(request(CBSP_WRITE_REPLACE, 32), forms[_i].cause_if_unknown);
}
END_TEST

START_TEST(update_needs_the_exact_old_serial)
{
    struct cbsp_msg replace = request(CBSP_WRITE_REPLACE, 17);

    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    assert_event("request", "'cells':'all','period':60,'rel8':false");
    refused(replace, CBSP_CAUSE_MESSAGE_ALREADY_USED);
    replace.has_old_serial = true;
    refused(replace, CBSP_CAUSE_MESSAGE_NOT_IDENTIFIED);
    replace.old_serial = 16;
    ask(replace, CBSP_WRITE_REPLACE_COMPLETE);
    ck_assert_uint_eq(answer.completed.count, 3);
    ck_assert_uint_eq(answer.cells.count, 3);
    assert_air("4352/17 content 1 2 3");
}
END_TEST

START_TEST(cell_has_one_emergency_message_apart_from_its_text)
{
    ask(emergency(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    refused(emergency(CBSP_WRITE_REPLACE, 32), CBSP_CAUSE_BSC_CAPACITY_EXCEEDED);
    ask(emergency(CBSP_KILL, 16), CBSP_KILL_COMPLETE);
    assert_event("request", "'kind':'stop','part':'primary'");
    ck_assert(!answer.has_channel);
    ask(emergency(CBSP_WRITE_REPLACE, 32), CBSP_WRITE_REPLACE_COMPLETE);
    assert_event("request", "'warning_period':300");
    assert_air("4352/16 content 1 2 3; 4352/32 primary 1 2 3");
    command("clock +300");
    assert_air("4352/16 content 1 2 3");
}
END_TEST

START_TEST(period_must_leave_a_slot_for_each_page)
{
    struct cbsp_msg msg = request(CBSP_WRITE_REPLACE, 16);

    msg.content.pages[msg.content.page_count++] = msg.content.pages[0];
    msg.repetition_period = 1;
    refused(msg, CBSP_CAUSE_BSC_CAPACITY_EXCEEDED);
}
END_TEST

START_TEST(queries_and_reset)
{
    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    command("clock +130");
    ask(request(CBSP_STATUS_QUERY, 16), CBSP_STATUS_QUERY_COMPLETE);
    ck_assert_uint_eq(answer.completed.items[0].broadcasts, 3);
    ask(request(CBSP_LOAD_QUERY, 0), CBSP_LOAD_QUERY_COMPLETE);
    ck_assert_uint_eq(answer.loads.items[0].load[0], 4);
    ask(request(CBSP_RESET, 0), CBSP_RESET_COMPLETE);
    assert_air("");
}
END_TEST

START_TEST(every_connect_brings_a_restart_and_loses_nothing)
{
    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    command("bsc1 off");
    assert_event("link", "'state':'down','peer':'bsc1'");
    rig_connect(BSC1);
    ck_assert(!rig_has_link(BSC1));
    command("bsc1 on");
    rig_connect(BSC1);

    const struct buf *pdu = rig_receive(BSC1);

    assert_octets(pdu->data, pdu->len, "130000080400010616000d01");
    assert_air("4352/16 content 1 2 3");
}
END_TEST

START_TEST(failure_and_restart_are_reported_for_both_types)
{
    command("bsc1 fail cgi:001-01-2-3");
    receive(CBSP_FAILURE);
    receive(CBSP_FAILURE);
    ck_assert_uint_eq(answer.broadcast_type, CBSP_BROADCAST_EMERGENCY);
    refused(request(CBSP_WRITE_REPLACE, 16), CBSP_CAUSE_BROADCAST_NOT_OPERATIONAL);
    command("bsc1 restart cgi:001-01-2-3 cgi:001-01-1-1");
    receive(CBSP_RESTART);
    receive(CBSP_RESTART);
    ck_assert_uint_eq(answer.cells.count, 2);
    refused(request(CBSP_WRITE_REPLACE, 16), CBSP_CAUSE_MESSAGE_ALREADY_USED);
    assert_air("4352/16 content 1 2 3");
}
END_TEST

START_TEST(extended_ie_meets_what_the_peer_was_told)
{
    ask(extended(request(CBSP_KEEP_ALIVE, 0)), CBSP_KEEP_ALIVE_COMPLETE);
    assert_event("request", "'kind':'keep-alive','extended':true,'period':30");
    command("bsc1 extension reject");
    ask(extended(request(CBSP_KEEP_ALIVE, 0)), CBSP_ERROR_INDICATION);
    refused(extended(request(CBSP_WRITE_REPLACE, 16)), CBSP_CAUSE_PARAMETER_NOT_RECOGNISED);
    command("bsc1 extension silent");
    tell(extended(request(CBSP_KEEP_ALIVE, 0)));
    tell(extended(request(CBSP_WRITE_REPLACE, 16)));
    assert_unanswered();
    command("bsc1 extension drop-link");
    tell(extended(request(CBSP_WRITE_REPLACE, 16)));
    while (rig_has_link(BSC1))
        rig_turn();
    assert_air("");
}
END_TEST

START_TEST(silent_peer_neither_acts_nor_answers)
{
    command("bsc1 silent on");
    tell(request(CBSP_WRITE_REPLACE, 16));
    command("bsc1 silent off");
    assert_unanswered();
    assert_air("");
}
END_TEST

static const char *const manners[] = {"bsc1 delay 100", "bsc1 segments split",
                                      "bsc1 segments merge"};

START_TEST(answers_that_are_held_back_stay_in_order)
{
    command(manners[_i]);
    tell(request(CBSP_WRITE_REPLACE, 16));
    ck_assert_uint_gt(lab->peers[BSC1]->outbox.octets, 0);
    assert_air("4352/16 content 1 2 3");
    command("bsc1 delay 0");
    command("bsc1 send 17 000000");
    tell(request(CBSP_KILL, 16));
    receive(CBSP_WRITE_REPLACE_COMPLETE);
    receive(CBSP_KEEP_ALIVE_COMPLETE);
    receive(CBSP_KILL_COMPLETE);
}
END_TEST

START_TEST(answer_for_very_many_cells_still_fits)
{
    struct target_route route = {site.peers[BSC1].route, false, NULL, 0};

    for (unsigned i = 0; i < 20000; i++)
        *ARRAY_ADD(route.cells, route.cell_count) = cell_of(RAT_GSM, 1, i);
    assert_ok(rig_remake(&(struct lab_options){.output.json = true}, &route));
    free(route.cells);
    connect_bsc();
    ask(request(CBSP_WRITE_REPLACE, 16), CBSP_WRITE_REPLACE_COMPLETE);
    ck_assert_uint_eq(answer.cells.items[0].discriminator, CBSP_CELL_ALL);
    refused(request(CBSP_WRITE_REPLACE, 16), CBSP_CAUSE_MESSAGE_ALREADY_USED);
    ask(request(CBSP_KILL, 16), CBSP_KILL_COMPLETE);
    assert_event("stopped", "'cell_count':20000");
}
END_TEST

static struct cbsp_msg of_pages(uint16_t serial, uint8_t pages, uint16_t slots)
{
    struct cbsp_msg msg = request(CBSP_WRITE_REPLACE, serial);

    for (size_t i = 1; i < pages; i++)
        msg.content.pages[i] = msg.content.pages[0];
    msg.content.page_count = pages;
    msg.repetition_period = slots;
    return msg;
}

START_TEST(full_channel_refuses_the_next_message)
{
    command("bsc1 channel osmo-bsc");
    command("bsc1 channel 100 cgi:001-01-1-2");
    for (uint16_t serial = 16; serial <= 48; serial += 16)
        ask(of_pages(serial, 10, 32), CBSP_WRITE_REPLACE_COMPLETE);
    refused(of_pages(64, 3, 32), CBSP_CAUSE_BSC_CAPACITY_EXCEEDED);
    ck_assert_uint_eq(answer.failures.count, 3);
    ask(of_pages(64, 2, 32), CBSP_WRITE_REPLACE_COMPLETE);
    ask(emergency(CBSP_WRITE_REPLACE, 80), CBSP_WRITE_REPLACE_COMPLETE);
    ask(request(CBSP_KILL, 16), CBSP_KILL_COMPLETE);
    ask(of_pages(96, 10, 32), CBSP_WRITE_REPLACE_COMPLETE);
}
END_TEST

START_TEST(osmo_bsc_cannot_repeat_a_message_within_its_cycle)
{
    command("bsc1 channel 100");
    command("bsc1 channel osmo-bsc cgi:001-01-1-2");
    ask(of_pages(16, 10, 128), CBSP_WRITE_REPLACE_COMPLETE);
    refused(of_pages(32, 1, 32), CBSP_CAUSE_BSC_CAPACITY_EXCEEDED);
    assert_air("4352/16 content 1 2 3; 4352/32 content 1 3");
    ask(of_pages(48, 1, 128), CBSP_WRITE_REPLACE_COMPLETE);
}
END_TEST

START_TEST(osmo_bsc_confirms_a_kill_that_it_cannot_plan)
{
    struct cbsp_msg replace = of_pages(49, 1, 32);

    command("bsc1 channel osmo-bsc cgi:001-01-1-2");
    ask(of_pages(16, 1, 32), CBSP_WRITE_REPLACE_COMPLETE);
    ask(of_pages(32, 1, 32), CBSP_WRITE_REPLACE_COMPLETE);
    ask(of_pages(48, 1, 64), CBSP_WRITE_REPLACE_COMPLETE);
    ask(request(CBSP_KILL, 48), CBSP_KILL_COMPLETE);
    where = (struct cbsp_cell){.discriminator = CBSP_CELL_CI, .id.cell = 2};
    replace.has_old_serial = true;
    replace.old_serial = 48;
    refused(replace, CBSP_CAUSE_BSC_CAPACITY_EXCEEDED);
    assert_air("4352/16 content 1 2 3; 4352/32 content 1 2 3; 4352/48 content 2");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, teardown);
    tcase_add_loop_test(tests, every_form_of_cell_list_is_understood, 0, ARRAY_LEN(forms));
    tcase_add_test(tests, update_needs_the_exact_old_serial);
    tcase_add_test(tests, cell_has_one_emergency_message_apart_from_its_text);
    tcase_add_test(tests, period_must_leave_a_slot_for_each_page);
    tcase_add_test(tests, queries_and_reset);
    tcase_add_test(tests, every_connect_brings_a_restart_and_loses_nothing);
    tcase_add_test(tests, failure_and_restart_are_reported_for_both_types);
    tcase_add_test(tests, extended_ie_meets_what_the_peer_was_told);
    tcase_add_test(tests, silent_peer_neither_acts_nor_answers);
    tcase_add_loop_test(tests, answers_that_are_held_back_stay_in_order, 0, ARRAY_LEN(manners));
    tcase_add_test(tests, answer_for_very_many_cells_still_fits);
    tcase_add_test(tests, full_channel_refuses_the_next_message);
    tcase_add_test(tests, osmo_bsc_cannot_repeat_a_message_within_its_cycle);
    tcase_add_test(tests, osmo_bsc_confirms_a_kill_that_it_cannot_plan);
}
