#include "cbcd/plan/identifier.h"

#include "base/mem.h"

static const struct id_range usable[] = {{0, 1003},    {4352, 4356}, {4370, 4399},
                                         {4401, 4422}, {6400, 6400}, {40960, 45055}};
static const struct id_range tests[] = {{4355, 4355}, {4380, 4382}, {4393, 4395},
                                        {4398, 4399}, {4411, 4411}, {4422, 4422}};

static bool is_among(uint16_t id, const struct id_range *ranges, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (id >= ranges[i].first && id <= ranges[i].last)
            return true;
    return false;
}

bool identifier_check(uint16_t id, struct error *err)
{
    return is_among(id, usable, ARRAY_LEN(usable)) ||
           unusable(err,
                    "identifier %u is reserved or is not for text; use 0-1003, 4352-4356, "
                    "4370-4399, 4401-4422, 6400 or 40960-45055",
                    id);
}

bool identifier_is_allowed(uint16_t id, const struct client_config *client)
{
    return !client || is_among(id, client->message_ids, client->message_id_count);
}

bool identifier_is_test(uint16_t id)
{
    return is_among(id, tests, ARRAY_LEN(tests));
}

uint16_t identifier_additional(uint16_t id)
{
    if (id >= 4370 && id <= 4382)
        return id + 13;
    return id == 4396 || id == 4398 ? id + 1 : 0;
}
