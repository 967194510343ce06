#include "cbcd/config/ranges.h"

#include <string.h>

static bool take_id(const char **text, uint16_t *id)
{
    char digits[16] = "";
    uint64_t value = 0;

    *text += strspn(*text, " \t");

    size_t len = strcspn(*text, " \t,-");

    if (len >= sizeof(digits) || !text_to_uint(memcpy(digits, *text, len), UINT16_MAX, &value))
        return false;
    *text += len + strspn(*text + len, " \t");
    *id = (uint16_t)value;
    return true;
}

bool take_range(const char **text, struct id_range *range)
{
    if (!take_id(text, &range->first))
        return false;
    range->last = range->first;
    if (**text != '-')
        return true;
    (*text)++;
    return take_id(text, &range->last) && range->last >= range->first;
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
