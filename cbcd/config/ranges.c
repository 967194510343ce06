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

static bool take_numbers(const char **text, uint32_t max, uint32_t *first, uint32_t *last)
{
    if (!take_number(text, max, first))
        return false;
    *last = *first;
    if (**text != '-')
        return true;
    (*text)++;
    return take_number(text, max, last) && *last >= *first;
}

bool take_range(const char **text, struct id_range *range)
{
    uint32_t first = 0;
    uint32_t last = 0;
    bool ok = take_numbers(text, UINT16_MAX, &first, &last);

    *range = (struct id_range){(uint16_t)first, (uint16_t)last};
    return ok;
}

/* From "1-99, 120". */
static bool parse_areas(const char *text, struct peer_config *peer)
{
    for (;; text++) {
        struct area_range *range = ARRAY_ADD(peer->serves, peer->serves_count);

        if (!take_numbers(&text, LAST_AREA_CODE, &range->first, &range->last))
            return false;
        if (*text != ',')
            return !*text;
    }
}

bool add_served_areas(const config_setting_t *item, const struct key *key, void *peer,
                      struct error *err)
{
    char *text = setting_spelling(item);
    bool ok = parse_areas(text, peer);

    (void)key;
    free(text);
    return ok ||
           fail_at(item, err, "write LACs or TACs and rising ranges of them, like \"1-99, 120\"");
}

bool read_message_codes(const config_setting_t *setting, const struct key *key, void *object,
                        struct error *err)
{
    const char *text = config_setting_get_string(setting);
    struct id_range *range = key_field(key, object);

    return (text && take_range(&text, range) && !*text && range->last <= LAST_MESSAGE_CODE) ||
           fail_at(setting, err,
                   "write one range within 0 to 1023, like \"200-255\"; ETWS has "
                   "only codes up to 255");
}
