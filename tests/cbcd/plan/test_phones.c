/* The profiles against their countries' phones, and what the note says of other choices. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cbcd/plan/identifier.h"
#include "cbcd/plan/phones.h"
#include "tests/cbcd/plan/words.h"

#define LIKELY RATED("Extreme", "Immediate", "Likely")
#define SEVERE RATED("Severe", "Expected", "Likely")

static struct error err;

static const struct nation {
    const char *profile;
    uint16_t mcc;
} nations[] = {
    {"at-alert", 232}, {"canada", 302},   {"de-alert", 262}, {"dk-alert", 238}, {"es-alert", 214},
    {"fr-alert", 208}, {"gr-alert", 202}, {"it-alert", 222}, {"nl-alert", 204}, {"no-alert", 242},
    {"nz-ema", 530},   {"ro-alert", 226}, {"uk", 234},       {"us-wea", 310},
};

static void check_live(const struct profile *profile, uint16_t mcc, uint16_t id)
{
    ck_assert_msg(phones_reception(mcc, id) == RECEPTION_LIVE, "MCC %u does not hear %u", mcc, id);
    if (profile->twins)
        ck_assert_int_eq(phones_reception(mcc, identifier_additional(id)), RECEPTION_LIVE);
}

static void check_test(uint16_t mcc, uint16_t id)
{
    enum reception reception = phones_reception(mcc, id);

    ck_assert(reception == RECEPTION_OPTIONAL || reception == RECEPTION_TEST);
}

START_TEST(a_national_profile_uses_what_its_phones_hear)
{
    uint16_t mcc = nations[_i].mcc;
    struct profile profile;
    size_t live = 0;

    assert_ok(profile_load(nations[_i].profile, &profile, &err));
    for (const struct rule *rule = profile.rules; rule < profile.rules + profile.rule_count;
         rule++) {
        if (rule->skip || identifier_is_test(rule->id))
            continue;
        check_live(&profile, mcc, rule->id);
        live++;
    }
    check_test(mcc, profile.test_id);
    check_test(mcc, profile.exercise_id);
    ck_assert(live > 0 && profile.unconfirmed.count > 0 && !profile.all_clear_id);
    profile_free(&profile);
}
END_TEST

/* A row is mcc,country,identifier,class,default_on,language_filter. */
static void check_row(char *row)
{
    const char *fields[5];

    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        fields[i] = strsep(&row, ",");
    ck_assert_ptr_nonnull(row);
    if (strcmp(fields[0], "mcc") == 0 || strcmp(fields[3], "trigger") == 0)
        return;

    /* "default" reads as 0, which is the MCC of no country. */
    uint16_t mcc = (uint16_t)strtoul(fields[0], NULL, 10);
    uint16_t id = (uint16_t)strtoul(fields[2], NULL, 10);
    enum reception on = strcmp(fields[3], "test") == 0 ? RECEPTION_TEST : RECEPTION_LIVE;

    ck_assert_msg(phones_reception(mcc, id) ==
                      (strcmp(fields[4], "yes") == 0 ? on : RECEPTION_OPTIONAL),
                  "MCC %u, identifier %u", mcc, id);
}

static FILE *open_android_list(void)
{
    char *path = xasprintf("%s/../shared/protocols/android-identifiers.csv", getenv("CBCD_SOURCE"));
    FILE *file = fopen(path, "r");

    free(path);
    return file;
}

/* Whether the list has a row that turns the identifier on for the MCC. */
static bool is_on_in(FILE *list, uint16_t mcc, uint16_t id)
{
    char row[256];
    char part[16];

    snprintf(part, sizeof(part), ",%u,", id);
    rewind(list);
    while (fgets(row, sizeof(row), list))
        if (strtoul(row, NULL, 10) == mcc && strstr(row, part) && strstr(row, ",yes,"))
            return true;
    return false;
}

START_TEST(the_table_and_the_profiles_agree_with_androids_list)
{
    FILE *list = open_android_list();
    char row[256];

    ck_assert_ptr_nonnull(list);
    while (fgets(row, sizeof(row), list))
        check_row(row);
    for (size_t i = 0; i < ARRAY_LEN(nations); i++) {
        struct profile profile;

        assert_ok(profile_load(nations[i].profile, &profile, &err));
        for (size_t j = 0; j < profile.rule_count; j++)
            ck_assert(profile.rules[j].skip || identifier_is_test(profile.rules[j].id) ||
                      is_on_in(list, nations[i].mcc, profile.rules[j].id));
        profile_free(&profile);
    }
    fclose(list);
}
END_TEST

static const struct {
    uint16_t mcc;
    struct example example;
} abroad[] = {
    {208,
     {ACTUAL SAYING(RUN LIKELY), .outcome = "4372 [en] Run",
      "phones in France do not hear identifier 4372", PROFILE("eu-alert")}},
    {208, {ACTUAL SAYING(RUN LIKELY), .outcome = "4371 [en] Run", PROFILE("fr-alert")}},
    {222, {ACTUAL SAYING(RUN LIKELY), .outcome = "4371 [en] Run", PROFILE("it-alert")}},
    {222, {ACTUAL SAYING(RUN), .outcome = "nothing", "too low", PROFILE("it-alert")}},
    {222,
     {ACTUAL SAYING(RUN RATED("Extreme", "Immediate", "Unknown")), .outcome = "4375 [en] Run",
      PROFILE("it-alert")}},
    {238,
     {ACTUAL SAYING(RUN TAG("severity", "Severe")), .outcome = "4374 [en] Run",
      PROFILE("dk-alert")}},
    {214,
     {ACTUAL SAYING(RUN RATED("Severe", "Future", "Likely")), .outcome = "nothing", "too low",
      PROFILE("es-alert")}},
    {242,
     {ACTUAL SAYING(IN("no", "Kárášjohka") SEVERE) SAYING(RUN SEVERE),
      .outcome = "4375 [nb] Kárášjohka | 4388 [en] Run", PROFILE("no-alert")}},
    {226,
     {ACTUAL SAYING(RUN LIKELY) SAYING(IN("ro", "Fugi") LIKELY),
      .outcome = "4371 [ro] Fugi | 4371 [en] Run", PROFILE("ro-alert")}},
    {226,
     {ACTUAL SAYING(IN("ro", "Fugi") EXTREME) SAYING(RUN EXTREME),
      .outcome = "4371 [ro] Fugi | 4384 [en] Run", "do not hear identifier 4384"}},
    {220, {ACTUAL SAYING(RUN), .outcome = "4396 [en] Run", "of MCC 220 do not hear"}},
    {214, {ACTUAL SAYING(RUN EXTREME), .outcome = "4371 [en] Run", "until the user turns it on"}},
    {262,
     {ACTUAL SAYING(RUN EXTREME), .outcome = "4370 [en] Run | 919 [en] Run", PROFILE("de-alert")}},
    {208,
     {KIND("Exercise", "Alert") SAYING(RUN), .outcome = "4381 [en] Run", "This test will sound",
      "careful", PROFILE("fr-alert")}},
    {208, {KIND("Test", "Alert") SAYING(RUN), .outcome = "4380 [en] Run", PROFILE("fr-alert")}},
    {302,
     {KIND("Test", "Alert") SAYING(RUN), .outcome = "4398 [en] Run", "as a real warning",
      PROFILE("eu-alert")}},
    {302,
     {KIND("Test", "Alert") SAYING(RUN ID("4398")), .outcome = "403", "live_drills",
      .client = "careful"}},
    {242,
     {ACTUAL SAYING(IN("no", "Løp") EXTREME), .outcome = "4370 [no] Løp | 4383 [no] Løp",
      PROFILE("no-alert")}},
    {242,
     {ACTUAL SAYING(RUN SEVERE) SAYING(IN("no", "Løp") SEVERE),
      .outcome = "4375 [no] Løp | 4388 [en] Run", PROFILE("no-alert")}},
    {242, {ACTUAL SAYING(RUN ID("4370")), .outcome = "4370 [en] Run", "its twin 4383"}},
};

START_TEST(says_what_the_sites_phones_will_do)
{
    const struct example *example = &abroad[_i].example;
    struct fixture site;
    struct plan plan;

    assert_ok(fixture_open(&site, example->settings, TWO_PLACES, &err));
    for (size_t i = 0; i < site.config->plmn_count; i++)
        site.config->plmns[i].mcc = abroad[_i].mcc;

    bool ok = fixture_plan(&site, example->client, example->body, &plan, &err);

    check_outcome(example, describe_words, ok ? &plan : NULL, &err);
    fixture_close(&site);
}
END_TEST

void add_tests(TCase *tests)
{
    FILE *list = open_android_list();

    tcase_add_loop_test(tests, a_national_profile_uses_what_its_phones_hear, 0, ARRAY_LEN(nations));
    tcase_add_loop_test(tests, says_what_the_sites_phones_will_do, 0, ARRAY_LEN(abroad));
    if (list) {
        tcase_add_test(tests, the_table_and_the_profiles_agree_with_androids_list);
        fclose(list);
    } else {
        puts("skipped: the list of Android's identifiers does not lie beside the source tree");
    }
}
