#include "cbcd/admin/alert_class.h"

#include "base/mem.h"

#define FURTHER ", in an additional language"

static const struct {
    uint16_t first;
    uint16_t last;
    const char *words;
} classes[] = {
    {4352, 4352, "ETWS earthquake warning"},
    {4353, 4353, "ETWS tsunami warning"},
    {4354, 4354, "ETWS earthquake and tsunami warning"},
    {4355, 4355, "ETWS test"},
    {4356, 4356, "ETWS warning of another emergency"},
    {4370, 4370, "presidential or national alert (EU-Alert level 1)"},
    {4371, 4372, "extreme alert (EU-Alert level 2)"},
    {4373, 4378, "severe alert (EU-Alert level 3)"},
    {4379, 4379, "child abduction (AMBER) alert"},
    {4380, 4380, "monthly test"},
    {4381, 4381, "exercise"},
    {4382, 4382, "message for the operator's own use"},
    {4383, 4383, "presidential or national alert (EU-Alert level 1)" FURTHER},
    {4384, 4385, "extreme alert (EU-Alert level 2)" FURTHER},
    {4386, 4391, "severe alert (EU-Alert level 3)" FURTHER},
    {4392, 4392, "child abduction (AMBER) alert" FURTHER},
    {4393, 4393, "monthly test" FURTHER},
    {4394, 4394, "exercise" FURTHER},
    {4395, 4395, "message for the operator's own use" FURTHER},
    {4396, 4396, "public safety alert (EU-Alert level 4)"},
    {4397, 4397, "public safety alert (EU-Alert level 4)" FURTHER},
    {4398, 4398, "state or local test"},
    {4399, 4399, "state or local test" FURTHER},
    {4401, 4410, "warning for devices with no user interface"},
    {4411, 4411, "test for devices with no user interface"},
    {4412, 4421, "ETWS warning for devices with no user interface"},
    {4422, 4422, "ETWS test for devices with no user interface"},
    {6400, 6400, "public information (EU-Info)"},
};

const char *alert_class(uint16_t message_id)
{
    for (size_t i = 0; i < ARRAY_LEN(classes); i++)
        if (message_id >= classes[i].first && message_id <= classes[i].last)
            return classes[i].words;
    return "a channel whose meaning the country or the operator defines";
}
