/* The commands that start with "phone". */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/country.h"
#include "lab/device_command.h"
#include "lab/phone.h"
#include "lab/words.h"

/* Where a phone is to be. */
struct place {
    struct camp camp;
    bool has_position;
    struct point position;
};

static bool read_position(const char *word, struct place *place, struct error *err)
{
    char *comma = NULL;
    char *end = NULL;

    place->has_position = strcasecmp(word, "unknown") != 0;
    place->position.lat = strtod(word, &comma);
    if (comma > word && *comma == ',')
        place->position.lon = strtod(comma + 1, &end);
    return !place->has_position ||
           (end && end > comma + 1 && !*end && fabs(place->position.lat) <= 90 &&
            fabs(place->position.lon) <= 180) ||
           fail(err,
                "\"%.80s\" is no position; give latitude and longitude like 35.0,139.0, or "
                "\"unknown\"",
                word);
}

static bool read_sim(const char *word, struct plmn *sim, struct error *err)
{
    if (strlen(word) == strlen("001") && !word[strspn(word, "0123456789")]) {
        *sim = (struct plmn){.mcc = (uint16_t)strtoul(word, NULL, 10)};
        return true;
    }
    return plmn_parse(word, sim) ||
           fail(err, "\"%.80s\" is no country; give an MCC like 001, or a PLMN like 001-01", word);
}

static bool check_language(const char *word, struct error *err)
{
    return (strlen(word) == 2 && isalpha((unsigned char)word[0]) &&
            isalpha((unsigned char)word[1])) ||
           fail(err, "\"%.80s\" is no language; give two letters like en", word);
}

/* The position comes first, since the messages of a new cell are checked against it. */
static void go_to(struct phone *phone, const struct place *place)
{
    phone->has_position = place->has_position;
    phone->position = place->position;
    if (place->camp.cell != phone->camp.cell)
        phone_camp_on(phone, place->camp);
}

static bool run_attach(struct device_command *command, struct error *err)
{
    struct place place = {0};
    struct plmn sim;

    if (command->phone)
        return fail(err, "phone %s is attached already; move or detach it", command->name);
    if (command->lab->phone_count == MAX_PHONES)
        return fail(err, "there may be %d phones; detach one", MAX_PHONES);
    if (!word_is_name(command->name, "phone", err) ||
        !lab_find_cell(command->lab, command->words[0], &place.camp, err) ||
        !read_sim(command->words[1], &sim, err) || !check_language(command->words[2], err) ||
        (command->word_count > 3 && !read_position(command->words[3], &place, err)))
        return false;
    command->phone = phone_new(command->lab, command->name);
    command->phone->sim = sim;
    memcpy(command->phone->language, command->words[2], sizeof(command->phone->language));
    go_to(command->phone, &place);
    return true;
}

static bool run_move(struct device_command *command, struct error *err)
{
    struct phone *phone = command->phone;
    struct place place = {phone->camp, phone->has_position, phone->position};

    for (size_t i = 0; i < command->word_count; i++)
        if (strchr(command->words[i], ':')
                ? !lab_find_cell(command->lab, command->words[i], &place.camp, err)
                : !read_position(command->words[i], &place, err))
            return false;
    go_to(phone, &place);
    return true;
}

static bool switch_identifier(struct phone *phone, const char *word, bool on, struct error *err)
{
    uint64_t id = 0;

    if (!word_to_number(word, UINT16_MAX, &id, err))
        return fail_within(err, "give \"spanish\" or an identifier");

    enum setting setting = country_setting(phone->sim, (uint16_t)id);

    if (setting == SETTING_NOT_HEARD || setting == SETTING_ALWAYS_ON)
        return fail(err, "a phone of that country has no switch for %s: it is %s", word,
                    setting == SETTING_NOT_HEARD ? "never heard" : "always on");
    phone->toggled[id] = on != (setting == SETTING_ON);
    return true;
}

static bool run_switch(struct device_command *command, struct error *err)
{
    bool on = strcasecmp(command->words[1], "on") == 0;

    if (!on && strcasecmp(command->words[1], "off") != 0)
        return fail(err, "a switch is on or off, not \"%.80s\"", command->words[1]);
    if (strcasecmp(command->words[0], "spanish") != 0)
        return switch_identifier(command->phone, command->words[0], on, err);
    command->phone->wants_spanish = on;
    return true;
}

static bool run_detach(struct device_command *command, struct error *err)
{
    (void)err;
    phone_remove(command->phone);
    command->phone = NULL;
    return true;
}

static const struct device_verb verbs[] = {
    {"attach", " CELL MCC[-MNC] LANGUAGE [LAT,LON]", 3, 4, run_attach,
     "switch a new stock phone on in that cell"},
    {"move", " [CELL] [LAT,LON|unknown]", 1, 2, run_move, "change its cell, its position or both"},
    {"switch", " MESSAGE-ID|spanish on|off", 2, 2, run_switch, "change a setting, as its user can"},
    {"show", "", 0, 0, NULL, "list the messages that it has stored"},
    {"detach", "", 0, 0, run_detach, "switch it off for good"},
};

const struct device_kind phone_commands = {"phone", verbs, ARRAY_LEN(verbs)};
