#include "cbcd/plan/phones.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/plan/identifier.h"

#define MCC_NORWAY 242
#define FIRST_FOR_DEVICES 4401 /* these are for devices with no user interface, not for phones */
#define LAST_FOR_DEVICES 4422

/* Each list has numbers and ranges, with spaces between them. Operators' changes are not known. */
struct country {
    const char *mccs;
    const char *name;
    const char *live;
    const char *tests;
    const char *optional;
};

static const struct country elsewhere = {"", NULL, "4352-4354 4356 4370-4379 4383-4392", "",
                                         "4355 4380-4382 4393-4395"};

static const struct country countries[] = {
    {"1", "a test network", "0 999 4352-4354 4356 4370-4379 4383-4392 4396-4397", "",
     "4355 4380-4382 4393-4395 4398-4399"},
    {"202", "Greece", "4352-4354 4356 4370-4371 4375 4379", "", "4381"},
    {"204", "the Netherlands", "4352-4354 4356 4370-4379 4383 4386-4392", "",
     "4355 4380-4382 4393-4395"},
    {"208 308 340 543 546-547 647 742", "France",
     "4370-4371 4375 4379 4383-4384 4388 4392 4396-4397", "4381 4394", "4380 4393"},
    {"214", "Spain", "4352-4354 4356 4370 4383", "", "4355 4371-4372 4380 4384-4385 4393"},
    {"219", "Croatia", "4370-4371 4373 4379 4383-4384 4386 4392 4396-4397", "",
     "4380-4382 4393-4395 4398-4399 6400"},
    {"222", "Italy", "4352-4354 4356 4370-4371 4375 4379 4383-4384 4388 4392", "",
     "4355 4381-4382 4394-4395"},
    {"226", "Romania", "4352-4354 4356 4370-4371 4375 4379", "", "4355 4381"},
    {"232", "Austria", "919 4370 4372 4378-4379 4383 4385 4391-4392 4396-4397", "",
     "4380-4381 4393-4394 4398-4399"},
    {"234", "the United Kingdom", "4370-4378 4383-4391", "", "4380-4381 4393-4394"},
    {"238", "Denmark", "4370-4374 4383-4387", "", "4375-4378 4380-4382 4388-4391 4393-4395"},
    {"242", "Norway", "4370-4371 4375-4376 4383-4384 4388-4389", "", "4380-4381 4393-4394"},
    {"250", "Russia", "4370 4383", "", "4352-4356 4371-4382 4384-4395"},
    {"255", "Ukraine", "4352-4354 4356 4370-4371 4373-4379 4383-4384 4386-4392", "",
     "4355 4380-4382 4393-4395"},
    {"262", "Germany", "4370 4372 4378 4383 4385 4391 4396-4397", "",
     "4355 4380-4382 4393-4395 4398-4399"},
    {"270", "Luxembourg", "4370-4371 4375 4379 4383-4384 4388 4392 4396-4397", "",
     "4380-4381 4393-4394"},
    {"284", "Bulgaria", "4370-4379 4383-4392", "", "4380-4382 4393-4395 4398-4399"},
    {"302", "Canada", "4352-4354 4356 4370-4379 4383-4392 4396-4399", "",
     "4355 4380-4382 4393-4395"},
    {"310-316 330", "the United States", "4352-4354 4356 4370-4379 4383-4392 4396-4397", "",
     "4355 4380-4382 4393-4395 4398-4399"},
    {"334", "Mexico", "919 4370-4379 4383-4391 4396-4399 6400", "4381", "519 4380"},
    {"364", "the Bahamas", "4370-4379", "4380", ""},
    {"400", "Azerbaijan", "4352-4354 4356 4370-4378 4383-4391", "", "4355 4379-4382 4392-4395"},
    {"420", "Saudi Arabia", "4370-4379 4383-4392", "4381 4394", "4355 4380 4382 4393 4395"},
    {"422", "Oman", "4352-4354 4356 4370-4371", "4381", ""},
    {"424", "the United Arab Emirates", "4352-4354 4356 4370-4379 4383-4392 4396-4397", "4381 4394",
     "4355 4380 4393 4398-4399"},
    {"425", "Israel", "919-922 4352-4354 4356 4370-4378 4383-4391", "", "4379-4381 4392-4394"},
    {"427", "Qatar", "4352-4354 4356 4370-4379 4383-4392 4396-4397", "4398-4399",
     "4355 4380-4382 4393-4395"},
    {"450", "South Korea", "4352-4354 4356 4370-4379 4383-4385 4392", "", ""},
    {"454", "Hong Kong", "4352-4354 4356 4370-4378 4383-4391", "", "4355 4380 4393"},
    {"466", "Taiwan", "911 919 4352-4354 4356 4370-4379 4383-4392", "", "4355 4380 4393"},
    {"530", "New Zealand", "4352-4354 4356 4370-4378 4384-4391", "", "4355 4380-4382 4393-4395"},
    {"716", "Peru", "4352-4354 4356 4370 4382-4383 4396-4399", "4380-4381", ""},
    {"724", "Brazil", "4371-4378 4384-4391", "", "4381-4382 4394-4395"},
    {"730", "Chile", "919 921 4352-4354 4356 4370-4379 4383", "", "519 4355 4380-4382"},
    {"732", "Colombia", "919 4352-4354 4356 4370-4379 4384-4392", "", "4355 4380-4382 4393-4395"},
    {"740", "Ecuador", "4352-4354 4356 4370 6400", "4355 4380-4381", ""},
};

static bool is_listed(uint16_t number, const char *list)
{
    for (char *end = NULL; *list; list = end) {
        unsigned long first = strtoul(list, &end, 10);
        unsigned long last = *end == '-' ? strtoul(end + 1, &end, 10) : first;

        if (number >= first && number <= last)
            return true;
    }
    return false;
}

static const struct country *country_of(uint16_t mcc)
{
    for (size_t i = 0; i < ARRAY_LEN(countries); i++)
        if (is_listed(mcc, countries[i].mccs))
            return &countries[i];
    return &elsewhere;
}

enum reception phones_reception(uint16_t mcc, uint16_t id)
{
    const struct country *country = country_of(mcc);

    if (is_listed(id, country->live))
        return RECEPTION_LIVE;
    if (is_listed(id, country->tests))
        return RECEPTION_TEST;
    return is_listed(id, country->optional) ? RECEPTION_OPTIONAL : RECEPTION_NONE;
}

bool phones_take_as_live(const struct config *config, uint16_t id)
{
    for (size_t i = 0; i < config->plmn_count; i++)
        if (phones_reception(config->plmns[i].mcc, id) == RECEPTION_LIVE)
            return true;
    return !identifier_is_test(id);
}

static bool plan_uses(const struct plan *plan, uint16_t id)
{
    for (size_t i = 0; i < plan->message_count; i++)
        if (plan->messages[i].cbs.message_id == id)
            return true;
    return false;
}

/* A profile's copy is meant for other phones than the stock ones, which get its original. */
static bool is_copy(const struct profile *profile, const struct plan *plan, uint16_t id)
{
    for (size_t i = 0; i < profile->copy_count; i++)
        if (profile->copies[i].to == id && plan_uses(plan, profile->copies[i].of))
            return true;
    return false;
}

static void note_reception(struct plan_run *run, const struct plan *plan, uint16_t mcc, uint16_t id)
{
    const struct country *country = country_of(mcc);
    enum reception reception = phones_reception(mcc, id);
    uint16_t twin = identifier_additional(id);
    struct buf *note = &run->note;
    char phones[64];

    if (country->name)
        snprintf(phones, sizeof(phones), "Android phones in %s", country->name);
    else
        snprintf(phones, sizeof(phones), "Android phones of MCC %03u", mcc);
    if (reception == RECEPTION_NONE && !is_copy(&run->planner->profile, plan, id))
        note_add(note, "Stock %s do not hear identifier %u; their live ones are %s.", phones, id,
                 country->live);
    else if (reception == RECEPTION_OPTIONAL && !identifier_is_test(id))
        note_add(note, "Stock %s do not hear identifier %u until the user turns it on.", phones,
                 id);
    else if (reception >= RECEPTION_TEST && identifier_is_test(id))
        note_add(note, "This test will sound: stock %s have identifier %u on%s.", phones, id,
                 reception == RECEPTION_LIVE ? ", as a real warning" : " by default");
    else if (reception == RECEPTION_LIVE && mcc == MCC_NORWAY && twin && !plan_uses(plan, twin))
        note_add(note,
                 "Stock %s do not hear identifier %u if they are set to another language; send "
                 "its twin %u too, as the profile no-alert does.",
                 phones, id, twin);
}

void phones_note(struct plan_run *run, const struct plan *plan)
{
    const struct config *config = run->planner->config;

    for (size_t i = 0; i < plan->message_count; i++) {
        uint16_t id = plan->messages[i].cbs.message_id;

        if (id >= FIRST_FOR_DEVICES && id <= LAST_FOR_DEVICES)
            continue;
        for (size_t j = 0; j < config->plmn_count; j++)
            note_reception(run, plan, config->plmns[j].mcc, id);
    }
}
