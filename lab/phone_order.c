#include "lab/phone_order.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/country.h"
#include "lab/phone.h"
#include "lab/words.h"

#define MAX_WORDS 4

struct phone_order {
    struct lab *lab;
    const char *name;
    struct phone *phone; /* NULL before it attaches, and after it detaches */
    const char *words[MAX_WORDS];
    size_t word_count;
};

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

static bool run_attach(struct phone_order *order, struct error *err)
{
    struct place place = {0};
    struct plmn sim;

    if (order->phone)
        return fail(err, "phone %s is attached already; move or detach it", order->name);
    if (order->lab->phone_count == MAX_PHONES)
        return fail(err, "there may be %d phones; detach one", MAX_PHONES);
    if (!word_is_name(order->name, "phone", err) ||
        !lab_find_cell(order->lab, order->words[0], &place.camp, err) ||
        !read_sim(order->words[1], &sim, err) || !check_language(order->words[2], err) ||
        (order->word_count > 3 && !read_position(order->words[3], &place, err)))
        return false;
    order->phone = phone_new(order->lab, order->name);
    order->phone->sim = sim;
    memcpy(order->phone->language, order->words[2], sizeof(order->phone->language));
    go_to(order->phone, &place);
    return true;
}

static bool run_move(struct phone_order *order, struct error *err)
{
    struct phone *phone = order->phone;
    struct place place = {phone->camp, phone->has_position, phone->position};

    for (size_t i = 0; i < order->word_count; i++)
        if (strchr(order->words[i], ':')
                ? !lab_find_cell(order->lab, order->words[i], &place.camp, err)
                : !read_position(order->words[i], &place, err))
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

static bool run_switch(struct phone_order *order, struct error *err)
{
    bool on = strcasecmp(order->words[1], "on") == 0;

    if (!on && strcasecmp(order->words[1], "off") != 0)
        return fail(err, "a switch is on or off, not \"%.80s\"", order->words[1]);
    if (strcasecmp(order->words[0], "spanish") != 0)
        return switch_identifier(order->phone, order->words[0], on, err);
    order->phone->wants_spanish = on;
    return true;
}

static bool run_show(struct phone_order *order, struct error *err)
{
    (void)order, (void)err; /* every reply shows it */
    return true;
}

static bool run_detach(struct phone_order *order, struct error *err)
{
    (void)err;
    phone_remove(order->phone);
    order->phone = NULL;
    return true;
}

static const struct verb {
    const char *name;
    const char *arguments;
    size_t fewest_words;
    size_t most_words;
    bool (*run)(struct phone_order *order, struct error *err);
    const char *help;
} verbs[] = {
    {"attach", " CELL MCC[-MNC] LANGUAGE [LAT,LON]", 3, 4, run_attach,
     "switch a new stock phone on in that cell"},
    {"move", " [CELL] [LAT,LON|unknown]", 1, 2, run_move, "change its cell, its position or both"},
    {"switch", " MESSAGE-ID|spanish on|off", 2, 2, run_switch, "change a setting, as its user can"},
    {"show", "", 0, 0, run_show, "list the messages that it has stored"},
    {"detach", "", 0, 0, run_detach, "switch it off for good"},
};

static bool run_verb(const char *word, struct phone_order *order, struct error *err)
{
    const char *names[ARRAY_LEN(verbs)];

    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        names[i] = verbs[i].name;

    const struct verb *verb =
        verbs + word_among(word, names, ARRAY_LEN(names), "\"phone NAME\"", err);

    if (verb == verbs + ARRAY_LEN(verbs))
        return false;
    if (order->word_count < verb->fewest_words || order->word_count > verb->most_words)
        return fail(err, "write \"phone NAME %s%s\" to %s", verb->name, verb->arguments,
                    verb->help);
    order->phone = phone_find(order->lab, order->name);
    if (!order->phone && verb->run != run_attach)
        return fail(err, "there is no phone \"%.80s\"; attach it first", order->name);
    return verb->run(order, err);
}

bool phone_order_run(struct lab *lab, const char *line, json_t *reply, struct error *err)
{
    char *copy = xstrdup(line);
    char *rest = copy;
    struct phone_order order = {.lab = lab, .name = next_word(&rest)};
    const char *verb = next_word(&rest);

    order.word_count = split_words(rest, order.words, MAX_WORDS);

    bool done = run_verb(verb, &order, err);

    json_object_set_new(reply, "phone",
                        done && order.phone ? phone_describe(order.phone) : json_null());
    free(copy);
    return done;
}

void phone_order_print_help(FILE *file)
{
    for (const struct verb *verb = verbs; verb < verbs + ARRAY_LEN(verbs); verb++)
        fprintf(file, "  phone NAME %s%s\n        %s\n", verb->name, verb->arguments, verb->help);
}
