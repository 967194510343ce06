#include "cbcd/delivery/rank.h"

#include "base/mem.h"

static const struct id_class {
    struct id_range ids;
    enum rank rank;
    bool additional_language;
} classes[] = {
    {{4355, 4355}, RANK_TEST, false},
    {{4370, 4370}, RANK_NATIONAL, false},
    {{4371, 4372}, RANK_EXTREME, false},
    {{4373, 4378}, RANK_SEVERE, false},
    {{4379, 4379}, RANK_MISSING_PERSON, false},
    {{4380, 4382}, RANK_TEST, false},
    {{4383, 4383}, RANK_NATIONAL, true},
    {{4384, 4385}, RANK_EXTREME, true},
    {{4386, 4391}, RANK_SEVERE, true},
    {{4392, 4392}, RANK_MISSING_PERSON, true},
    {{4393, 4395}, RANK_TEST, true},
    {{4397, 4397}, RANK_OTHER, true},
    {{4398, 4398}, RANK_TEST, false},
    {{4399, 4399}, RANK_TEST, true},
};

static struct id_class class_of(const struct message *message)
{
    uint16_t id = message->cbs.message_id;

    if (!message_is_warning(message))
        return (struct id_class){.rank = RANK_SERVICE};
    for (size_t i = 0; i < ARRAY_LEN(classes); i++)
        if (id >= classes[i].ids.first && id <= classes[i].ids.last)
            return classes[i];
    return (struct id_class){.rank = cbs_id_is_etws(id) ? RANK_ETWS : RANK_OTHER};
}

enum rank message_rank(const struct message *message)
{
    return class_of(message).rank;
}

bool message_outranks(const struct message *a, const struct message *b)
{
    struct id_class x = class_of(a);
    struct id_class y = class_of(b);

    if (x.rank != y.rank)
        return x.rank < y.rank;
    if (x.additional_language != y.additional_language)
        return y.additional_language;
    return a->starts != b->starts ? a->starts > b->starts : a->id > b->id;
}
