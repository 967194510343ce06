#include "cbcd/plan/profile.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "base/nearest.h"
#include "cbcd/cap/cap_text.h"
#include "cbcd/config/setting.h"
#include "cbcd/plan/identifier.h"
#include "cbs/message.h"

#define PARAMETER "parameter:"
#define EVENT_CODE "eventCode:"
#define MAX_SECONDS (22 * 24 * 3600)

#define PROFILE(member) FIELD(struct profile, member)

/* What follows the prefix, or NULL. */
static const char *after(const char *prefix, const char *text)
{
    size_t len = strlen(prefix);

    return strncasecmp(text, prefix, len) == 0 && text[len] ? text + len : NULL;
}

/* Canada puts a layer and its version before a name, as in layer:SOREM:2.0:WirelessText. */
static bool is_named(const char *actual, const char *name)
{
    const char *last = strrchr(actual, ':');

    return strcasecmp(actual, name) == 0 || (last && strcasecmp(last + 1, name) == 0);
}

/* The next value from *at on, or NULL. */
static const char *next_value(const struct cap_info *info, const char *field, size_t *at)
{
    const char *parameter = after(PARAMETER, field);
    const char *code = after(EVENT_CODE, field);
    const char *name = parameter ? parameter : code ? code : field;
    const struct cap_pairs *pairs = parameter ? &info->parameters
                                    : code    ? &info->event_codes
                                              : &info->elements;

    while (*at < pairs->count) {
        const struct cap_pair *pair = &pairs->items[(*at)++];

        if (*pair->value && is_named(pair->name, name))
            return pair->value;
    }
    return NULL;
}

const char *profile_field(const struct cap_info *info, const char *field)
{
    return next_value(info, field, &(size_t){0});
}

static bool is_among(const char *value, const struct words *words)
{
    char *line = cap_text_on_one_line(value);
    bool found = false;

    for (size_t i = 0; i < words->count && !found; i++)
        found = strcasecmp(line, words->items[i]) == 0 || strcasecmp(value, words->items[i]) == 0;
    free(line);
    return found;
}

static bool holds(const struct condition *condition, const struct cap_info *info)
{
    const char *value;

    for (size_t at = 0; (value = next_value(info, condition->field, &at));)
        if (is_among(value, &condition->values))
            return !condition->negated;
    return condition->negated;
}

const struct rule *profile_rule(const struct profile *profile, const struct cap_info *info)
{
    for (size_t i = 0; i < profile->rule_count; i++) {
        const struct rule *rule = &profile->rules[i];
        size_t held = 0;

        while (held < rule->condition_count && holds(&rule->conditions[held], info))
            held++;
        if (held == rule->condition_count)
            return rule;
    }
    return NULL;
}

static void split(const char *text, char separator, struct words *words)
{
    for (const char *end; text; text = *end ? end + 1 : NULL) {
        end = strchrnul(text, separator);
        *ARRAY_ADD(words->items, words->count) = cap_text_trimmed(text, (size_t)(end - text));
    }
}

static void free_words(struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->items[i]);
    free(words->items);
}

static bool check_field(const config_setting_t *setting, const char *field, struct error *err)
{
    return after(PARAMETER, field) || after(EVENT_CODE, field) || cap_is_info_element(field) ||
           fail_at(setting, err,
                   "\"%.80s\" is no field; name an element of <info> such as severity, or "
                   "parameter:NAME or eventCode:NAME",
                   field);
}

static bool add_remark(const config_setting_t *item, const struct key *key, void *object,
                       struct error *err)
{
    struct words *remarks = key_field(key, object);
    const char *text = NULL;

    if (!setting_text(item, &text, err))
        return false;
    *ARRAY_ADD(remarks->items, remarks->count) = xstrdup(text);
    return true;
}

static bool add_condition(const config_setting_t *item, const struct key *key, void *object,
                          struct error *err)
{
    struct rule *rule = object;
    const char *text = config_setting_get_string(item);
    const char *equals = text ? strchr(text, '=') : NULL;

    (void)key;
    if (!equals || equals == text || !equals[1])
        return fail_at(item, err, "write conditions like \"urgency = Immediate | Expected\"");

    struct condition *condition = ARRAY_ADD(rule->conditions, rule->condition_count);

    condition->negated = equals[-1] == '!';
    condition->field = cap_text_trimmed(text, (size_t)(equals - text) - condition->negated);
    split(equals + 1, '|', &condition->values);
    return check_field(item, condition->field, err);
}

static bool read_id(const config_setting_t *setting, const struct key *key, void *object,
                    struct error *err)
{
    const uint16_t *id = key_field(key, object);

    if (!setting_number(setting, key, object, err))
        return false;
    if (cbs_id_has_warning_type(*id))
        return fail_at(setting, err, "%u is for ETWS, which a rule asks for with etws = \"...\"",
                       *id);
    if (identifier_check(*id, err))
        return true;
    setting_blame(setting, err);
    return false;
}

static bool read_test_id(const config_setting_t *setting, const struct key *key, void *object,
                         struct error *err)
{
    return read_id(setting, key, object, err) &&
           (identifier_is_test(*(uint16_t *)key_field(key, object)) ||
            fail_at(setting, err, "that is a live identifier; use 4380, 4381, 4382 or 4398"));
}

static bool read_etws(const config_setting_t *setting, const struct key *key, void *object,
                      struct error *err)
{
    const char *names[ETWS_TYPE_COUNT + 1] = {0};
    struct key choice = *key;

    for (unsigned type = 0; type < ETWS_TYPE_COUNT; type++)
        names[type] = etws_type_name(type);
    choice.words = names;
    if (!setting_choice(setting, &choice, object, err))
        return false;
    ((struct rule *)object)->id += CBS_ID_ETWS;
    return true;
}

static bool read_reason(const config_setting_t *setting, const struct key *key, void *object,
                        struct error *err)
{
    const char *text = NULL;

    if (!setting_text(setting, &text, err))
        return false;
    *(char **)key_field(key, object) = xstrdup(text);
    return true;
}

static const struct key rule_keys[] = {
    {"when", setting_list, .item = add_condition},
    {"id", read_id, FIELD(struct rule, id), .max = UINT16_MAX},
    {"etws", read_etws, FIELD(struct rule, id)},
    {"skip", read_reason, FIELD(struct rule, skip)},
    {0},
};

static bool add_rule(const config_setting_t *group, const struct key *key, void *object,
                     struct error *err)
{
    struct profile *profile = object;
    struct rule *rule = ARRAY_ADD(profile->rules, profile->rule_count);

    return setting_members(group, key->keys, rule, err) &&
           (config_setting_length(group) - (rule->condition_count > 0) == 1 ||
            fail_at(group, err, "give a rule just one of id, etws and skip"));
}

static bool read_fields(const config_setting_t *setting, const struct key *key, void *object,
                        struct error *err)
{
    struct words *fields = key_field(key, object);
    const char *text = NULL;

    if (!setting_text(setting, &text, err))
        return false;
    split(text, '+', fields);
    for (size_t i = 0; i < fields->count; i++)
        if (!check_field(setting, fields->items[i], err))
            return false;
    return true;
}

static const struct key text_keys[] = {
    {"from", read_fields, FIELD(struct text_source, fields), .example = "\"description\""},
    {"max_characters", setting_number, FIELD(struct text_source, max_characters), .min = 1,
     .max = 1395},
    {"shorten", setting_bool, FIELD(struct text_source, shorten)},
    {"or_next", setting_bool, FIELD(struct text_source, or_next)},
    {0},
};

static bool add_text(const config_setting_t *group, const struct key *key, void *object,
                     struct error *err)
{
    struct profile *profile = object;

    return setting_members(group, key->keys, ARRAY_ADD(profile->texts, profile->text_count), err);
}

static const struct key copy_keys[] = {
    {"of", read_id, FIELD(struct copy, of), .example = "4370", .max = UINT16_MAX},
    {"to", read_id, FIELD(struct copy, to), .example = "919", .max = UINT16_MAX},
    {0},
};

static bool add_copy(const config_setting_t *group, const struct key *key, void *object,
                     struct error *err)
{
    struct profile *profile = object;
    struct copy *copy = ARRAY_ADD(profile->copies, profile->copy_count);

    return setting_members(group, key->keys, copy, err) &&
           (!identifier_is_test(copy->of) || identifier_is_test(copy->to) ||
            fail_at(group, err, "that would copy tests to a live identifier; remove it"));
}

static const struct key profile_keys[] = {
    {"unconfirmed", setting_list, PROFILE(unconfirmed), .item = add_remark, .may_be_empty = true},
    {"rules", setting_list, .example = "( { id = 4396; } )", .item = add_rule, .keys = rule_keys},
    {"test_id", read_test_id, PROFILE(test_id), .max = UINT16_MAX},
    {"exercise_id", read_test_id, PROFILE(exercise_id), .max = UINT16_MAX},
    {"copies", setting_list, .item = add_copy, .keys = copy_keys, .may_be_empty = true},
    {"text", setting_list, .example = "( { from = \"description\"; } )", .item = add_text,
     .keys = text_keys},
    {"language", setting_language, PROFILE(language)},
    {"join_languages", setting_bool, PROFILE(join_languages)},
    {"twins", setting_bool, PROFILE(twins)},
    {"coordinates", setting_bool, PROFILE(coordinates)},
    {"trigger_interval", setting_number, PROFILE(trigger_interval), .min = 60, .max = 3600},
    {"all_clear_id", read_id, PROFILE(all_clear_id), .min = 1, .max = UINT16_MAX},
    {"partial_cancel", setting_bool, PROFILE(partial_cancel)},
    {"repetition_period", setting_number, PROFILE(repetition_period), .min = 1, .max = 4095},
    {"default_duration", setting_number, PROFILE(default_duration), .min = 1, .max = MAX_SECONDS},
    {"max_duration", setting_number, PROFILE(max_duration), .min = 1, .max = MAX_SECONDS},
    {0},
};

static bool refuse_name(const char *name, struct error *err)
{
    const char **names = NULL;
    size_t count = 0;

    for (const struct built_in_profile *known = built_in_profiles; known->name; known++)
        *ARRAY_ADD(names, count) = known->name;

    char *advice = nearest_advice(name, names, count);

    error_set(err, ERROR_MALFORMED, "profile: none is named \"%s\"; %s", name, advice);
    free(advice);
    free(names);
    return false;
}

bool profile_load(const char *name, struct profile *profile, struct error *err)
{
    *profile =
        (struct profile){.test_id = 4380, .exercise_id = 4381, .twins = true, .coordinates = true};
    if (strpbrk(name, "/."))
        return settings_load(name, NULL, profile_keys, profile, err);
    for (const struct built_in_profile *known = built_in_profiles; known->name; known++)
        if (strcmp(known->name, name) == 0)
            return settings_load(name, (const char *)known->text, profile_keys, profile, err);
    return refuse_name(name, err);
}

void profile_free(struct profile *profile)
{
    for (size_t i = 0; i < profile->rule_count; i++) {
        struct rule *rule = &profile->rules[i];

        for (size_t n = 0; n < rule->condition_count; n++) {
            free(rule->conditions[n].field);
            free_words(&rule->conditions[n].values);
        }
        free(rule->conditions);
        free(rule->skip);
    }
    for (size_t i = 0; i < profile->text_count; i++)
        free_words(&profile->texts[i].fields);
    free_words(&profile->unconfirmed);
    free(profile->rules);
    free(profile->texts);
    free(profile->copies);
    free(profile->language);
}
