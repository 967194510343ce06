/* The words that a phone shows, for alerts as issuers really write them. */
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "cbs/pages.h"
#include "tests/cbcd/plan/words.h"

#define NEW_YEAR 1735689600 /* 2025-01-01T00:00:00Z, when the files are sent */

#define SAYS(headline, description, instruction)                                                   \
    TAG("headline", headline) TAG("description", description) TAG("instruction", instruction)
#define TELLS(description) ACTUAL SAYING(TAG("description", description))
#define HTML(text) TELLS("<![CDATA[" text "]]>")
#define OF(event, language, text) SAYING(TAG("event", event) IN(language, text))
#define CANCEL KIND("Actual", "Cancel") REFERS

#define GAUGE(n) "Gauge " #n " shows the river still rising."
#define NEXT(n) " " GAUGE(n)
#define UNITS(t) NEXT(t##1) NEXT(t##2) NEXT(t##3)
#define DECADE(t) UNITS(t) NEXT(t##4) NEXT(t##5) NEXT(t##6) NEXT(t##7) NEXT(t##8) NEXT(t##9)
#define GAUGES_10 GAUGE(1) NEXT(2) NEXT(3) NEXT(4) NEXT(5) NEXT(6) NEXT(7) NEXT(8) NEXT(9) NEXT(10)
#define GAUGES_17 GAUGES_10 UNITS(1) NEXT(14) NEXT(15) NEXT(16) NEXT(17)
#define GAUGES_33 GAUGES_10 DECADE(1) NEXT(20) DECADE(2) NEXT(30) UNITS(3)

static struct error err;

/* de-alert as a site would copy it, to send all-clears. */
static void write_profile(void)
{
    write_file("clear.conf", "rules = { id = 4370; }; all_clear_id = 4396; language = \"de\";"
                             "text = { from = \"headline + description\"; };");
}

/* Each body is the name of a file in tests/cases/text. */
static const struct example files[] = {
    {"headline-is-the-warning",
     .outcome = "4378 [en] Lightning is expected here within the hour. Get indoors and keep away "
                "from trees.\nFollow official advice. | "
                "4391 [tl] పిడుగుల ప్రమాదం. ఇంట్లోనే ఉండండి.\nFollow official advice."},
    {"headline-dropped",
     .outcome = "4376 [en] TEST ONLY: tornado warning for Westtown\nGusts up to 100 km/h."},
    {"instruction-lost",
     .outcome = "4376 [en] Flood warning\n" GAUGES_33
                "\nLeave your home now and walk to the school on the hill. Do not drive.",
     "The text in en is too long, as 15 pages hold 1395 characters; left out: the description "
     "after its first 33 sentences."},
    {"headline-only",
     .outcome = "4376 [en] Flood warning\n" GAUGES_33 NEXT(34) NEXT(35) "\nLeave your home now.",
     "after its first 35 sentences"},
    {"one-curly-quote",
     .outcome = "4376 [en] Flood warning\n" GAUGES_17 " Don't wait.\nLeave your home now.",
     "made plain"},
    {"numeric-references",
     .outcome = "4371 [fr] N'allez pas près de l'eau : l'ordre est \"strict\".", "made plain"},
    {"link-text",
     .outcome =
         "4371 [en] Grass fire nearby.\nTap here for closed roads https://example.org/roads"},
    {"child-elements", .outcome = "4376 [en] 25 33"},
    {"two-instructions", .outcome = "4376 [en] Rockfall.\nKeep away.\nObey the police."},
    {"easy-german",
     .outcome = "4370 [de] Großbrand im Hafen.\nFenster und Türen schließen. | "
                "919 [de] Großbrand im Hafen.\nFenster und Türen schließen. | "
                "4383 [en] Major fire\nGroßbrand im Hafen.\nShut windows.",
     "Info 2 is not broadcast: it is in de-LS", PROFILE("de-alert")},
    {"english-first",
     .outcome = "4376 [sr] Олуја. Останите у кући. | 4376 [sr] Oluja. Ostanite u kući. | "
                "4389 [en] Storm. Stay indoors.",
     .settings = "language = \"SR\";"},
    {"extreme-likely", .outcome = "4371 [fr] Rupture du barrage imminente. Gagnez les hauteurs.",
     PROFILE("fr-alert")},
    {"profile-namespace", .outcome = "4371 [fr] Crue en cours. Quittez la vallée."},
    {"nbsp-yes", .outcome = "4370 [en] Take cover.", PROFILE("canada")},
    {"ends-before-onset", .outcome = "4376 [en] Gale. Tie down loose things.",
     "ends at 2025-01-02T00:00:00Z, before the hazard's onset at 2025-01-03T04:00:00Z"},
    {"no-danger", .outcome = "nothing", "its urgency is Past"},
    {"exercise-live-id", .outcome = "403", "live_drills = false", .client = "careful"},
    {"exercise-live-id", .outcome = "4370 [en] Missile inbound. Take cover.", "will sound",
     .client = "lab"},
    {"fire-2-all-clear", .outcome = "end", PROFILE("de-alert")},
    {"fire-2-all-clear",
     .outcome = "4396 [de] Entwarnung\nDer Brand ist gelöscht. Sie können wieder hinaus.",
     "It is an all-clear", PROFILE("clear.conf")},
};

START_TEST(plans_a_file)
{
    const struct example *example = &files[_i];
    char *path = xasprintf("%s/tests/cases/text/%s.xml", getenv("CBCD_SOURCE"), example->body);
    struct buf xml = {0};
    struct fixture site;
    struct plan plan;

    write_profile();
    assert_ok(file_read(path, (size_t)CAP_MAX_OCTETS, &xml, &err));
    assert_ok(
        fixture_open(&site, example->settings, CELL_HEADER "pool,LTE,001,01,1,1,35,139,900", &err));

    struct cap_alert *alert = cap_parse(xml.data, xml.len, &err);

    assert_ok(alert);

    bool ok = plan_make(site.planner, client_named(site.config, example->client), alert, NEW_YEAR,
                        &plan, &err);

    check_outcome(example, describe_words, ok ? &plan : NULL, &err);
    cap_free(alert);
    fixture_close(&site);
    buf_free(&xml);
    free(path);
}
END_TEST

static const struct example examples[] = {
    /* Nothing is said twice. */
    {ACTUAL SAYING(SAYS("FLOOD WARNING", "Flood warning. Go up.", "go up")),
     .outcome = "4396 [en] Flood warning. Go up."},
    {ACTUAL SAYING(SAYS("Fire", "Fire", "Fire")), .outcome = "4396 [en] Fire"},
    {ACTUAL SAYING(SAYS("Fire", "Firefighters are out. Leave now.", "Leave now. Do not drive.")),
     .outcome = "4396 [en] Fire\nFirefighters are out. Leave now.\nDo not drive."},
    {ACTUAL SAYING(SAYS("Gas", "Do not leave if told so.", "Leave")),
     .outcome = "4396 [en] Gas\nDo not leave if told so.\nLeave"},
    {ACTUAL SAYING(SAYS("Gas", "Near St. Mary. Avoid St. John.", "Near St. Paul, go to St. Mary.")),
     .outcome = "4396 [en] Gas\nNear St. Mary. Avoid St. John.\nNear St. Paul, go to St. Mary."},
    {ACTUAL SAYING(SAYS("Gas", "A leak. Go to St. Mary.", "Go to St. Mary.")),
     .outcome = "4396 [en] Gas\nA leak. Go to St. Mary."},
    {ACTUAL SAYING(SAYS("Gas", "1. North side", "1. Leave")),
     .outcome = "4396 [en] Gas\n1. North side\n1. Leave"},
    {ACTUAL SAYING(SAYS("Gas", "A leak. Big " X1400 ". Leave now.", "Leave now.")),
     .outcome = "4396 [en] Gas\nA leak.\nLeave now.", "first 1 sentence."},
    /* Words that only look alike, or that belong to those before them, are kept. */
    {ACTUAL SAYING(SAYS("आग", "आगे न जाएँ।", "")), .outcome = "4396 [en] आग\nआगे न जाएँ।"},
    {ACTUAL SAYING(SAYS("Leave zone 1", "Leave zone 1-B later.", "")),
     .outcome = "4396 [en] Leave zone 1\nLeave zone 1-B later."},
    {ACTUAL SAYING(SAYS("Fire", "Fire: go.", "")), .outcome = "4396 [en] Fire: go."},
    {ACTUAL SAYING(SAYS("น้ำท่วม เชียงใหม่", "", "ห้ามไป เชียงใหม่")),
     .outcome = "4396 [en] น้ำท่วม เชียงใหม่\nห้ามไป เชียงใหม่"},
    {ACTUAL SAYING(SAYS("Gas", "Leave now.", "If it smells:\n\nLeave now.")),
     .outcome = "4396 [en] Gas\nLeave now.\nIf it smells:\n\nLeave now."},
    /* Sentences with no stops or no capitals. */
    {ACTUAL SAYING(SAYS("Gas", "", "Stay in\nShut every\nwindow\nThen " X1400)),
     .outcome = "4396 [en] Gas\nStay in\nShut every\nwindow", "first 2 sentences"},
    {TELLS("water rises. then " X1400), .outcome = "4396 [en] water rises.", "first 1 sentence."},
    {TELLS("Water rises. Then " X1400 ". It is 5 °C."), .outcome = "4396 [en] Water rises.",
     "hold 1395 characters"},
    {TELLS("Woda rośnie. Zalewa ul. Długą " X1400), .outcome = "4396 [en] Woda rośnie.",
     "first 1 sentence."},
    {TELLS("Pegel bei 12. Es gilt ab dem 3. Januar " X1400), .outcome = "4396 [en] Pegel bei 12.",
     "first 1 sentence."},
    /* A sentence does not end at an abbreviation, in a number, or where a line is wrapped. */
    {TELLS("Water rises. Ask Mr. Smith at 2.5 m on the\nRiver " X1400 "."),
     .outcome = "4396 [en] Water rises.", "first 1 sentence."},
    {ACTUAL SAYING(TAG("description", "Gas leaks. It smells.")
                       TAG("instruction", "Leave now. Then " X1400)),
     .outcome = "4396 [en] Gas leaks. It smells.\nLeave now.", "the instruction after"},
    /* Typography. */
    {TELLS("“Go” – now… 5\u202fkm"), .outcome = "4396 [en] \"Go\" - now... 5 km", "made plain"},
    {TELLS("“Idź” – już"), .outcome = "4396 [en] “Idź” – już"},
    {TELLS("Hawaiʻi’s coast"), .outcome = "4396 [en] Hawaiʻi’s coast"},
    {ACTUAL SAYING(PARAMETER("cbc:text", "Don’t")), .outcome = "4396 [en] Don’t"},
    {ACTUAL SAYING(RUN PARAMETER("CMAMlongtext", "Leave now. Then " X1400)), .outcome = "422",
     "shorten it"},
    /* HTML. */
    {HTML("&#233;&#XE9;&#128; &#0;&#27;&#xd800;&#1114112;&#;"),
     .outcome = "4396 [en] éé€ &#0;&#27;&#xd800;&#1114112;&#;"},
    {HTML("<A class=x\nHREF='http://example.org/?a=1&amp;b=2'><b>Map</b></A> here"),
     .outcome = "4396 [en] Map http://example.org/?a=1&b=2 here"},
    {HTML("<a href=https://example.org/>example.org</a> <a href=\"#top\">up</a> "
          "<a href=\"tel:112\">Call</a>"),
     .outcome = "4396 [en] example.org up Call 112"},
    {TELLS("See <a href='https://example.org/m'>the <i>m</i>ap</a> or<x/>ask"),
     .outcome = "4396 [en] See the map https://example.org/m or ask"},
    {HTML("<STYLE>p{}</style><!-- draft --><section>Go<o:p></o:p></section><!-- up"),
     .outcome = "4396 [en] Go\n<!-- up"},
    {HTML("<a href=example.org/a>这里</a>查看 <a href=//example.org>map</a>. <a href=a.html>b</a>"),
     .outcome = "4396 [en] 这里 example.org/a 查看 map example.org. b"},
    {TELLS("<a href='https://example.org'>这里</a>查看"),
     .outcome = "4396 [en] 这里 https://example.org 查看"},
    {TELLS("Go\u200e 1\uff0d2"), .outcome = "4396 [en] Go 1-2", "made plain"},
    /* Stray spaces. */
    {ACTUAL INFO(RUN RATED("\u00a0Extreme", "Immediate\u200b", "Observed\u3000")
                     AREA(TAG("circle", "10,20\u00a01"))),
     .outcome = "4371 [en] Run"},
    {ACTUAL SAYING(PARAMETER("WEAHandling", "Public\u00a0Safety") PARAMETER("CMAMtext", "Go")),
     .outcome = "4396 [en] Go", PROFILE("us-wea")},
    /* Languages. */
    {ACTUAL SAYING(IN("de-LS", "Feuer")) SAYING(RUN) SAYING(IN("deu", "Brand")),
     .outcome = "4396 [de] Brand | 4397 [en] Run", "Info 1 is not broadcast: it is in de-LS"},
    {ACTUAL OF("Wind", "en", "Gale") OF("Rain", "en-GB", "Flood"),
     .outcome = "4396 [en] Gale\n\nFlood", "Info 2 shares the message of info 1"},
    {ACTUAL SAYING(RUN) INFO(IN("en-GB", "Stay") VILLAGE),
     .outcome = "4396 [en] Run | 4396 [en] Stay"},
    {ACTUAL SAYING(IN("zh-CN", "台风")) SAYING(IN("zh-TW", "颱風")) SAYING(IN("zh-HK", "打風")),
     .outcome = "4396 [zh] 台风 | 4396 [zh] 颱風", "it is in zh-HK"},
    {ACTUAL SAYING(IN("de", "Lauf")) SAYING(IN("it", "Corri")),
     .outcome = "4396 [it] Corri | 4397 [de] Lauf",
     .settings = "language = \"it\"; profile = \"de-alert\";"},
    /* What is past is still sent if it did harm, or if the CBE insists. */
    {ACTUAL SAYING(RUN RATED("Severe", "Past", "Observed")), .outcome = "4396 [en] Run"},
    {ACTUAL SAYING(RUN RATED("Minor", "Past", "Observed") ID("4396")), .outcome = "4396 [en] Run"},
    {ACTUAL SAYING(RUN RATED("Minor", "Past", "Observed") TAG("responseType", "Avoid")),
     .outcome = "4396 [en] Run"},
    {ACTUAL SAYING(RUN TAG("onset", "soon")), .outcome = "4396 [en] Run"},
    {ACTUAL SAYING(RUN AT("onset", "12:59:00")), .outcome = "4396 [en] Run"},
    /* Drills, and the identifiers for devices. */
    {KIND("Test", "Alert") SAYING(RUN ID("4398")), .outcome = "4398 [en] Run", .client = "careful"},
    {KIND("Test", "Alert") SAYING(RUN ID("4422")), .outcome = "4422 [en] Run", .client = "careful"},
    {KIND("Test", "Alert") SAYING(RUN ETWS("tsunami") ID("4353")), .outcome = "403", "live_drills",
     .client = "careful"},
    {ACTUAL SAYING(RUN ID("4413")) SAYING(RUN ID("4415")), .outcome = "4413 [en] Run",
     "one ETWS warning"},
    {ACTUAL SAYING(ID("4413")), .outcome = "422", "no text"},
    /* An all-clear ends its warning, whatever becomes of its text. */
    {UPDATE SAYING(RUN ALL_CLEAR ID("4370")) SAYING(IN("de", "Vorbei") ALL_CLEAR),
     .outcome = "4396 [de] Vorbei | 4397 [en] Run", "all-clear", PROFILE("clear.conf")},
    {KIND("Exercise", "Cancel") REFERS SAYING(RUN ALL_CLEAR), .outcome = "4381 [en] Run",
     "all-clear", PROFILE("clear.conf")},
    {CANCEL SAYING(RUN), .outcome = "end", PROFILE("clear.conf")},
    {CANCEL SAYING(RUN ALL_CLEAR), .outcome = "end", "may not use identifier 4396", "town",
     PROFILE("clear.conf")},
    {CANCEL INFO(RUN ALL_CLEAR), .outcome = "end", "not broadcast: it has no area",
     PROFILE("clear.conf")},
    {UPDATE SAYING(TAG("headline", X1400) ALL_CLEAR), .outcome = "end", "15 pages",
     PROFILE("clear.conf")},
    {UPDATE SAYING(RUN ALL_CLEAR ID("x")), .outcome = "end", "cbc:message-id",
     PROFILE("clear.conf")},
    {CANCEL SAYING(RUN ALL_CLEAR AT("expires", "12:00:00")), .outcome = "end", "expired",
     PROFILE("clear.conf")},
};

START_TEST(plans_an_example)
{
    write_profile();
    check_example(&examples[_i], describe_words);
}
END_TEST

/* With "H" as the headline and "I" as the instruction, 596 characters of UCS-2 are left. */
static const struct {
    const char *language;
    const char *sentence;
    const char *space;
    int fitting;
} scripts[] = {
    {"zh", "河水正在上涨。", "", 85},  {"ru", "Вода растёт.", " ", 45},
    {"hi", "नदी बढ़ रही है।", " ", 37},  {"ar", "هل النهر يرتفع؟", " ", 37},
    {"th", "น้ำกำลังขึ้น", " ", 45},       {"am", "ወንዙ እየሞላ ነው።", " ", 45},
    {"hy", "Ջուրը գալիս է:", " ", 39}, {"bn", "জল বাড়ছে |", " ", 49},
};

static char *repeated(size_t script, int count)
{
    struct buf text = {0};

    for (int i = 0; i < count; i++)
        buf_printf(&text, "%s%s", i ? scripts[script].space : "", scripts[script].sentence);
    return buf_take_text(&text);
}

START_TEST(keeps_whole_sentences_in_any_script)
{
    char *written = repeated((size_t)_i, 500);
    char *kept = repeated((size_t)_i, scripts[_i].fitting);
    const char *language = scripts[_i].language;
    char *body =
        xasprintf(ACTUAL SAYING(TAG("language", "%s") SAYS("H", "%s", "I")), language, written);
    char *outcome = xasprintf("4396 [%s] H\n%s\nI", language, kept);

    check_example(&(struct example){body, .outcome = outcome, "in UCS-2"}, describe_words);
    free(written);
    free(kept);
    free(body);
    free(outcome);
}
END_TEST

static void describe_text(const struct planned_message *message, struct buf *out)
{
    char language[3];
    char *text = cbs_text_decode(&message->cbs.content, language);

    buf_printf(out, "%s", text);
    free(text);
}

START_TEST(a_long_instruction_leaves_room_for_the_danger)
{
    char *written = repeated(1, 100);
    char *kept = repeated(1, 46);
    char *body = xasprintf(ACTUAL SAYING(TAG("language", "ru") SAYS("", "Пожар.", "%s")), written);
    char *outcome = xasprintf("Пожар.\n%s", kept);

    check_example(&(struct example){body, .outcome = outcome, "the instruction after"},
                  describe_text);
    free(written);
    free(kept);
    free(body);
    free(outcome);
}
END_TEST

START_TEST(a_profile_without_shorten_takes_a_text_whole)
{
    write_file("own.conf", "rules = { id = 4396; }; text = ({ from = \"description + instruction\";"
                           "or_next = true; }, { from = \"headline\"; });");
    check_example(&(struct example){ACTUAL SAYING(SAYS("Run", "A leak. Big " X1400, "Go")),
                                    .outcome = "4396 [en] Run",
                                    "too long: description, instruction", PROFILE("own.conf")},
                  describe_words);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, plans_a_file, 0, ARRAY_LEN(files));
    tcase_add_loop_test(tests, plans_an_example, 0, ARRAY_LEN(examples));
    tcase_add_loop_test(tests, keeps_whole_sentences_in_any_script, 0, ARRAY_LEN(scripts));
    tcase_add_test(tests, a_long_instruction_leaves_room_for_the_danger);
    tcase_add_test(tests, a_profile_without_shorten_takes_a_text_whole);
}
