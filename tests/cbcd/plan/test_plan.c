/* What an alert asks for: action, identifiers, text and times. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cbcd/plan/words.h"

static struct error err;

static const struct example actions[] = {
    {KIND("Actual", "Cancel") REFERS, .outcome = "end"},
    {KIND("Actual", "Cancel") REFERS SAYING(RUN), .outcome = "end"},
    {KIND("Actual", "Cancel") SAYING(RUN), .outcome = "422", "needs <references>"},
    {KIND("Actual", "Ack") REFERS SAYING(RUN), .outcome = "nothing", "Ack or an Error"},
    {KIND("Actual", "Error") REFERS SAYING(RUN), .outcome = "nothing", "Ack or an Error"},
    {KIND("Draft", "Alert") SAYING(RUN), .outcome = "nothing", "Draft"},
    {KIND("Draft", "Cancel") REFERS, .outcome = "nothing", "Draft"},
    {KIND("System", "Update") REFERS SAYING(ALL_CLEAR), .outcome = "nothing", "System"},
    {KIND("Test", "Alert"), .outcome = "nothing", "link test"},
    {AT("sent", "12:00:00") TAG("status", "Actual") TAG("msgType", "Alert") TAG("scope", "Private")
         SAYING(RUN),
     .outcome = "nothing", "not Public"},
    {AT("sent", "13:00:01") TAG("status", "Actual") TAG("msgType", "Alert") TAG("scope", "Public")
         SAYING(RUN),
     .outcome = "422", "in the future"},
    {ACTUAL, .outcome = "422", "no <info>"},
    {UPDATE, .outcome = "422", "no <info>"},
    {UPDATE SAYING(RUN), .outcome = "4396 [en] Run"},
    {UPDATE SAYING(RUN ALL_CLEAR), .outcome = "end", "all-clear"},
    {UPDATE SAYING(RUN TAG("urgency", "Past")), .outcome = "end", "all-clear"},
    {UPDATE SAYING(RUN AT("expires", "12:00:00")), .outcome = "end", "expired"},
    {UPDATE SAYING(ALL_CLEAR) INFO(RUN VILLAGE), .outcome = "4396 [en] Run",
     "Info 1 is not broadcast"},
    {ACTUAL SAYING(RUN ALL_CLEAR), .outcome = "nothing", "all-clear"},
    {ACTUAL REFERS SAYING(RUN AT("expires", "12:00:00")), .outcome = "422",
     "expired at 2026-03-09T12:00:00Z"},
    {ACTUAL SAYING(RUN ID("4370") PARAMETER("BLOCKCHANNEL", "EAS")
                       PARAMETER("BLOCKCHANNEL", "CMAS")),
     .outcome = "nothing", "BLOCKCHANNEL"},
};

static const struct example identifiers[] = {
    {ACTUAL SAYING(RUN EXTREME), .outcome = "4371 [en] Run"},
    {ACTUAL SAYING(RUN RATED("Extreme", "Expected", "Likely")), .outcome = "4374 [en] Run"},
    {ACTUAL SAYING(RUN RATED("severe", "EXPECTED", "Observed")), .outcome = "4377 [en] Run"},
    {ACTUAL SAYING(RUN RATED("Severe", "Future", "Likely")), .outcome = "4396 [en] Run"},
    {ACTUAL SAYING(RUN EXTREME PAIR("eventCode", "SAME", "EQW")), .outcome = "4371 [en] Run"},
    {ACTUAL SAYING(RUN ID("0x1112")), .outcome = "4370 [en] Run"},
    {ACTUAL SAYING(RUN ID("0")), .outcome = "0 [en] Run"},
    {ACTUAL SAYING(RUN ID("4357")), .outcome = "422", "reserved"},
    {ACTUAL SAYING(RUN ID("45056")), .outcome = "422", "reserved"},
    {ACTUAL SAYING(RUN ID("69906")), .outcome = "422", "from 0 to 65535"},
    {ACTUAL SAYING(RUN ID("")), .outcome = "422", "is empty"},
    {ACTUAL SAYING(RUN ID("4370") ID("4371")), .outcome = "422", "two values"},
    {ACTUAL SAYING(RUN PARAMETER("cbc:messageid", "1")), .outcome = "422",
     "mean \"cbc:message-id\""},
    {ACTUAL SAYING(RUN PARAMETER("cbc:area", "network")), .outcome = "422", "<geocode>"},
    {ACTUAL SAYING(RUN PAIR("eventCode", "cbc:etws", "test")), .outcome = "422", "<parameter>"},
    {ACTUAL SAYING(ETWS("earthquake")), .outcome = "4352 type 0180"},
    {ACTUAL SAYING(RUN ETWS("Tsunami") ID("4353")), .outcome = "4353 type 0380 [en] Run"},
    {ACTUAL SAYING(ETWS("earthquake-and-tsunami")), .outcome = "4354 type 0580"},
    {ACTUAL SAYING(ETWS("test")), .outcome = "4355 type 0600"},
    {ACTUAL SAYING(ETWS("other")), .outcome = "4356 type 0980"},
    {ACTUAL SAYING(ETWS("flood")), .outcome = "422", "unknown cbc:etws"},
    {ACTUAL SAYING(RUN ETWS("tsunami") ID("4352")), .outcome = "422", "must agree"},
    {ACTUAL SAYING(RUN ID("4352")), .outcome = "422", "add cbc:etws"},
    {KIND("Test", "Alert") SAYING(RUN EXTREME), .outcome = "4380 [en] Run"},
    {KIND("Exercise", "Alert") SAYING(RUN EXTREME), .outcome = "4381 [en] Run"},
    {KIND("Exercise", "Alert") SAYING(ETWS("tsunami")), .outcome = "4355 type 0600", "ETWS test"},
    {KIND("Test", "Alert") SAYING(RUN ID("4370")), .outcome = "4370 [en] Run", "the live 4370"},
    {ACTUAL SAYING(RUN EXTREME), .outcome = "4371 [en] Run", .client = "town"},
    {ACTUAL SAYING(RUN), .outcome = "403", "identifier 4396", .client = "town"},
    {ACTUAL SAYING(RUN EXTREME ETWS("tsunami")), .outcome = "403", "identifier 4353",
     .client = "town"},
};

static const struct example texts[] = {
    {ACTUAL SAYING(RUN TAG("description", "Fire") TAG("instruction", "Go")),
     .outcome = "4396 [en] Run\nFire\nGo"},
    {ACTUAL SAYING(TAG("description", "Fire") TAG("instruction", "None")),
     .outcome = "4396 [en] Fire"},
    {ACTUAL SAYING(RUN TAG("description", "Fire") TAG("instruction", X1400)),
     .outcome = "4396 [en] Run\nFire", "left out: the instruction."},
    {ACTUAL SAYING(RUN TAG("description", X1400) TAG("instruction", "Go")),
     .outcome = "4396 [en] Run\nGo", "left out: the description."},
    {ACTUAL SAYING(TAG("description", X1400)), .outcome = "422", "pages"},
    {ACTUAL SAYING(RUN PARAMETER("CMAMtext", "a") PARAMETER("CMAMlongtext", "b")),
     .outcome = "4396 [en] b"},
    {ACTUAL SAYING(RUN PARAMETER("layer:SOREM:2.0:WirelessText", "c")), .outcome = "4396 [en] c"},
    {ACTUAL SAYING(RUN PARAMETER("CMAMtext", X1400)), .outcome = "422", "pages"},
    {ACTUAL SAYING(PARAMETER("CMAMtext", "a") PARAMETER("cbc:text", "b  &lt;i>")),
     .outcome = "4396 [en] b  <i>"},
    {ACTUAL SAYING(RUN PARAMETER("cbc:text", X1400)), .outcome = "422", "pages"},
    {ACTUAL SAYING(""), .outcome = "422", "no text"},
    {ACTUAL SAYING(TAG("description", "\n  a \t b\n   c\n\n\n\n d ")),
     .outcome = "4396 [en] a b\nc\n\nd"},
    {ACTUAL SAYING(
         TAG("description", "<![CDATA[<p class='x'>a&nbsp;<B>b</B><br />c &amp; d</p>]]>")),
     .outcome = "4396 [en] a b\nc & d"},
    {ACTUAL SAYING(TAG("description", "1 &lt;a or b> 2 &lt;km> R&amp;D;")),
     .outcome = "4396 [en] 1 <a or b> 2 <km> R&D;"},
};

static const struct example languages[] = {
    {ACTUAL SAYING(EXTREME IN("nl-BE", "Ren")) SAYING(EXTREME IN("FR", "Cours")),
     .outcome = "4371 [nl] Ren | 4384 [fr] Cours"},
    {ACTUAL SAYING(RUN) SAYING(IN("ru", "Беги")), .outcome = "4396 [en] Run | 4397 [ru] Беги"},
    {ACTUAL SAYING(IN("nl", "Ren")) INFO(IN("fr", "Cours") VILLAGE),
     .outcome = "4396 [nl] Ren | 4396 [fr] Cours"},
    {ACTUAL SAYING(IN("en-GB", "Run")) SAYING(IN("en-US", "Run")), .outcome = "4396 [en] Run",
     "it is in en-US, and info 1 (en-GB)"},
    {ACTUAL SAYING(RUN ID("4370")) SAYING(IN("es", "Corre") ID("4383")),
     .outcome = "4370 [en] Run | 4383 [es] Corre"},
    {ACTUAL SAYING(RUN EXTREME) SAYING(EXTREME IN("es", "Corre")), .outcome = "4371 [en] Run",
     "Info 2 is not sent on 4384", .client = "town"},
    {ACTUAL SAYING(RUN) SAYING(IN("es", X1400)), .outcome = "422", "info 2: "},
    {ACTUAL SAYING(RUN ETWS("tsunami")) SAYING(IN("es", "Corre") ETWS("tsunami")),
     .outcome = "4353 type 0380 [] Run\n\nCorre"},
    {ACTUAL SAYING(ETWS("tsunami")) SAYING(ETWS("other")), .outcome = "4353 type 0380",
     "one ETWS warning"},
    {ACTUAL SAYING(ETWS("tsunami")) INFO(ETWS("other") TOWN VILLAGE),
     .outcome = "4353 type 0380 | 4356 type 0980", "get the former"},
    {ACTUAL SAYING(ETWS("tsunami")) INFO(ETWS("other") NAMED("network")), .outcome = "422",
     "displace"},
};

#define WEA(handling) PARAMETER("WEAHandling", handling) PARAMETER("CMAMtext", "Go")
#define SOREM(text)                                                                                \
    PARAMETER("layer:SOREM:2.0:WirelessImmediate", "Yes")                                          \
    PARAMETER("layer:SOREM:2.0:WirelessText", text)

static const struct example profiles[] = {
    {ACTUAL SAYING(EXTREME WEA("Public Safety")), .outcome = "4396 [en] Go", PROFILE("us-wea")},
    {ACTUAL SAYING(EXTREME WEA("Imminent Threat") TAG("language", "es-US"))
         SAYING(EXTREME WEA("Imminent Threat")),
     .outcome = "4371 [en] Go | 4384 [es] Go", PROFILE("us-wea")},
    {KIND("Test", "Alert") SAYING(WEA("WEA Test")), .outcome = "4398 [en] Go", PROFILE("us-wea")},
    {KIND("Test", "Alert") SAYING(WEA("Presidential")), .outcome = "4380 [en] Go",
     PROFILE("us-wea")},
    {ACTUAL SAYING(RUN EXTREME), .outcome = "nothing", "no WEAHandling", PROFILE("us-wea")},
    {ACTUAL SAYING(ID("4370") PARAMETER("CMAMtext", X100)), .outcome = "422", "allows 90",
     PROFILE("us-wea")},
    {KIND("Test", "Alert") SAYING(RUN), .outcome = "4398 [en] Run", PROFILE("eu-alert")},
    {ACTUAL SAYING(RUN EXTREME) SAYING(EXTREME IN("de", "Lauf")),
     .outcome = "4370 [de] Lauf | 919 [de] Lauf | 4383 [en] Run", PROFILE("de-alert")},
    {KIND("Test", "Alert") SAYING(RUN EXTREME), .outcome = "4398 [en] Run", PROFILE("de-alert")},
    {ACTUAL SAYING(RUN EXTREME TAG("event", "RMT") TAG("description", "d")),
     .outcome = "4380 [en] d", PROFILE("uk")},
    {ACTUAL SAYING(SOREM("Go")) SAYING(TAG("language", "fr-CA") SOREM("Va")),
     .outcome = "4370 [] Go\n\nVa", PROFILE("canada")},
    {ACTUAL SAYING(RUN EXTREME), .outcome = "nothing", "WirelessImmediate", PROFILE("canada")},
    {ACTUAL SAYING(RUN EXTREME PAIR("eventCode", "SAME", "EQW")),
     .outcome = "4352 type 0180 [en] Run", PROFILE("etws")},
    {ACTUAL SAYING(RUN PAIR("eventCode", "SAME", "EQW")), .outcome = "nothing", "too low",
     PROFILE("etws")},
    {ACTUAL SAYING(EXTREME TAG("event", "Tsunami Cancellation")), .outcome = "nothing",
     "no earthquake", PROFILE("etws")},
};

static void describe_times(const struct planned_message *message, struct buf *out)
{
    buf_printf(out, "%" PRId64 "-%" PRId64 " every %u", message->starts - NOW, message->ends - NOW,
               message->period);
    if (message->cbs.has_primary)
        buf_printf(out, ", primary to %" PRId64, message->primary_ends - NOW);
}

#define EVERY(seconds) PARAMETER("cbc:repetition-period", seconds)

static const struct example times[] = {
    {ACTUAL SAYING(RUN), .outcome = "0-3600 every 60"},
    {ACTUAL SAYING(RUN AT("effective", "11:00:00") AT("expires", "12:10:00")),
     .outcome = "0-600 every 60"},
    {ACTUAL SAYING(RUN AT("effective", "13:00:00")), .outcome = "3600-7200 every 60"},
    {AT("sent", "12:00:09") TAG("status", "Actual") TAG("msgType", "Alert") TAG("scope", "Public")
         SAYING(RUN AT("effective", "12:00:09")),
     .outcome = "0-3600 every 60"},
    {ACTUAL SAYING(RUN AT("effective", "13:00:00") AT("expires", "13:00:00")), .outcome = "422",
     "later than"},
    {ACTUAL SAYING(RUN TAG("effective", "2200-01-01T00:00:00Z")), .outcome = "422",
     "30 days ahead"},
    {ACTUAL SAYING(RUN TAG("expires", "2200-01-01T00:00:00Z")), .outcome = "0-86400 every 60",
     "maximum"},
    {ACTUAL SAYING(RUN EVERY("4095")), .outcome = "0-3600 every 4095"},
    {ACTUAL SAYING(RUN EVERY("0")), .outcome = "422", "from 1 to 4095"},
    {ACTUAL SAYING(TAG("headline", X100) EVERY("3")), .outcome = "0-3600 every 4",
     "lengthened to 4 s"},
    {ACTUAL SAYING(ETWS("test")), .outcome = "0-300 every 60, primary to 300"},
    {ACTUAL SAYING(RUN ETWS("test")), .outcome = "0-3600 every 60, primary to 300"},
    {ACTUAL SAYING(RUN ETWS("test") AT("expires", "12:01:00")),
     .outcome = "0-60 every 60, primary to 60"},
    {ACTUAL SAYING(RUN), .outcome = "0-90 every 7",
     .settings = "warnings = { default_duration = 90; repetition_period = 7; };"},
};

START_TEST(chooses_the_action)
{
    check_example(&actions[_i], describe_words);
}
END_TEST

START_TEST(chooses_the_identifier)
{
    check_example(&identifiers[_i], describe_words);
}
END_TEST

START_TEST(chooses_the_text)
{
    check_example(&texts[_i], describe_words);
}
END_TEST

START_TEST(makes_a_message_for_each_language)
{
    check_example(&languages[_i], describe_words);
}
END_TEST

START_TEST(follows_the_profile)
{
    check_example(&profiles[_i], describe_words);
}
END_TEST

START_TEST(chooses_the_times)
{
    check_example(&times[_i], describe_times);
}
END_TEST

#define OWN_TEXT "text = { from = \"headline\"; };"

START_TEST(takes_a_profile_from_a_file)
{
    struct fixture fixture;

    write_file("own.conf", "rules = { id = 999; }; unconfirmed = \"All.\"; " OWN_TEXT
                           "repetition_period = 9; default_duration = 70; max_duration = 50;");
    check_example(
        &(struct example){ACTUAL SAYING(RUN), .outcome = "0-50 every 9", PROFILE("own.conf")},
        describe_times);
    assert_ok(fixture_open(&fixture, "profile = \"own.conf\";", TWO_PLACES, &err));
    ck_assert_uint_eq(planner_profile(fixture.planner)->unconfirmed.count, 1);
    ck_assert_str_eq(planner_profile(fixture.planner)->unconfirmed.items[0], "All.");
    fixture_close(&fixture);
    assert_fails(fixture_open(&fixture, "profile = \"us-wae\";", TWO_PLACES, &err),
                 "did you mean \"us-wea\"");
}
END_TEST

static const char *const bad_profiles[][2] = {
    {"rules = { id = 4352; };", "own.conf:1: id: 4352 is for ETWS"},
    {"rules = { id = 5000; };", "reserved"},
    {"rules = { id = 1; skip = \"no\"; };", "just one of"},
    {"rules = { when = \"severty = Severe\"; id = 1; };", "\"severty\" is no field"},
    {"rules = { when = \"Severe\"; id = 1; };", "write conditions like"},
    {"rules = { id = 1; }; test_id = 4370;", "live identifier"},
    {"rules = { id = 1; }; copies = { of = 4380; to = 919; };", "copy tests"},
    {"rules = { id = 1; }; language = \"deu\"; " OWN_TEXT, "two letters"},
};

START_TEST(refuses_a_bad_profile)
{
    struct fixture fixture;

    write_file("own.conf", bad_profiles[_i][0]);
    assert_fails(fixture_open(&fixture, "profile = \"own.conf\";", TWO_PLACES, &err),
                 bad_profiles[_i][1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, chooses_the_action, 0, ARRAY_LEN(actions));
    tcase_add_loop_test(tests, chooses_the_identifier, 0, ARRAY_LEN(identifiers));
    tcase_add_loop_test(tests, chooses_the_text, 0, ARRAY_LEN(texts));
    tcase_add_loop_test(tests, makes_a_message_for_each_language, 0, ARRAY_LEN(languages));
    tcase_add_loop_test(tests, follows_the_profile, 0, ARRAY_LEN(profiles));
    tcase_add_loop_test(tests, chooses_the_times, 0, ARRAY_LEN(times));
    tcase_add_test(tests, takes_a_profile_from_a_file);
    tcase_add_loop_test(tests, refuses_a_bad_profile, 0, ARRAY_LEN(bad_profiles));
}
