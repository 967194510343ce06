#include "cbcd/delivery/demand.h"

#include <sys/param.h>

#include "base/mem.h"

#define WHOLE_CHANNEL (INT64_C(1) << 44) /* the load of one page in every slot */
#define ROUNDING (WHOLE_CHANNEL / 1000000000)
#define MAX_DOUBLINGS 12
#define PARTS_OF_SHARE 8 /* a rank leaves one of these for the ranks below */

bool leg_uses_channel(const struct leg *leg)
{
    return leg_is_live(leg) && !leg->withheld && !leg->message->damaged &&
           leg->parts & PART_CONTENT;
}

unsigned leg_own_period(const struct leg *leg)
{
    return leg->route->adapter->period_in_slots(leg->message);
}

static int64_t load_of(const struct leg *leg, unsigned period)
{
    return WHOLE_CHANNEL * leg->message->cbs.content.page_count / period;
}

bool demand_fits_anywhere(const struct route *route)
{
    const struct leg *leg;
    int64_t load = 0;

    TAILQ_FOREACH (leg, &route->legs, next) {
        if (leg_uses_channel(leg))
            load += load_of(leg, leg_own_period(leg));
        if (load > WHOLE_CHANNEL + ROUNDING)
            return false;
    }
    return true;
}

size_t demand_row_of(const struct leg *leg, size_t index, size_t guess)
{
    const struct target_route *listed = leg->route->listed;

    return index < leg->count
               ? cell_index_near(listed->cells, listed->cell_count, &leg->cells[index], guess)
               : listed->cell_count;
}

/* Adds the leg's demand if it is `in_demand`, and otherwise takes it back. */
static void count_in_rows(const struct leg *leg)
{
    size_t unlisted = leg->route->listed->cell_count;
    unsigned own = leg_own_period(leg);
    bool has_unlisted = false;

    for (size_t index = 0, at = 0; index < leg_size(leg); index++) {
        const struct cell_delivery *cell = leg_peek(leg, index);

        at = demand_row_of(leg, index, at + 1);
        if (cell->displaced || cell->yield == YIELD_ALL || (at == unlisted && has_unlisted))
            continue;

        struct demand *row = &leg->route->demand[at];
        unsigned period = own << cell->yield;

        row->load[leg->rank] += leg->in_demand ? load_of(leg, period) : -load_of(leg, period);
        row->pages += leg->message->cbs.content.page_count;
        if (!row->shortest_period || period < row->shortest_period)
            row->shortest_period = period;
        has_unlisted |= at == unlisted;
    }
}

/* Returns whether the doublings have changed. */
static bool share_out(struct demand *row)
{
    int64_t left = WHOLE_CHANNEL;
    int64_t below = 0;
    bool changed = false;

    for (enum rank rank = 0; rank < RANK_COUNT; rank++)
        below += row->load[rank];
    for (enum rank rank = 0; rank < RANK_COUNT; rank++) {
        int64_t load = row->load[rank];
        uint8_t doublings = 0;

        below -= load;

        /* No warning is slowed for the sake of a signature or a trigger. */
        int64_t warnings_below = rank < RANK_SERVICE ? below - row->load[RANK_SERVICE] : 0;
        int64_t share = left - MIN(warnings_below, left / PARTS_OF_SHARE);

        for (; load > share + ROUNDING && doublings < MAX_DOUBLINGS; doublings++)
            load /= 2;
        left = MAX(left - load, 0);
        changed |= row->doublings[rank] != doublings;
        row->doublings[rank] = doublings;
    }
    return changed;
}

void demand_measure(struct route *route)
{
    struct leg *leg;

    route_forget_demand(route);
    route->demand = xcalloc(route->listed->cell_count + 1, sizeof(*route->demand));
    TAILQ_FOREACH (leg, &route->legs, next) {
        leg->in_demand = leg_uses_channel(leg);
        if (leg->in_demand)
            count_in_rows(leg);
    }
    for (size_t i = 0; i <= route->listed->cell_count; i++)
        share_out(&route->demand[i]);
}

bool demand_update(struct leg *leg)
{
    bool changed = false;

    leg->in_demand = !leg->in_demand;
    count_in_rows(leg);
    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        row = demand_row_of(leg, index, row + 1);
        changed |= share_out(&leg->route->demand[row]);
    }
    return changed;
}
