/* The stock phone. Its messages come through mme1, to every LTE cell. */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "cbsp/cbsp.h"
#include "lab/command.h"
#include "lab/geofence.h"
#include "sbc/sbc.h"
#include "tests/lab/rig.h"

#define SERIAL 0x4000
#define CELL "ecgi:001-01-257"
#define INSIDE "-33.875,151.27"
#define OUTSIDE "-33.875,151.28"

/* A wait of 30 s, and 2.5 km around -33.875,151.25. */
#define CIRCLE "100c1e30284fd27fae38e000a0"

static void setup(void)
{
    rig_setup();
    rig_connect(MME1);
}

static struct sbc_msg warning(uint16_t id, uint16_t serial, const char *language)
{
    struct sbc_msg msg = {.type = SBC_WRITE_REPLACE_REQUEST,
                          .message_id = id,
                          .serial = serial,
                          .period = 60,
                          .concurrent = true};

    assert_ok(cbs_text_encode("Leave the valley", language, &msg.content, &err));
    return msg;
}

static void tell(struct sbc_msg msg)
{
    struct buf pdu = {0};

    assert_ok(sbc_encode(&msg, &pdu, &err));
    rig_send(MME1, &pdu);
}

static void stop(uint16_t id, uint16_t serial)
{
    tell((struct sbc_msg){.type = SBC_STOP_REQUEST, .message_id = id, .serial = serial});
}

static void tell_fenced(uint16_t id, uint16_t serial, const char *hex)
{
    struct sbc_msg msg = warning(id, serial, "en");
    struct buf shapes = octets_of_hex(hex);

    msg.coordinates = (struct pdu_octets){shapes.data, shapes.len};
    tell(msg);
    buf_free(&shapes);
}

static struct cbs_content trigger_content(uint8_t dcs, const char *hex)
{
    struct cbs_content content = {.dcs = dcs, .page_count = 1};
    struct buf page = octets_of_hex(hex);

    memcpy(content.pages[0].octets, page.data, page.len);
    content.pages[0].length = (uint8_t)page.len;
    buf_free(&page);
    return content;
}

static void tell_trigger(uint8_t dcs, const char *hex)
{
    static uint16_t serial = SERIAL;
    struct sbc_msg msg = warning(4400, ++serial, "en");

    msg.broadcasts = 1;
    msg.content = trigger_content(dcs, hex);
    tell(msg);
}

static void attach(const char *sim, const char *language, const char *position)
{
    char *line = xasprintf("phone a attach " CELL " %s %s %s", sim, language, position);

    command(line);
    free(line);
}

static void assert_outcome(const char *outcome)
{
    ck_assert_str_eq(json_string_value(json_object_get(last_event("phone"), "outcome")), outcome);
}

static const struct {
    const char *sim;
    const char *display;
    uint16_t id;
    const char *language;
    const char *outcome;
} cases[] = {
    {"999", "en", 4383, "fr", "shown"},           {"999", "en", 4396, "en", "not-heard"},
    {"999", "en", 4380, "en", "switched-off"},    {"262", "de", 4371, "de", "not-heard"},
    {"262", "en", 4372, "de", "shown"},           {"262", "de", 4385, "en", "other-language"},
    {"262", "EN", 4397, "en", "shown"},           {"262", "de", 4385, "", "shown"},
    {"242", "en", 4370, "no", "other-language"},  {"242", "nb", 4370, "no", "shown"},
    {"242", "nb", 4383, "en", "shown"},           {"310-410", "es", 4384, "es", "other-language"},
    {"208", "fr", 4381, "fr", "shown"},           {"202", "el", 4383, "en", "not-heard"},
    {"214", "es", 4371, "es", "switched-off"},    {"260", "pl", 4371, "pl", "shown"},
    {"260-02", "pl", 4371, "pl", "switched-off"}, {"260-020", "pl", 4371, "pl", "shown"},
    {"724", "pt", 4370, "pt", "not-heard"},
};

START_TEST(country_and_language_decide)
{
    attach(cases[_i].sim, cases[_i].display, "");
    tell(warning(cases[_i].id, SERIAL, cases[_i].language));
    assert_outcome(cases[_i].outcome);
}
END_TEST

START_TEST(message_hidden_by_a_switch_still_makes_duplicates)
{
    attach("001", "en", "");
    tell(warning(4380, SERIAL, "en"));
    command("phone a switch 4380 on");
    command("phone a move ecgi:001-01-513");
    assert_outcome("duplicate");
    tell(warning(4380, SERIAL + 1, "en"));
    assert_event("phone", "'shown':true,'text':'Leave the valley','cell':'ecgi:001-01-513'");
    command("phone a switch spanish on");
    tell(warning(4384, SERIAL, "es"));
    assert_outcome("shown");
    tell(warning(4384, SERIAL + 1, "fr"));
    assert_outcome("other-language");
    command("phone a switch 4371 off");
    tell(warning(4371, SERIAL, "en"));
    assert_outcome("switched-off");
}
END_TEST

START_TEST(wider_shape_needs_a_new_serial_number)
{
    attach("001", "en", OUTSIDE);
    tell_fenced(4371, SERIAL, CIRCLE);
    assert_outcome("outside");
    stop(4371, SERIAL);
    tell(warning(4371, SERIAL, "en"));
    assert_outcome("duplicate");
    tell_trigger(0x44, "10c011134000");
    assert_outcome("trigger");
    tell(warning(4371, SERIAL + 1, "en"));
    assert_outcome("shown");
}
END_TEST

START_TEST(only_a_trigger_makes_it_look_again)
{
    attach("001", "en", OUTSIDE);
    tell_fenced(4371, SERIAL, CIRCLE);
    command("phone a move " INSIDE);
    command("clock +600");
    ck_assert_uint_eq(event_count("phone"), 1);
    tell_trigger(0x44, "10c011134001");
    assert_event("phone", "'outcome':'trigger','control':{'type':'trigger','shared':false,"
                          "'messages':[{'message_id':4371,'serial':16385}]}");
    tell_trigger(0x64, "10c011134000");
    assert_outcome("not-heard");
    tell_trigger(0x44, "11401120400011134000");
    assert_event("phone", "'message_id':4371,'source':'trigger','shown':true");
    tell_trigger(0x44, "10c011134000");
    assert_outcome("trigger");
}
END_TEST

START_TEST(trigger_is_not_heard_in_every_country)
{
    attach("262", "de", OUTSIDE);
    tell_fenced(4370, SERIAL, CIRCLE);
    command("phone a move " INSIDE);
    tell_trigger(0x44, "10c011124000");
    assert_outcome("not-heard");
}
END_TEST

START_TEST(trigger_is_missed_on_gsm_and_after_its_last_broadcast)
{
    struct cbsp_cell everywhere = {.discriminator = CBSP_CELL_ALL};
    struct cbsp_msg msg = {.type = CBSP_WRITE_REPLACE,
                           .message_id = 4400,
                           .has_channel = true,
                           .cells = {&everywhere, 1},
                           .repetition_period = 32,
                           .content = trigger_content(0x44, "10c011124000")};
    struct buf pdu = {0};

    attach("001", "en", OUTSIDE);
    tell_fenced(4370, SERIAL, CIRCLE);
    command("phone a move cgi:001-01-1-1 " INSIDE);
    rig_connect(BSC1);
    assert_ok(cbsp_encode(&msg, &(struct cbsp_dialect){0}, &pdu, &err));
    rig_send(BSC1, &pdu);
    assert_outcome("not-heard");
    tell_trigger(0x44, "10c011124000");
    command("clock +1");
    command("phone a move " CELL);
    assert_outcome("duplicate");
}
END_TEST

START_TEST(trigger_can_share_shapes)
{
    attach("001", "en", "0,0");
    tell_fenced(4371, SERIAL, "30280000000000000001");
    tell_fenced(4372, SERIAL, CIRCLE);
    command("phone a move " INSIDE);
    tell_trigger(0x44, _i ? "21401113400011144000" : "11401113400011144000");
    ck_assert_uint_eq(event_count("phone"), _i ? 5 : 4);
}
END_TEST

START_TEST(warning_that_outlasts_the_window_sounds_again)
{
    attach("214", "es", "");
    tell(warning(4370, SERIAL, "es"));
    command("clock +3500");
    ck_assert_uint_eq(event_count("phone"), 1);
    command("clock +200");
    ck_assert_uint_eq(event_count("phone"), 2);
    assert_outcome("shown");
}
END_TEST

START_TEST(scope_of_the_serial_number_says_where_it_is_a_duplicate)
{
    attach("001", "en", "");
    tell(warning(4370, (uint16_t)(_i << 14), "en"));
    command("phone a move ecgi:001-01-258");
    assert_outcome(_i == 1 || _i == 2 ? "duplicate" : "shown");
    command("phone a move ecgi:001-01-513");
    assert_outcome(_i == 1 ? "duplicate" : "shown");
}
END_TEST

START_TEST(both_parts_of_etws_are_shown_and_japan_compares_texts)
{
    struct sbc_msg msg = warning(4352, SERIAL, "en");

    attach(_i ? "440-10" : "440", "ja", "");
    msg.has_warning_type = true;
    tell(msg);
    ck_assert_uint_eq(event_count("phone"), 2);
    assert_outcome("shown");
    stop(4352, SERIAL);
    msg.content = content_of("Stay where you are");
    tell(msg);
    assert_outcome(_i ? "duplicate" : "shown");
}
END_TEST

START_TEST(doubt_shows_the_warning)
{
    static const char *const shapes[] = {CIRCLE "400c00", CIRCLE "30", "100c1e", "302c00", CIRCLE};

    attach("001", "en", _i == 4 ? "unknown" : OUTSIDE);
    tell_fenced(4370, SERIAL, shapes[_i]);
    assert_outcome("shown");
}
END_TEST

START_TEST(polygon_may_cross_the_date_line)
{
    const struct point corners[] = {{179, 10}, {-179, 10}, {-179, 12}};
    struct buf shape = {0};

    coordinates_add_polygon(&shape, corners, ARRAY_LEN(corners));
    ck_assert(!geofence_excludes(shape.data, shape.len, (struct point){-179.5, 11}));
    ck_assert(geofence_excludes(shape.data, shape.len, (struct point){179.5, 11}));
    ck_assert(geofence_excludes(shape.data, shape.len, (struct point){0, 11}));
    buf_free(&shape);
}
END_TEST

START_TEST(wrong_commands_say_why)
{
    static const char *const wrong[][2] = {
        {"phone b attach " CELL " de de", "MCC like 001"},
        {"phone b attach " CELL " 262 german", "two letters"},
        {"phone a attach " CELL " 262 de", "attached already"},
        {"phone a move 139,35", "no position"},
        {"phone a move 35,", "no position"},
        {"phone a move nan,0", "no position"},
        {"phone a move ecgi:001-01-9", "no cell"},
        {"phone a switch 4370 off", "always on"},
        {"phone a mvoe 1,1", "move"},
        {"phone b show", "attach it first"},
    };

    attach("001", "en", "");
    for (size_t i = 0; i < ARRAY_LEN(wrong); i++)
        assert_fails(command_run(lab, wrong[i][0], &err), wrong[i][1]);
    command("phone A detach");
    assert_event("reply", "'phone':null");
}
END_TEST

START_TEST(people_can_read_what_it_did)
{
    assert_ok(rig_remake(&(struct lab_options){0}, NULL));
    rig_connect(MME1);
    tell_fenced(4370, SERIAL, CIRCLE);
    attach("001", "en", OUTSIDE);
    ck_assert_ptr_nonnull(
        strstr(rig_output(), "phone a: the content of 4370 (serial 0x4000) (air): outside"));
    ck_assert_ptr_nonnull(strstr(rig_output(), "phone a: in " CELL "\n    outside"));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, rig_teardown);
    tcase_add_loop_test(tests, country_and_language_decide, 0, ARRAY_LEN(cases));
    tcase_add_test(tests, message_hidden_by_a_switch_still_makes_duplicates);
    tcase_add_test(tests, wider_shape_needs_a_new_serial_number);
    tcase_add_test(tests, only_a_trigger_makes_it_look_again);
    tcase_add_test(tests, trigger_is_not_heard_in_every_country);
    tcase_add_test(tests, trigger_is_missed_on_gsm_and_after_its_last_broadcast);
    tcase_add_loop_test(tests, trigger_can_share_shapes, 0, 2);
    tcase_add_test(tests, warning_that_outlasts_the_window_sounds_again);
    tcase_add_loop_test(tests, scope_of_the_serial_number_says_where_it_is_a_duplicate, 0, 4);
    tcase_add_loop_test(tests, both_parts_of_etws_are_shown_and_japan_compares_texts, 0, 2);
    tcase_add_loop_test(tests, doubt_shows_the_warning, 0, 5);
    tcase_add_test(tests, polygon_may_cross_the_date_line);
    tcase_add_test(tests, wrong_commands_say_why);
    tcase_add_test(tests, people_can_read_what_it_did);
}
