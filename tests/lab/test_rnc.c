#include "sabp/sabp.h"
#include "tests/lab/rig.h"

static struct sabp_msg answer;
static struct cell_id areas[4];

static void setup(void)
{
    rig_setup();
    for (unsigned i = 0; i < 4; i++)
        areas[i] = cell_of(RAT_UMTS, 1, i + 1); /* the fourth is unknown */
}

static void teardown(void)
{
    sabp_msg_free(&answer);
    rig_teardown();
}

static struct sabp_msg request(enum sabp_type type, uint16_t serial, size_t area_count)
{
    return (struct sabp_msg){.type = type,
                             .message_id = 4370,
                             .new_serial = serial,
                             .old_serial = serial,
                             .areas = {areas, area_count},
                             .period = 60,
                             .content = content_of("Leave the valley")};
}

static void receive(enum sabp_type type)
{
    const struct buf *pdu = rig_receive(RNC1);

    sabp_msg_free(&answer);
    assert_ok(sabp_decode(pdu->data, pdu->len, 0, &answer, NULL, &err));
    ck_assert_str_eq(sabp_type_name(answer.type), sabp_type_name(type));
}

static void ask(struct sabp_msg msg, enum sabp_type expected)
{
    struct buf pdu = {0};

    if (!rig_has_link(RNC1))
        rig_connect(RNC1);
    assert_ok(sabp_encode(&msg, &pdu, &err));
    rig_send(RNC1, &pdu);
    receive(expected);
}

static void assert_failure(size_t index, uint64_t area, unsigned cause)
{
    ck_assert_uint_gt(answer.failures.count, index);
    ck_assert_uint_eq(answer.failures.items[index].area.cell, area);
    ck_assert_uint_eq(answer.failures.items[index].cause, cause);
}

START_TEST(update_number_is_no_part_of_the_identity)
{
    ask(request(SABP_WRITE_REPLACE, 16, 1), SABP_WRITE_REPLACE_COMPLETE);
    ask(request(SABP_WRITE_REPLACE, 17, 4), SABP_WRITE_REPLACE_FAILURE);
    assert_failure(0, 1, SABP_CAUSE_REFERENCE_IN_USE);
    assert_failure(1, 4, SABP_CAUSE_AREA_UNKNOWN);
    ck_assert_uint_eq(answer.completed.count, 2);
    assert_air("4370/16 content 1; 4370/17 content 2 3");
    ask(request(SABP_STATUS_QUERY, 17, 2), SABP_STATUS_QUERY_FAILURE);
    assert_failure(0, 1, SABP_CAUSE_REFERENCE_UNKNOWN);
    ask(request(SABP_KILL, 18, 3), SABP_KILL_COMPLETE);
    assert_air("");
}
END_TEST

START_TEST(replace_needs_the_old_message)
{
    struct sabp_msg replace = request(SABP_WRITE_REPLACE, 17, 2);

    replace.has_old_serial = true;
    replace.old_serial = 16;
    ask(request(SABP_WRITE_REPLACE, 16, 1), SABP_WRITE_REPLACE_COMPLETE);
    command("clock +61");
    ask(replace, SABP_WRITE_REPLACE_FAILURE);
    assert_event("request", "'kind':'replace','serial':17,'old_serial':16");
    assert_failure(0, 2, SABP_CAUSE_REFERENCE_UNKNOWN);
    ck_assert_uint_eq(answer.completed.items[0].broadcasts, 2);
    assert_air("4370/17 content 1");
}
END_TEST

START_TEST(message_is_forgotten_when_its_count_is_reached)
{
    struct sabp_msg msg = request(SABP_WRITE_REPLACE, 16, 1);

    msg.broadcasts = 10;
    msg.paging_etws = msg.has_warning_type = true;
    ask(msg, SABP_WRITE_REPLACE_COMPLETE);
    command("clock +400");
    assert_air("4370/16 primary 1; 4370/16 content 1");
    command("clock +200");
    ask(request(SABP_KILL, 16, 1), SABP_KILL_FAILURE);
    assert_failure(0, 1, SABP_CAUSE_REFERENCE_UNKNOWN);
}
END_TEST

START_TEST(content_that_is_not_valid_stays_off_air)
{
    struct sabp_msg msg = request(SABP_WRITE_REPLACE, 16, 1);

    msg.broadcasts = 1;
    msg.paging_etws = msg.has_warning_type = msg.content_not_valid = true;
    ask(msg, SABP_WRITE_REPLACE_COMPLETE);
    command("clock +4000");
    assert_air("4370/16 primary 1");
}
END_TEST

START_TEST(load_and_reset)
{
    ask(request(SABP_WRITE_REPLACE, 16, 2), SABP_WRITE_REPLACE_COMPLETE);
    ask(request(SABP_RESET, 0, 1), SABP_RESET_COMPLETE);
    assert_air("4370/16 content 2");
    ask(request(SABP_LOAD_QUERY, 0, 2), SABP_LOAD_QUERY_COMPLETE);
    ck_assert_uint_eq(answer.loads.items[0].bandwidth, SABP_MAX_BANDWIDTH);
    ck_assert_uint_lt(answer.loads.items[1].bandwidth, SABP_MAX_BANDWIDTH);
}
END_TEST

START_TEST(failed_and_refusing_areas_give_their_causes)
{
    site.listen[PROTOCOL_SABP].count = 0;
    rig_connect(RNC1);
    command("rnc1 fail sai:001-01-1-1");
    receive(SABP_FAILURE);
    command("rnc1 refuse 0 sai:001-01-1-2");
    ask(request(SABP_WRITE_REPLACE, 16, 3), SABP_WRITE_REPLACE_FAILURE);
    assert_failure(0, 1, SABP_CAUSE_NOT_OPERATIONAL);
    assert_failure(1, 2, 0);
    assert_air("4370/16 content 3");
}
END_TEST

START_TEST(restart_comes_on_a_connection_of_its_own)
{
    rig_listen(RNC1);
    command("rnc1 restart");
    receive(SABP_RESTART);
    ck_assert_uint_eq(answer.areas.count, 3);
    ck_assert_int_eq(answer.recovery, SABP_DATA_LOST);
    while (rig_has_link(RNC1))
        rig_turn();
    ck_assert_uint_eq(event_count("link"), 0);
}
END_TEST

START_TEST(full_channel_fails_in_its_own_area)
{
    struct sabp_msg slower = request(SABP_WRITE_REPLACE, 32, 1);

    command("rnc1 channel 5 sai:001-01-1-1");
    ask(request(SABP_WRITE_REPLACE, 16, 2), SABP_WRITE_REPLACE_COMPLETE);
    ask(request(SABP_WRITE_REPLACE, 32, 2), SABP_WRITE_REPLACE_FAILURE);
    assert_failure(0, 1, SABP_CAUSE_CAPACITY_EXCEEDED);
    assert_air("4370/16 content 1 2; 4370/32 content 2");
    slower.period = 120;
    ask(slower, SABP_WRITE_REPLACE_COMPLETE);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, teardown);
    tcase_add_test(tests, update_number_is_no_part_of_the_identity);
    tcase_add_test(tests, replace_needs_the_old_message);
    tcase_add_test(tests, message_is_forgotten_when_its_count_is_reached);
    tcase_add_test(tests, content_that_is_not_valid_stays_off_air);
    tcase_add_test(tests, load_and_reset);
    tcase_add_test(tests, failed_and_refusing_areas_give_their_causes);
    tcase_add_test(tests, restart_comes_on_a_connection_of_its_own);
    tcase_add_test(tests, full_channel_fails_in_its_own_area);
}
