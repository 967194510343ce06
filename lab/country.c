/* The facts are those of Android's CellBroadcastReceiver and its overlays, as of March 2025. */
#include "lab/country.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

#define MINUTE_MS INT64_C(60000)

/* The second-language twins: of 4370 to 4382, and of 4396 and 4398. */
#define LAST_TWIN 4395
#define TWIN_DISTANCE 13
#define TWINS "4383-4395 4397 4399"

#define ETWS "4352-4354 4356 "
#define USUAL ETWS "4371-4379 "
#define TESTS "4355 4380-4382 "
#define SPANISH_SWITCH "001 310 311 312 313 314 315 316 330"

/*
 * Each list has numbers and ranges. A twin that is in none has the setting of its main identifier,
 * unless it is under `no_twins`. The first row that names the SIM counts.
 */
static const struct country {
    const char *networks;
    const char *always_on;
    const char *on;
    const char *off;
    const char *filtered;
    const char *no_twins;
} countries[] = {
    {"216-30 230-01 231-02 260-02 294-01 297-02", "4370", "", USUAL TESTS, "", ""},
    {"655-10 655-12", "", "", "", "", ""},
    {"704-03 722-01 722-010 722-07 734-04", "4370", USUAL "50", TESTS, "", ""},
    {"440-50", "4370", "4352 4353 4356 4371-4379", TESTS, "", ""},
    {"001", "4370 4400", USUAL "0 999 4396", TESTS "4398", "", ""},
    {"202", "4370", ETWS "4371 4375 4379", "4381", "", TWINS},
    {"204", "4370 4400", USUAL, TESTS, "", "4384 4385"},
    {"208 308 340 543 546 547 647 742", "4370", "4371 4375 4379 4381 4396", "4380", TWINS, ""},
    {"214", "4370", ETWS, "4355 4371 4372 4380", TWINS, ""},
    {"219", "4370", "4371 4373 4379 4396", "4380-4382 4398 6400", "", ""},
    {"222", "4370", ETWS "4371 4375 4379", "4355 4381 4382", "4383 4384 4388 4392 4394", ""},
    {"226", "4370", ETWS "4371 4375 4379", "4355 4381", "", TWINS},
    {"232", "919 4370", "4372 4378 4379 4396", "4380 4381 4398", TWINS, ""},
    {"234", "4370", "4371-4378", "4380 4381", "", ""},
    {"238", "4370", "4371-4374", "4375-4378 4380-4382", TWINS, ""},
    {"242", "4370 4371 4400", "4375 4376", "4380 4381", "4370-4382", ""},
    {"250", "4370", "", USUAL TESTS, "", ""},
    {"255", "4370", ETWS "4371 4373-4379", TESTS, "4383 4384", ""},
    {"262", "4370", "4372 4378 4396", TESTS "4398", TWINS, ""},
    {"270", "4370 4371 4375 4396", "4379", "4380 4381", TWINS, ""},
    {"284", "4370", "4371-4379", "4380-4382 4398", "", ""},
    {"286", "4370", USUAL, TESTS, TWINS, ""},
    {"302", "4370", USUAL "4396 4398", TESTS, "", ""},
    {"310 311 312 313 314 315 316 330", "4370 4400", USUAL "4396", TESTS "4398", "", ""},
    {"334", "919 4370", "4371-4379 4381 4396 4398 6400", "519 4380", "", "4392-4394"},
    {"364", "4370", "4371-4380", "", "", TWINS},
    {"400", "4370-4372", ETWS "4373-4378", TESTS "4379", "", ""},
    {"404 405 406", "4370-4378", ETWS "4379", TESTS, "", ""},
    {"420", "4370-4378", "4379 4381", "4355 4380 4382", "", ""},
    {"422", "4370", ETWS "4371 4381", "", "", TWINS},
    {"424", "4370", USUAL "4381 4396", "4355 4380 4398", "", ""},
    {"425", "4400", ETWS "919-922 4370-4378", "4379-4381", "919-922 " TWINS, ""},
    {"427", "4370", USUAL "4396 4398", TESTS, "", ""},
    {"450", "4370 4400", USUAL, "", TWINS, "4386-4391"},
    {"454", "4370", ETWS "4371-4378", "4355 4380", "", ""},
    {"466", "4370", USUAL "911 919", "4355 4380", "", ""},
    {"530", "4370", ETWS "4371-4378", TESTS, "", "4383"},
    {"716", "4370", ETWS "4380-4382 4396 4398", "", "", "4393-4395"},
    {"724", "4371 4372", "4373-4378", "4381 4382", "", ""},
    {"730", "919 4370", USUAL "921 4383", TESTS "519", "", TWINS},
    {"732", "4370", USUAL "919", TESTS, "", "4383"},
    {"740", "4370", "4352-4356 4380 4381 6400", "", "", TWINS},
};

static const struct country any_other = {"", "4370", USUAL, TESTS, "", ""};

/* Whether a list like "214 440-11" has the SIM's country or its network. */
static bool names_sim(const char *networks, struct plmn sim)
{
    const struct label network = plmn_label(sim);

    while (*networks) {
        size_t len = strcspn(networks, " ");
        bool whole = sim.mnc_digits && len == strlen(network.text);

        if ((len == strlen("001") || whole) && strncmp(networks, network.text, len) == 0)
            return true;
        networks += len + (networks[len] == ' ');
    }
    return false;
}

static bool lists(const char *ranges, uint16_t id)
{
    while (*ranges) {
        char *end = NULL;
        unsigned long first = strtoul(ranges, &end, 10);
        unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;

        if (id >= first && id <= last)
            return true;
        ranges = end + strspn(end, " ");
    }
    return false;
}

static const struct country *country_of(struct plmn sim)
{
    for (size_t i = 0; i < ARRAY_LEN(countries); i++)
        if (names_sim(countries[i].networks, sim))
            return &countries[i];
    return &any_other;
}

static enum setting listed_setting(const struct country *country, uint16_t id)
{
    if (lists(country->always_on, id))
        return SETTING_ALWAYS_ON;
    if (lists(country->on, id))
        return SETTING_ON;
    return lists(country->off, id) ? SETTING_OFF : SETTING_NOT_HEARD;
}

enum setting country_setting(struct plmn sim, uint16_t message_id)
{
    const struct country *country = country_of(sim);
    enum setting setting = listed_setting(country, message_id);

    if (setting != SETTING_NOT_HEARD || !lists(TWINS, message_id) ||
        lists(country->no_twins, message_id))
        return setting;
    return listed_setting(country,
                          (uint16_t)(message_id - (message_id <= LAST_TWIN ? TWIN_DISTANCE : 1)));
}

enum language_filter country_filter(struct plmn sim, uint16_t message_id)
{
    if (names_sim(SPANISH_SWITCH, sim) && lists(TWINS, message_id))
        return FILTER_SPANISH_SWITCH;
    return lists(country_of(sim)->filtered, message_id) ? FILTER_DISPLAY_LANGUAGE : FILTER_NONE;
}

int64_t country_window_ms(struct plmn sim)
{
    if (names_sim("440-50 440-51 440-52 440-54", sim))
        return 6 * MINUTE_MS;
    if (names_sim("440-11 440-20", sim))
        return 10 * MINUTE_MS;
    return (names_sim("214 440 441", sim) ? 1 : 24) * (60 * MINUTE_MS);
}

bool country_compares_text(struct plmn sim)
{
    return names_sim("440 441", sim) && !names_sim("440-10", sim);
}
