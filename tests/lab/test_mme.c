#include <stdlib.h>

#include "base/mem.h"
#include "lab/command.h"
#include "sbc/sbc.h"
#include "tests/lab/rig.h"

static struct sbc_msg answer;
static struct cell_id named[8];

static void setup(void)
{
    rig_setup();
    rig_connect(MME1);
}

static void teardown(void)
{
    sbc_msg_free(&answer);
    rig_teardown();
}

static struct sbc_msg warning(uint16_t serial)
{
    return (struct sbc_msg){.type = SBC_WRITE_REPLACE_REQUEST,
                            .message_id = 4370,
                            .serial = serial,
                            .period = 60,
                            .concurrent = true,
                            .content = content_of("Leave the valley")};
}

static struct sbc_msg stop(uint16_t serial)
{
    return (struct sbc_msg){.type = SBC_STOP_REQUEST, .message_id = 4370, .serial = serial};
}

/* The list ends with 0. */
static struct sbc_msg in_cells(struct sbc_msg msg, const unsigned *numbers)
{
    msg.area = (struct sbc_area){.kind = SBC_AREA_CELLS, .cells.items = named};
    for (; *numbers; numbers++)
        named[msg.area.cells.count++] = cell_of(RAT_LTE, 0, *numbers);
    return msg;
}

#define IN(msg, ...) in_cells(msg, (const unsigned[]){__VA_ARGS__, 0})

static void receive(enum rig_peer peer, enum sbc_type type)
{
    const struct buf *pdu = rig_receive(peer);

    sbc_msg_free(&answer);
    assert_ok(sbc_decode(pdu->data, pdu->len, 0, &answer, NULL, &err));
    ck_assert_str_eq(sbc_type_name(answer.type), sbc_type_name(type));
}

/* Returns the cause. */
static unsigned ask_of(enum rig_peer peer, struct sbc_msg msg)
{
    struct buf pdu = {0};

    assert_ok(sbc_encode(&msg, &pdu, &err));
    rig_send(peer, &pdu);
    receive(peer, msg.type == SBC_STOP_REQUEST ? SBC_STOP_RESPONSE : SBC_WRITE_REPLACE_RESPONSE);
    ck_assert_uint_eq(answer.serial, msg.serial);
    return answer.cause;
}

static void accepted(struct sbc_msg msg)
{
    ck_assert_uint_eq(ask_of(MME1, msg), SBC_CAUSE_ACCEPTED);
}

static void indicated(struct sbc_msg msg)
{
    msg.send_indication = true;
    accepted(msg);
    receive(MME1,
            msg.type == SBC_STOP_REQUEST ? SBC_STOP_INDICATION : SBC_WRITE_REPLACE_INDICATION);
}

START_TEST(warnings_run_side_by_side_and_stop_one_by_one)
{
    accepted(warning(16));
    assert_event("request", "'kind':'write','cells':'all','period':60,'count':0,'concurrent':true");
    assert_event("warning", "'rat':'LTE','cell_count':4,'text':'Leave the valley','etws':null");
    accepted(IN(warning(32), 513, 999));
    assert_event("request", "'cells':['ecgi:001-01-513','ecgi:001-01-999']");
    assert_air("4370/16 content 257 258 259 513; 4370/32 content 513");
    accepted(IN(stop(16), 257, 513));
    assert_event("stopped", "'serial':16,'reason':'stop','cell_count':2");
    assert_air("4370/16 content 258 259; 4370/32 content 513");
}
END_TEST

START_TEST(enb_ignores_what_it_has_in_any_cell_and_reports_success)
{
    accepted(IN(warning(16), 257));
    indicated(IN(warning(16), 258, 513));
    ck_assert_uint_eq(answer.reports.count, 2);
    assert_air("4370/16 content 257 513");
}
END_TEST

START_TEST(cell_that_restarted_is_loaded_again)
{
    accepted(IN(warning(16), 257, 258));
    command("mme1 restart ecgi:001-01-258 ECGI:001-01-259");
    receive(MME1, SBC_RESTART_INDICATION);
    ck_assert_uint_eq(answer.cells.count, 2);
    ck_assert_uint_eq(answer.tais.count, 2);
    ck_assert_uint_eq(answer.enb.id, 1);
    assert_air("4370/16 content 257");
    accepted(IN(warning(16), 258, 259));
    assert_air("4370/16 content 257 258");
}
END_TEST

START_TEST(failed_cell_is_left_out_until_it_restarts)
{
    command("mme1 fail ecgi:001-01-258");
    receive(MME1, SBC_FAILURE_INDICATION);
    indicated(IN(warning(16), 257, 258));
    ck_assert_uint_eq(answer.reports.count, 1);
    command("mme1 restart ecgi:001-01-258");
    receive(MME1, SBC_RESTART_INDICATION);
    accepted(IN(warning(16), 258));
    assert_air("4370/16 content 257 258");
}
END_TEST

START_TEST(etws_replaces_everything_in_its_cells)
{
    struct sbc_msg etws = IN(warning(0), 513);

    etws.message_id = CBS_ID_ETWS;
    etws.concurrent = false;
    etws.has_warning_type = true;
    etws.broadcasts = 2;
    accepted(warning(16));
    accepted(etws);
    assert_event("stopped", "'message_id':4370,'reason':'replace'");
    assert_air("4370/16 content 257 258 259; 4352/0 primary 513; 4352/0 content 513");
    command("clock +120");
    assert_event("stopped", "'message_id':4352,'part':'content','reason':'ran-out'");
    assert_air("4370/16 content 257 258 259; 4352/0 primary 513");
}
END_TEST

START_TEST(senseless_period_and_count_send_nothing)
{
    struct sbc_msg msg = IN(warning(16), 513);

    msg.concurrent = _i;
    msg.period = _i ? 0 : 60;
    msg.broadcasts = _i == 2 ? 2 : 0;
    indicated(msg);
    ck_assert_uint_eq(answer.reports.count, 0);
    ck_assert_uint_eq(answer.empty_enbs.count, 1);
    assert_air("");
}
END_TEST

START_TEST(list_of_tais_chooses_enbs_and_the_area_chooses_cells)
{
    struct sbc_tai tais[] = {{HOME_PLMN, 1}, {HOME_PLMN, 9}};
    struct sbc_msg msg = warning(16);

    msg.tais = (struct sbc_tais){tais, 2};
    accepted(msg);
    ck_assert_uint_eq(answer.unknown_tais.count, 1);
    msg.serial = 32;
    msg.area = (struct sbc_area){.kind = SBC_AREA_TAIS, .tais = {tais, 1}};
    accepted(msg);
    assert_event("request", "'areas':['tai:001-01-1'],'tais':['tai:001-01-1','tai:001-01-9']");
    msg.serial = 48;
    msg.tais = (struct sbc_tais){tais + 1, 1};
    ck_assert_uint_eq(ask_of(MME1, msg), SBC_CAUSE_TRACKING_AREA_INVALID);
    assert_air("4370/16 content 257 258 259; 4370/32 content 257 258");
}
END_TEST

START_TEST(global_enb_id_chooses_one_enb)
{
    struct sbc_msg msg = warning(16);

    msg.has_enb = true;
    msg.enb = (struct sbc_node){.plmn = HOME_PLMN, .id = 2};
    accepted(msg);
    assert_event("request", "'enb':2");
    assert_air("4370/16 content 513");
}
END_TEST

START_TEST(stop_indication_has_the_counts)
{
    accepted(IN(warning(16), 257));
    command("clock +130");
    indicated(stop(16));
    ck_assert_uint_eq(answer.reports.count, 1);
    ck_assert_uint_eq(answer.reports.items[0].broadcasts, 3);
    receive(MME1, SBC_STOP_INDICATION);
    ck_assert_uint_eq(answer.empty_enbs.items[0].id, 2);
}
END_TEST

START_TEST(stop_all_clears_the_area)
{
    struct sbc_msg all = stop(0);

    all.stop_all = true;
    accepted(warning(16));
    accepted(warning(32));
    accepted(IN(all, 257, 258, 259));
    assert_air("4370/16 content 513; 4370/32 content 513");
}
END_TEST

START_TEST(pool_shares_its_enbs_but_not_its_refusals)
{
    rig_connect(MME2);
    command("mme1 refuse 7");
    ck_assert_uint_eq(ask_of(MME1, warning(16)), 7);
    assert_air("");
    ck_assert_uint_eq(ask_of(MME2, IN(warning(16), 513)), 0);
    command("mme2 report-restart ecgi:001-01-513");
    receive(MME2, SBC_RESTART_INDICATION);
    assert_air("4370/16 content 513");
    command("pool refuse off");
    accepted(stop(16));
    assert_air("");
}
END_TEST

START_TEST(indications_can_be_withheld)
{
    struct sbc_msg msg = warning(16);

    msg.send_indication = true;
    command("all indications off");
    accepted(msg);
    accepted(stop(16)); /* an indication would have come before this answer */
}
END_TEST

START_TEST(nr_cells_go_by_the_5gs_ies)
{
    struct sbc_msg msg = warning(16);

    msg.rat_selector_5gs = true;
    indicated(msg);
    ck_assert_uint_eq(answer.reports_5gs.count, 1);
    assert_air("4370/16 content 81921");
    command("mme1 restart ncgi:001-01-81921");
    receive(MME1, SBC_RESTART_INDICATION);
    ck_assert_uint_eq(answer.nr_cells.items[0].cell, 81921);
    ck_assert_uint_eq(answer.gnb.id, 5);
}
END_TEST

START_TEST(large_indication_is_split)
{
    struct target_route route = {site.peers[MME1].route, false, NULL, 0};
    size_t reported = 0;

    for (unsigned i = 0; i < 9000; i++)
        *ARRAY_ADD(route.cells, route.cell_count) = cell_of(RAT_LTE, 1, (i / 3 + 1) << 8 | i % 3);
    assert_ok(rig_remake(&(struct lab_options){.output.json = true}, &route));
    free(route.cells);
    rig_connect(MME1);
    indicated(warning(16));
    while ((reported += answer.reports.count) < 9000) {
        ck_assert_uint_eq(answer.reports.count, 2000);
        receive(MME1, SBC_WRITE_REPLACE_INDICATION);
    }
    ck_assert_uint_eq(reported, 9000);
}
END_TEST

START_TEST(undecodable_pdu_gets_an_error_indication)
{
    struct buf pdu = octets_of_hex("00000003ffffff");

    rig_send(MME1, &pdu);
    assert_event("request", "'kind':'undecodable','pdu':'00000003ffffff','size':7");
    receive(MME1, SBC_ERROR_INDICATION);
    ck_assert_uint_eq(answer.cause, SBC_CAUSE_TRANSFER_SYNTAX);
}
END_TEST

static void remake_with(struct cell_id *cells, size_t count)
{
    struct target_route route = {site.peers[MME1].route, false, cells, count};

    assert_ok(rig_remake(&(struct lab_options){.output.json = true}, &route));
    rig_connect(MME1);
}

START_TEST(omitted_cell_is_silent_until_the_write_is_repeated)
{
    command("mme1 omit on ecgi:001-01-258");
    indicated(IN(warning(16), 257, 258));
    ck_assert_uint_eq(answer.reports.count, 1);
    command("mme1 omit off");
    assert_air("4370/16 content 257");
    indicated(IN(warning(16), 258));
    assert_air("4370/16 content 257 258");
}
END_TEST

START_TEST(enb_that_is_away_misses_writes_and_stops)
{
    accepted(warning(16));
    command("mme1 enbs away ecgi:001-01-258");
    accepted(stop(16));
    indicated(warning(32));
    ck_assert_uint_eq(answer.reports.count, 1);
    command("mme1 enbs back");
    assert_air("4370/16 content 257 258 259; 4370/32 content 513");
    accepted(stop(16));
    assert_air("4370/32 content 513");
}
END_TEST

START_TEST(enbs_return_later_than_each_link)
{
    command("mme1 enbs-late 30");
    for (uint16_t serial = 16; serial <= 32; serial += 16) {
        rig_connect(MME1);
        accepted(warning(serial));
        assert_air("");
        command("clock +30");
        accepted(warning(serial));
        assert_event("warning", "'cell_count':4");
        accepted(stop(serial));
    }
}
END_TEST

START_TEST(mme_without_areas_writes_and_stops_everywhere)
{
    command("mme1 lacks areas");
    accepted(IN(warning(16), 257));
    accepted(IN(warning(32), 257));
    accepted(IN(stop(16), 513));
    assert_event("request", "'cells':['ecgi:001-01-513']");
    assert_air("4370/32 content 257 258 259 513");
}
END_TEST

START_TEST(mme_without_concurrency_lets_each_write_replace_the_last)
{
    struct sbc_msg counted = IN(warning(32), 257);

    counted.broadcasts = 5;
    accepted(IN(warning(16), 257, 258));
    command("mme1 lacks concurrency");
    accepted(counted);
    accepted(IN(warning(48), 513)); /* with a count of 0, it needs the indicator */
    assert_air("4370/16 content 258; 4370/32 content 257");
}
END_TEST

START_TEST(real_mme_passes_little_on)
{
    static const uint8_t large[2559];
    struct sbc_msg msg = warning(16);
    struct sbc_msg all = stop(0);
    struct buf pdu = {0};

    msg.broadcasts = 5;
    msg.send_indication = all.stop_all = true;
    msg.coordinates = (struct pdu_octets){large, 10};
    msg.extended = (struct pdu_extended_ie){65000, {large, sizeof(large)}};
    command("mme1 lacks all");
    assert_ok(sbc_encode(&msg, &pdu, &err));
    rig_send(MME1, &pdu);
    assert_air("");
    msg.extended.octets.len--;
    accepted(msg);
    assert_event("request", "'coordinates':true,'extended':true");
    ck_assert_uint_eq(lab->peers[MME1]->last->cbs.coordinates_len, 0);
    ck_assert_uint_eq(lab->peers[MME1]->last->extended.len, 0);
    command("mme1 restart ecgi:001-01-513");
    accepted(all); /* any indication would have come before this answer */
    assert_air("4370/16 content 257 258 259");
    assert_fails(command_run(lab, "mme1 lacks aeras", &err), "some of areas|");
}
END_TEST

START_TEST(mme_can_keep_its_first_link)
{
    command("mme1 lacks second-link");
    rig_await_second_link_closed(MME1);
    accepted(warning(16));
    ck_assert_uint_eq(event_count("link"), 1);
}
END_TEST

START_TEST(nodes_restart_one_by_one_without_a_node_column)
{
    struct cell_id cells[] = {cell_of(RAT_LTE, 1, 257), cell_of(RAT_LTE, 1, 258),
                              cell_of(RAT_NR, 1, 1 << 12), cell_of(RAT_NR, 1, 2 << 12)};

    cells[0].node = 257;
    cells[1].node = 258;
    cells[2].node = cells[3].node = 0;
    remake_with(cells, ARRAY_LEN(cells));
    command("mme1 restart");
    for (unsigned id = 257; id <= 258; id++) {
        receive(MME1, SBC_RESTART_INDICATION);
        ck_assert_uint_eq(answer.enb.kind, SBC_NODE_HOME);
        ck_assert_uint_eq(answer.enb.id, id);
    }
    for (unsigned id = 1; id <= 2; id++) {
        receive(MME1, SBC_RESTART_INDICATION);
        ck_assert_uint_eq(answer.gnb.gnb_bits, 24);
        ck_assert_uint_eq(answer.gnb.id, id);
    }

    struct sbc_msg reload = warning(16);

    reload.rat_selector_5gs = reload.has_ran_node = true;
    reload.ran_node = answer.gnb;
    accepted(reload);
    assert_air("4370/16 content 8192");
}
END_TEST

START_TEST(pws_iwf_reads_the_5gs_ies_for_eutra)
{
    struct cell_id cells[] = {cell_of(RAT_LTE, 70000, 257), cell_of(RAT_LTE, 70001, 513),
                              cell_of(RAT_NR, 70000, 81921)};
    struct sbc_tai tai = {HOME_PLMN, 70000};
    struct sbc_msg msg = warning(16);

    site.peers[MME1].is_5gs = true;
    remake_with(cells, ARRAY_LEN(cells));
    msg.area_5gs = (struct sbc_area){.kind = SBC_AREA_TAIS, .tais = {&tai, 1}};
    indicated(msg);
    ck_assert_uint_eq(answer.reports.count, 1);
    assert_air("4370/16 content 257");
    command("mme1 restart ecgi:001-01-257");
    receive(MME1, SBC_RESTART_INDICATION);
    ck_assert_uint_eq(answer.cells.items[0].cell, 257);
    ck_assert_uint_eq(answer.tais.items[0].tac, 0);
    ck_assert_uint_eq(answer.tais_5gs.items[0].tac, 70000);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, teardown);
    tcase_add_test(tests, warnings_run_side_by_side_and_stop_one_by_one);
    tcase_add_test(tests, enb_ignores_what_it_has_in_any_cell_and_reports_success);
    tcase_add_test(tests, cell_that_restarted_is_loaded_again);
    tcase_add_test(tests, failed_cell_is_left_out_until_it_restarts);
    tcase_add_test(tests, etws_replaces_everything_in_its_cells);
    tcase_add_loop_test(tests, senseless_period_and_count_send_nothing, 0, 3);
    tcase_add_test(tests, list_of_tais_chooses_enbs_and_the_area_chooses_cells);
    tcase_add_test(tests, global_enb_id_chooses_one_enb);
    tcase_add_test(tests, stop_indication_has_the_counts);
    tcase_add_test(tests, stop_all_clears_the_area);
    tcase_add_test(tests, pool_shares_its_enbs_but_not_its_refusals);
    tcase_add_test(tests, indications_can_be_withheld);
    tcase_add_test(tests, nr_cells_go_by_the_5gs_ies);
    tcase_add_test(tests, large_indication_is_split);
    tcase_add_test(tests, undecodable_pdu_gets_an_error_indication);
    tcase_add_test(tests, omitted_cell_is_silent_until_the_write_is_repeated);
    tcase_add_test(tests, enb_that_is_away_misses_writes_and_stops);
    tcase_add_test(tests, enbs_return_later_than_each_link);
    tcase_add_test(tests, mme_without_areas_writes_and_stops_everywhere);
    tcase_add_test(tests, mme_without_concurrency_lets_each_write_replace_the_last);
    tcase_add_test(tests, real_mme_passes_little_on);
    tcase_add_test(tests, mme_can_keep_its_first_link);
    tcase_add_test(tests, nodes_restart_one_by_one_without_a_node_column);
    tcase_add_test(tests, pws_iwf_reads_the_5gs_ies_for_eutra);
}
