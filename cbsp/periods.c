/* Between seconds and the scales of CBSP. */
#include "base/mem.h"
#include "cbsp/cbsp.h"

uint16_t cbsp_repetition_slots(unsigned seconds, unsigned pages)
{
    uint64_t slots = ((uint64_t)seconds * 1000 + CBSP_SLOT_MS / 2) / CBSP_SLOT_MS;
    unsigned least = pages ? pages : 1;

    if (slots < least)
        slots = least;
    return (uint16_t)(slots < CBSP_MAX_SLOTS ? slots : CBSP_MAX_SLOTS);
}

unsigned cbsp_period_seconds(uint8_t code)
{
    /* Each code up to `last` adds `step` seconds. */
    static const struct {
        uint8_t last;
        uint8_t step;
    } scale[] = {{10, 1}, {20, 2}, {38, 5}, {86, 10}, {CBSP_MAX_WARNING_CODE, 30}};
    unsigned seconds = 0;
    unsigned counted = 0;

    for (size_t i = 0; i < ARRAY_LEN(scale); i++) {
        unsigned last = code < scale[i].last ? code : scale[i].last;

        seconds += (last - counted) * scale[i].step;
        counted = last;
    }
    return seconds;
}

static uint8_t code_of(int64_t seconds, uint8_t max)
{
    uint8_t code = 1; /* 0 would mean for ever */

    while (code < max && cbsp_period_seconds(code) < seconds)
        code++;
    return code;
}

uint8_t cbsp_warning_period_code(int64_t seconds)
{
    return code_of(seconds, CBSP_MAX_WARNING_CODE);
}

uint8_t cbsp_keep_alive_code(int64_t seconds)
{
    return code_of(seconds, CBSP_MAX_KEEP_ALIVE_CODE);
}
