#include <sys/param.h>

#include "cbcd/delivery/demand.h"
#include "cbcd/delivery/procedures.h"

#define LONGEST_PERIOD 4095U /* slots, on both protocols */
#define MAX_YIELD (YIELD_ALL - 1)

/*
 * OsmoBSC, which alone reads the plain coding, sends each message once in the longest period of its
 * cell. With unequal periods it also refuses writes, and can keep a message that it says it has
 * killed. So its messages all get one period.
 */
bool route_needs_one_period(const struct route *route)
{
    return route->peer_count && route->peers[0]->config->plain_repetition;
}

static bool all_fit_as_asked(const struct route *route)
{
    const struct leg *leg;
    unsigned last_period = 0;

    if (!demand_fits_anywhere(route))
        return false;
    for (leg = TAILQ_FIRST(&route->legs); leg && route_needs_one_period(route);
         leg = TAILQ_NEXT(leg, next)) {
        if (!leg_uses_channel(leg))
            continue;
        if (last_period && last_period != leg_own_period(leg))
            return false;
        last_period = leg_own_period(leg);
    }
    return true;
}

/* In steps of a quarter, so that not every new message changes it. */
static unsigned one_period_in(const struct demand *row)
{
    unsigned period = MAX(row->shortest_period, 1);

    while (period < row->pages)
        period += (period + 3) / 4;
    return period;
}

/* A message for everywhere has one period, so all that share a cell with it must have that too. */
static void level_periods(const struct route *route, struct demand *rows)
{
    const struct leg *leg;
    bool everywhere = false;
    unsigned longest = 0;

    TAILQ_FOREACH (leg, &route->legs, next)
        everywhere |= leg_uses_channel(leg) && leg->everywhere;
    for (size_t i = 0; i <= route->listed->cell_count && everywhere; i++)
        longest = MAX(longest, one_period_in(&rows[i]));
    for (size_t i = 0; i <= route->listed->cell_count && everywhere; i++)
        rows[i].shortest_period = longest;
}

static unsigned period_in(const struct demand *row, const struct leg *leg, size_t index)
{
    unsigned doublings = leg_at(leg, index)->yield + row->doublings[leg->rank];

    return MIN(route_needs_one_period(leg->route) ? one_period_in(row)
                                                  : leg_own_period(leg) << doublings,
               LONGEST_PERIOD);
}

/* A change costs a stop and a write, so a period is not shortened by a single step. */
static bool set_period(struct leg *leg, size_t index, unsigned period)
{
    struct cell_delivery *cell = leg_at(leg, index);
    unsigned own = leg_own_period(leg);
    unsigned now = cell->period ? cell->period : own;

    if (period == now ||
        (period < now && period != own && period * 4 > now && !route_needs_one_period(leg->route)))
        return false;
    cell->period = period == own ? 0 : (uint16_t)period;
    cell_apply(cell, E_CHANGED);
    return true;
}

/* A write for everywhere has one period, which suits each cell unless that cell has refused. */
static unsigned period_for_everywhere(const struct demand *rows, const struct leg *leg)
{
    unsigned longest = 0;

    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        row = demand_row_of(leg, index, row + 1);
        if (leg_wants(leg, index))
            longest = MAX(longest, period_in(&rows[row], leg, leg->count));
    }
    return longest;
}

static void apply_shares(struct leg *leg)
{
    const struct demand *rows = leg->route->demand;
    unsigned least = leg->in_demand && leg->everywhere ? period_for_everywhere(rows, leg) : 0;
    bool changed = false;
    bool slowed = false;

    for (size_t index = 0, row = 0; leg->in_demand && index < leg_size(leg); index++) {
        row = demand_row_of(leg, index, row + 1);
        if (leg_wants(leg, index))
            changed |= set_period(leg, index, MAX(least, period_in(&rows[row], leg, index)));
        slowed |= leg_at(leg, index)->period || leg_at(leg, index)->yield;
        leg->route->yielding |= leg_at(leg, index)->yield > 0;
    }
    leg->route->slowed_legs += slowed;
    leg->route->slowed_legs -= leg->slowed;
    leg->slowed = slowed;
    if (changed)
        leg_replan(leg);
}

static void set_yield(struct leg *leg, size_t index, unsigned yield)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (cell->yield == YIELD_ALL)
        cell->status = (struct cell_status){.state = CELL_PENDING, .cause = CAUSE_NONE};
    if (cell->yield == YIELD_ALL || yield == YIELD_ALL) {
        cell_apply(cell, E_MAY_LACK);
        leg_replan(leg);
    }
    cell->yield = yield & 7;
    leg->route->crowded = leg->route->yielding = leg->route->channel_changed = true;
}

/*
 * After a message has ended, those that have no higher rank beside them try for their own period.
 * The others that have left a cell try for a long one.
 */
static void end_yielding(struct leg *leg)
{
    const struct demand *rows = leg->route->demand;
    enum rank own = leg->rank;

    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        bool outranked = false;

        row = demand_row_of(leg, index, row + 1);
        for (enum rank rank = 0; rank < own; rank++)
            outranked |= rows[row].load[rank] > 0;
        if (leg_at(leg, index)->yield && !outranked)
            set_yield(leg, index, 0);
        else if (leg_at(leg, index)->yield == YIELD_ALL)
            set_yield(leg, index, MAX_YIELD);
    }
}

static void share_anew(struct route *route)
{
    struct leg *leg;

    if (route->channel_freed && route->yielding) {
        demand_measure(route);
        TAILQ_FOREACH (leg, &route->legs, next)
            if (leg_uses_channel(leg))
                end_yielding(leg);
    }
    demand_measure(route);
    if (route_needs_one_period(route))
        level_periods(route, route->demand);
    route->yielding = false;
    TAILQ_FOREACH (leg, &route->legs, next)
        apply_shares(leg);
}

/* Sees only to the legs that have started or ended. Returns false if others are affected too. */
static bool share_changes(struct route *route)
{
    struct leg *leg;

    if (!route->demand || route->yielding || route_needs_one_period(route))
        return false;
    TAILQ_FOREACH (leg, &route->awake, next_awake)
        if (leg->in_demand != leg_uses_channel(leg) && demand_update(leg))
            return false;
    TAILQ_FOREACH (leg, &route->awake, next_awake)
        apply_shares(leg);
    return true;
}

void route_share_channel(struct route *route)
{
    if (!route->adapter->period_in_slots || (!route->crowded && all_fit_as_asked(route))) {
        route_forget_demand(route);
        return;
    }
    if (!share_changes(route))
        share_anew(route);
    route->crowded = route->slowed_legs > 0;
}

/*
 * Moves the yield of the cell's other messages in those ranks one step up to `limit`. With 0, those
 * that have left the cell return.
 */
static bool move_others(const struct leg *leg, size_t index, enum rank first, enum rank last,
                        unsigned limit)
{
    struct leg *other;
    bool moved = false;

    TAILQ_FOREACH (other, &leg->route->legs, next) {
        if (other == leg || !leg_uses_channel(other) || other->rank < first || other->rank > last)
            continue;
        leg_learn_cells(other, &leg->cells[index], index < leg->count);

        size_t at = leg_same_cell(leg, index, other);
        unsigned yield = at < leg_size(other) ? leg_at(other, at)->yield : limit;

        if (limit ? yield < limit : yield == YIELD_ALL) {
            set_yield(other, at, limit ? yield + 1 : 0);
            moved = true;
        }
    }
    return moved;
}

/*
 * First the lower ranks yield, until they have left the cell. Then the message itself does, and
 * those of its rank follow one step behind. If even that does not help, the peer's trouble is not
 * one of room, and the others get theirs back.
 */
bool leg_make_room(struct leg *leg, size_t index)
{
    enum rank rank = leg->rank;
    unsigned yield = leg_at(leg, index)->yield;

    if (yield == MAX_YIELD) {
        move_others(leg, index, rank + 1, RANK_SERVICE, 0);
        return false;
    }
    if (move_others(leg, index, rank + 1, RANK_SERVICE, YIELD_ALL))
        return true;
    if (yield)
        move_others(leg, index, rank, rank, yield);
    set_yield(leg, index, yield + 1);
    return false;
}
