/* GSM sends one page every 1.883 s. UMTS has no fixed rate, and is given the same one here. */
#include "lab/channel.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"

#define ROUNDING 1e-9

/* What one message asks of the channel. */
struct demand {
    int64_t pages;
    int64_t period_ms;
};

/* Of all its messages but `leaving`, which may be NULL. The caller frees them. */
static struct demand *demands_of(const struct cell *cell, const struct broadcast *leaving,
                                 size_t *count)
{
    struct demand *demands = NULL;

    for (size_t i = 0; i < cell->broadcast_count; i++) {
        const struct broadcast *broadcast = &cell->broadcasts[i];

        if (broadcast->schedule.period && broadcast != leaving)
            *ARRAY_ADD(demands, *count) = (struct demand){
                broadcast->warning->heard.cbs.content.page_count, broadcast->schedule.period};
    }
    return demands;
}

static double percent_of(const struct demand *demands, size_t count)
{
    double percent = 0;

    for (size_t i = 0; i < count; i++)
        percent += 100.0 * (double)(demands[i].pages * CBSP_SLOT_MS) / (double)demands[i].period_ms;
    return percent;
}

static int compare_periods(const void *a, const void *b)
{
    const struct demand *x = a;
    const struct demand *y = b;

    return (x->period_ms > y->period_ms) - (x->period_ms < y->period_ms);
}

/*
 * OsmoBSC plans one cycle, as long as the longest period. It starts with that message, and the
 * others follow from the shortest period up. It fails to place a second copy of a message, which
 * it attempts if that would fall within the cycle that the cell has now.
 */
static bool osmo_bsc_can_plan(const struct cell *cell, struct demand *demands, size_t count)
{
    int64_t old_cycle = 0;

    if (!count)
        return true;
    for (size_t i = 0; i < cell->broadcast_count; i++)
        old_cycle = MAX(old_cycle, cell->broadcasts[i].schedule.period);
    qsort(demands, count, sizeof(*demands), compare_periods);

    int64_t slots = demands[count - 1].pages;

    for (size_t i = 0; i + 1 < count; i++) {
        slots += demands[i].pages;
        if ((slots - 1) * CBSP_SLOT_MS + demands[i].period_ms < old_cycle)
            return false;
    }
    return slots * CBSP_SLOT_MS <= demands[count - 1].period_ms;
}

bool channel_can_carry(const struct cell *cell, const struct broadcast *leaving, unsigned pages,
                       int64_t period_ms)
{
    if (cell->channel == CHANNEL_UNLIMITED)
        return true;

    size_t count = 0;
    struct demand *demands = demands_of(cell, leaving, &count);

    if (pages)
        *ARRAY_ADD(demands, count) = (struct demand){pages, MAX(period_ms, 1)};

    bool fits = cell->channel == CHANNEL_OSMO_BSC
                    ? osmo_bsc_can_plan(cell, demands, count)
                    : percent_of(demands, count) <= cell->channel + ROUNDING;

    free(demands);
    return fits;
}

unsigned channel_load_percent(const struct cell *cell)
{
    size_t count = 0;
    struct demand *demands = demands_of(cell, NULL, &count);
    double percent = percent_of(demands, count);

    free(demands);
    return (unsigned)MIN(percent + 1 - ROUNDING, 100);
}
