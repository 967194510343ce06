#include "cbcd/config/sections.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

#define LAST_AREA_CODE 0xffffff /* a 5GS TAC has 24 bits */

static bool take_number(const char **text, uint32_t max, uint32_t *number)
{
    char digits[16] = "";
    uint64_t value = 0;

    *text += strspn(*text, " \t");

    size_t len = strcspn(*text, " \t,-");

    if (len >= sizeof(digits) || !text_to_uint(memcpy(digits, *text, len), max, &value))
        return false;
    *text += len + strspn(*text + len, " \t");
    *number = (uint32_t)value;
    return true;
}

/* Reads a number or a rising range at *text, which moves past it. */
static bool take_range(const char **text, uint32_t max, struct area_range *range)
{
    if (!take_number(text, max, &range->first))
        return false;
    range->last = range->first;
    if (**text != '-')
        return true;
    (*text)++;
    return take_number(text, max, &range->last) && range->last >= range->first;
}

/* Appends the ranges of an item like "1-99, 120". */
static bool add_ranges(const config_setting_t *item, uint32_t max, struct area_range **ranges,
                       size_t *count)
{
    char *text = setting_spelling(item);
    const char *next = text;
    bool ok = false;

    do
        ok = take_range(&next, max, ARRAY_ADD(*ranges, *count)) && (!*next || *next == ',');
    while (ok && *next++);
    free(text);
    return ok;
}

bool add_served_areas(const config_setting_t *item, const struct key *key, void *object,
                      struct error *err)
{
    struct peer_config *peer = object;

    (void)key;
    return add_ranges(item, LAST_AREA_CODE, &peer->serves, &peer->serves_count) ||
           fail_at(item, err, "write LACs or TACs and rising ranges of them, like \"1-99, 120\"");
}

bool add_message_ids(const config_setting_t *item, const struct key *key, void *object,
                     struct error *err)
{
    struct client_config *client = object;
    struct area_range *ranges = NULL;
    size_t count = 0;
    bool ok = add_ranges(item, UINT16_MAX, &ranges, &count);

    (void)key;
    for (size_t i = 0; i < count; i++)
        *ARRAY_ADD(client->message_ids, client->message_id_count) =
            (struct id_range){(uint16_t)ranges[i].first, (uint16_t)ranges[i].last};
    free(ranges);
    return ok || fail_at(item, err,
                         "write identifiers from 0 to 65535 and rising ranges of them, like "
                         "\"4352-4359, 4370\"");
}

bool read_message_codes(const config_setting_t *setting, const struct key *key, void *object,
                        struct error *err)
{
    const char *text = config_setting_get_string(setting);
    struct area_range range;

    if (!text || !take_range(&text, LAST_MESSAGE_CODE, &range) || *text)
        return fail_at(setting, err,
                       "write one range within 0 to 1023, like \"200-255\"; ETWS has "
                       "only codes up to 255");
    *(struct id_range *)key_field(key, object) =
        (struct id_range){(uint16_t)range.first, (uint16_t)range.last};
    return true;
}
