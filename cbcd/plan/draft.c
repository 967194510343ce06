#include "cbcd/plan/draft.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "base/nearest.h"
#include "cbcd/plan/identifier.h"
#include "cbcd/plan/language.h"
#include "cbcd/plan/phones.h"

#define OWN_PREFIX "cbc:"
#define MAX_PERIOD 4095
#define MAX_DAYS_AHEAD 30

enum parameter {
    MESSAGE_ID,
    ETWS,
    TEXT,
    PERIOD,
    PARAMETER_COUNT,
};

static const char *const parameter_names[PARAMETER_COUNT] = {"cbc:message-id", "cbc:etws",
                                                             "cbc:text", "cbc:repetition-period"};

/* What the cbc: parameters ask for; -1 where they do not. */
struct asked {
    int id;
    int etws_id;
    int period;
};

static bool is_own(const char *name)
{
    return strncasecmp(name, OWN_PREFIX, strlen(OWN_PREFIX)) == 0;
}

static bool find_word(const char *what, const char *word, const char *const *words, size_t count,
                      size_t *index, struct error *err)
{
    for (*index = 0; *index < count; ++*index)
        if (strcasecmp(word, words[*index]) == 0)
            return true;

    char *advice = nearest_advice(word, words, count);

    error_set(err, ERROR_UNUSABLE, "unknown %s \"%.64s\"; %s", what, word, advice);
    free(advice);
    return false;
}

static bool collect_parameters(const struct cap_info *info, const char *values[PARAMETER_COUNT],
                               struct error *err)
{
    for (size_t i = 0; i < info->event_codes.count; i++)
        if (is_own(info->event_codes.items[i].name))
            return unusable(err, "%.64s cannot be an <eventCode>; make it a <parameter>",
                            info->event_codes.items[i].name);
    for (size_t i = 0; i < info->parameters.count; i++) {
        const struct cap_pair *pair = &info->parameters.items[i];
        size_t which;

        if (!is_own(pair->name) || strcasecmp(pair->name, SIGNED_PARAMETER) == 0)
            continue;
        if (strcasecmp(pair->name, "cbc:area") == 0)
            return unusable(err, "cbc:area cannot be a <parameter>; make it a <geocode>");
        if (!find_word("parameter", pair->name, parameter_names, PARAMETER_COUNT, &which, err))
            return false;
        if (!*pair->value)
            return unusable(err, "%s is empty; give it a value or remove it", pair->name);
        if (values[which] && strcmp(values[which], pair->value) != 0)
            return unusable(err, "%s has two values; keep one", pair->name);
        values[which] = pair->value;
    }
    return true;
}

static bool read_number(const char *const *values, enum parameter which, unsigned min, unsigned max,
                        int *number, struct error *err)
{
    uint64_t value;

    if (!values[which])
        return true;
    if (!text_to_uint(values[which], max, &value) || value < min)
        return unusable(err, "%s is \"%.32s\"; write a whole number from %u to %u",
                        parameter_names[which], values[which], min, max);
    *number = (int)value;
    return true;
}

static bool read_etws(const char *value, int *id, struct error *err)
{
    const char *names[ETWS_TYPE_COUNT];
    size_t index;

    for (unsigned type = 0; type < ETWS_TYPE_COUNT; type++)
        names[type] = etws_type_name(type);
    if (!find_word("cbc:etws", value, names, ETWS_TYPE_COUNT, &index, err))
        return false;
    *id = CBS_ID_ETWS + (int)index;
    return true;
}

static bool check_agreement(const struct asked *asked, struct error *err)
{
    uint16_t id = (uint16_t)asked->id;

    if (!identifier_check(id, err))
        return fail_within(err, "cbc:message-id");
    if (asked->etws_id >= 0 && asked->etws_id != id)
        return unusable(err,
                        "cbc:etws asks for identifier %d and cbc:message-id for %u; they "
                        "must agree",
                        asked->etws_id, id);
    if (asked->etws_id < 0 && cbs_id_has_warning_type(id))
        return unusable(err, "identifier %u is for ETWS; add cbc:etws with the value %s", id,
                        etws_type_name(id - (unsigned)CBS_ID_ETWS));
    return true;
}

static bool read_parameters(const struct cap_info *info, struct asked *asked, struct error *err)
{
    const char *values[PARAMETER_COUNT] = {0};

    *asked = (struct asked){-1, -1, -1};
    return collect_parameters(info, values, err) &&
           read_number(values, MESSAGE_ID, 0, UINT16_MAX, &asked->id, err) &&
           read_number(values, PERIOD, 1, MAX_PERIOD, &asked->period, err) &&
           (!values[ETWS] || read_etws(values[ETWS], &asked->etws_id, err)) &&
           (asked->id < 0 || check_agreement(asked, err));
}

static void keep_test_off_live(struct plan_run *run, struct draft *draft)
{
    const struct profile *profile = &run->planner->profile;
    enum cap_status status = run->alert->status;

    if (status == CAP_ACTUAL || identifier_is_test(draft->id))
        return;
    if (draft->id_is_given) {
        note_add(&run->note,
                 "The status is %s, but cbc:message-id asks for the live %u, so it will sound as a "
                 "real warning.",
                 cap_status_name(status), draft->id);
    } else if (cbs_id_has_warning_type(draft->id)) {
        note_add(&run->note, "The status is %s, so it goes out as an ETWS test.",
                 cap_status_name(status));
        draft->id = CBS_ID_ETWS_TEST;
    } else {
        draft->id = status == CAP_TEST ? profile->test_id : profile->exercise_id;
    }
}

static bool check_rights(const struct plan_run *run, uint16_t id, struct error *err)
{
    const struct client_config *client = run->client;
    enum cap_status status = run->alert->status;

    if (!identifier_is_allowed(id, client))
        return forbidden(err, "this CBE may not use identifier %u", id);
    if (client && !client->live_drills && status != CAP_ACTUAL &&
        phones_take_as_live(run->planner->config, id))
        return forbidden(
            err,
            "the status is %s, and this CBE has live_drills = false, so it may not use "
            "the live identifier %u; ask for a test identifier, or for none",
            cap_status_name(status), id);
    return true;
}

static bool asks_for_action(const struct cap_info *info)
{
    static const char *const actions[] = {"Shelter", "Evacuate", "Prepare", "Execute", "Avoid"};

    for (size_t i = 0; i < ARRAY_LEN(actions); i++)
        if (cap_has(&info->elements, "responseType", actions[i]))
            return true;
    return false;
}

/* A report of a past event that harmed nobody, such as a tsunami information statement. */
static bool tells_of_no_danger(const struct cap_info *info)
{
    return cap_has(&info->elements, "urgency", "Past") && !asks_for_action(info) &&
           (cap_has(&info->elements, "severity", "Minor") ||
            cap_has(&info->elements, "certainty", "Unlikely") ||
            cap_has(&info->elements, "responseType", "None"));
}

/* It has the status of a drill and one text, so a profile's rules have nothing to choose among. */
static bool is_operators_drill(const struct plan_run *run)
{
    const struct cap_alert *alert = run->alert;

    return !run->client && strcmp(alert->name.sender, OPERATOR_NAME) == 0 &&
           alert->status != CAP_ACTUAL && alert->info_count == 1;
}

static bool choose_id(struct plan_run *run, const struct cap_info *info, const struct asked *asked,
                      struct draft *draft, struct error *err)
{
    const struct profile *profile = &run->planner->profile;
    const struct rule *rule = profile_rule(profile, info);

    /* An all-clear may repeat its warning's parameters, but must not sound like the warning. */
    draft->id_is_given = asked->id >= 0 && !run->all_clear;
    if (run->all_clear)
        draft->id = profile->all_clear_id;
    else if (draft->id_is_given || asked->etws_id >= 0)
        draft->id = (uint16_t)(draft->id_is_given ? asked->id : asked->etws_id);
    else if ((!rule || rule->skip) && is_operators_drill(run))
        draft->id = run->alert->status == CAP_EXERCISE ? profile->exercise_id : profile->test_id;
    else if (!rule || rule->skip)
        return draft_drop(draft, DRAFT_LEFT_OUT, "%s",
                          rule ? rule->skip : "no rule of the profile gives it an identifier");
    else if (rule->condition_count == 0 && tells_of_no_danger(info))
        return draft_drop(draft, DRAFT_LEFT_OUT,
                          "its urgency is Past, and it tells of no danger; to send it all the "
                          "same, add cbc:message-id");
    else
        draft->id = rule->id;
    keep_test_off_live(run, draft);
    return check_rights(run, draft->id, err);
}

/* An alert that is effective when sent starts at once, even if its sender's clock is ahead. */
static bool choose_times(struct plan_run *run, const struct cap_info *info, struct draft *draft,
                         struct error *err)
{
    const struct timing_config *timing = &run->planner->timing;
    bool later = info->effective > run->now && info->effective > run->alert->name.sent;

    draft->starts = later ? info->effective : run->now;
    draft->ends = info->expires ? info->expires : draft->starts + timing->default_duration;
    if (draft->starts - run->now > (int64_t)MAX_DAYS_AHEAD * 24 * 3600)
        return unusable(err, "<effective> is %s, past the limit of %d days ahead",
                        text_of_time(draft->starts).text, MAX_DAYS_AHEAD);
    if (draft->ends <= draft->starts)
        return unusable(err, "<expires> must be later than <effective>");
    if (draft->ends - draft->starts > timing->max_duration) {
        draft->ends = draft->starts + timing->max_duration;
        note_add(&run->note, "It ends at %s, after the maximum duration of %u s.",
                 text_of_time(draft->ends).text, timing->max_duration);
    }
    if (info->onset >= draft->ends)
        note_add(&run->note,
                 "The broadcast ends at %s, before the hazard's onset at %s; send it again nearer "
                 "to that time, or give a later <effective>.",
                 text_of_time(draft->ends).text, text_of_time(info->onset).text);
    return draft->ends <= UINT32_MAX ||
           unusable(err, "it ends after 2106, which a signature cannot express");
}

bool draft_is_all_clear(const struct cap_alert *alert, const struct cap_info *info)
{
    return cap_has(&info->elements, "responseType", "AllClear") ||
           (alert->type == CAP_UPDATE && cap_has(&info->elements, "urgency", "Past"));
}

bool draft_read(struct plan_run *run, const struct cap_info *info, struct draft *draft,
                struct error *err)
{
    struct asked asked;

    draft->infos.items[draft->infos.count++] = info;
    if (draft_is_all_clear(run->alert, info) != run->all_clear)
        return run->all_clear ? draft_drop(draft, DRAFT_LEFT_OUT, "it is no all-clear")
                              : draft_drop(draft, DRAFT_ALL_CLEAR, "it is an all-clear");
    if (!read_parameters(info, &asked, err))
        return false;
    if (info->expires && info->expires <= run->now)
        return draft_drop(draft, DRAFT_EXPIRED, "it expired at %s",
                          text_of_time(info->expires).text);
    if (cap_has(&info->parameters, "BLOCKCHANNEL", "CMAS"))
        return draft_drop(draft, DRAFT_LEFT_OUT, "BLOCKCHANNEL CMAS keeps it off phones");
    memcpy(draft->language, language_of(info).code, sizeof(draft->language));
    draft->period =
        asked.period > 0 ? (unsigned)asked.period : run->planner->timing.repetition_period;
    return choose_id(run, info, &asked, draft, err) &&
           (draft->state != DRAFT_LIVE || choose_times(run, info, draft, err));
}

uint16_t draft_sent_id(const struct draft *draft)
{
    return draft->additional ? identifier_additional(draft->id) : draft->id;
}
