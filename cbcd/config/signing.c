
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/config/sections.h"

#define DAY 86400
#define TEN_YEARS (3650 * DAY)
#define SHORTEST_INTERVAL 600 /* so that a day's messages do not use up their serial numbers */
#define FIRST_OPERATOR_ID 40960
#define LAST_OPERATOR_ID 45055

#define SIGNING(member) FIELD(struct signing_config, member)
#define KEY(member) FIELD(struct key_config, member)

/* A URI may hold a PIN, so no error quotes it. */
static bool read_private_key(const config_setting_t *setting, const struct key *key, void *object,
                             struct error *err)
{
    struct key_config *config = object;
    const char *text = config_setting_get_string(setting);

    if (!text || strncasecmp(text, "pkcs11:", strlen("pkcs11:")) != 0)
        return setting_path(setting, key, object, err) &&
               setting_claim(setting, "key file", config->private_key, err);
    config->private_key = xstrdup(text);
    return true;
}

static const struct key key_keys[] = {
    {"pkid", setting_number, KEY(pkid), .example = "1", .max = UINT8_MAX, .unique = "PKID"},
    {"private_key", read_private_key, KEY(private_key), .example = "\"keys/1.pem\""},
    {"rel8_key", setting_path, KEY(rel8_key), .unique = "key file"},
    {"certificate", setting_path, KEY(certificate)},
    {"nsuc", setting_number, KEY(nsuc), .max = UINT16_MAX},
    {0},
};

static const struct key quorum_keys[] = {
    {"private_key", setting_path, KEY(private_key), .example = "\"keys/a.pem\""},
    {"certificate", setting_path, KEY(certificate), .example = "\"keys/a.json\""},
    {0},
};

static bool add_key(const config_setting_t *group, const struct key *key, void *object,
                    struct error *err)
{
    struct signing_config *signing = object;
    struct key_config *added = ARRAY_ADD(signing->keys, signing->key_count);

    added->nsuc = -1;
    if (!setting_members(group, key->keys, added, err))
        return false;
    return !added->rel8_key != !added->certificate ||
           fail_at(group, err,
                   "give a key either its Rel-8 key, as rel8_key = \"keys/1-rel8.pem\", or a "
                   "certificate");
}

static bool add_quorum_key(const config_setting_t *group, const struct key *key, void *object,
                           struct error *err)
{
    struct signing_config *signing = object;

    return setting_members(group, key->keys, ARRAY_ADD(signing->quorum, signing->quorum_count),
                           err);
}

static bool add_ca(const config_setting_t *item, const struct key *key, void *object,
                   struct error *err)
{
    const struct key whole = {.name = key->name, .size = sizeof(char *)};
    struct signing_config *signing = object;

    return setting_path(item, &whole, ARRAY_ADD(signing->cas, signing->ca_count), err);
}

static bool read_interval(const config_setting_t *setting, const struct key *key, void *object,
                          struct error *err)
{
    const unsigned *seconds = key_field(key, object);

    return setting_number(setting, key, object, err) &&
           (*seconds == 0 || *seconds >= SHORTEST_INTERVAL ||
            fail_at(setting, err, "give at least %d seconds, or 0 for never", SHORTEST_INTERVAL));
}

static const struct key signing_keys[] = {
    {"entity", setting_number, SIGNING(entity), .max = UINT16_MAX},
    {"on_failure", setting_choice, SIGNING(reject_on_failure), WORDS("send-unsigned", "reject")},
    {"keys", setting_list, .example = "( { pkid = 1; ... } )", .item = add_key, .keys = key_keys,
     .may_be_empty = true},
    {"key_folder", setting_path, SIGNING(key_folder)},
    {"key_lifetime", read_interval, SIGNING(key_lifetime), .max = TEN_YEARS},
    {"hold_off", setting_number, SIGNING(hold_off), .max = TEN_YEARS},
    {"test_interval", read_interval, SIGNING(test_interval), .max = TEN_YEARS},
    {"quick_tag_period", read_interval, SIGNING(quick_tag_period), .max = TEN_YEARS},
    {"message_codes", read_message_codes, SIGNING(message_codes)},
    {"control_id", setting_number, SIGNING(control_id), .min = FIRST_OPERATOR_ID,
     .max = LAST_OPERATOR_ID},
    {"companion_id", setting_number, SIGNING(companion_id), .min = FIRST_OPERATOR_ID,
     .max = LAST_OPERATOR_ID},
    {"counter_interval", read_interval, SIGNING(counter_interval), .max = TEN_YEARS},
    {"time_interval", read_interval, SIGNING(time_interval), .max = TEN_YEARS},
    {"announcement_interval", read_interval, SIGNING(announcement_interval), .max = TEN_YEARS},
    {"quorum", setting_list, .item = add_quorum_key, .keys = quorum_keys},
    {"cas", setting_list, .item = add_ca, .may_be_empty = true},
    {0},
};

bool read_signing(const config_setting_t *setting, const struct key *key, void *object,
                  struct error *err)
{
    struct signing_config *signing = key_field(key, object);

    *signing = (struct signing_config){.entity = 1,
                                       .key_lifetime = 365 * DAY,
                                       .hold_off = 3600,
                                       .message_codes = {0, LAST_MESSAGE_CODE}};
    if (!setting_members(setting, signing_keys, signing, err))
        return false;
    if ((signing->counter_interval || signing->time_interval) && !signing->control_id)
        return fail_at(setting, err, "counter and time updates need a control_id, such as 45000");
    if (signing->announcement_interval && !signing->control_id)
        return fail_at(setting, err, "key announcements need a control_id, such as 45000");
    if (signing->quorum_count != 2 && (signing->quorum_count || signing->time_interval))
        return fail_at(setting, err, "CA and time updates need a quorum of two certified keys");
    return true;
}

static void free_keys(struct key_config *keys, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free(keys[i].private_key);
        free(keys[i].rel8_key);
        free(keys[i].certificate);
    }
    free(keys);
}

void signing_config_free(struct signing_config *signing)
{
    free_keys(signing->keys, signing->key_count);
    free_keys(signing->quorum, signing->quorum_count);
    for (size_t i = 0; i < signing->ca_count; i++)
        free(signing->cas[i]);
    free(signing->cas);
    free(signing->key_folder);
}
