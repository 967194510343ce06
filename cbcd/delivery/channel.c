#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/delivery/procedures.h"

#define LONGEST_PERIOD 4095U /* slots, on both protocols */
#define MAX_DOUBLINGS 12
#define SHARE_LEFT_BELOW 0.125
#define ROUNDING 1e-9
#define MAX_YIELD (YIELD_ALL - 1)

/* What the messages of one cell ask for. */
struct demand {
    double load[RANK_COUNT];
    unsigned pages;
    unsigned shortest_period;
    uint8_t doublings[RANK_COUNT];
};

static bool uses_channel(const struct leg *leg)
{
    return leg_is_live(leg) && !leg->withheld && !leg->message->damaged &&
           leg->parts & PART_CONTENT;
}

static unsigned own_period(const struct leg *leg)
{
    return leg->route->adapter->period_in_slots(leg->message);
}

/*
 * OsmoBSC, which alone reads the plain coding, sends each message once in the longest period of its
 * cell. With unequal periods it also refuses writes, and can keep a message that it says it has
 * killed. So its messages all get one period.
 */
bool route_needs_one_period(const struct route *route)
{
    return route->peer_count && route->peers[0]->config->plain_repetition;
}

/* This is quick, as it looks at no cell. */
static bool all_fit_as_asked(const struct route *route)
{
    const struct leg *leg;
    unsigned last_period = 0;
    double load = 0;

    TAILQ_FOREACH (leg, &route->legs, next) {
        if (!uses_channel(leg))
            continue;
        if (last_period && last_period != own_period(leg) && route_needs_one_period(route))
            return false;
        last_period = own_period(leg);
        load += (double)leg->message->cbs.content.page_count / last_period;
    }
    return load <= 1 + ROUNDING;
}

/* The cells that the route does not list share the last row. */
static size_t row_of(const struct leg *leg, size_t index, size_t guess)
{
    const struct target_route *listed = leg->route->listed;

    return index < leg->count
               ? cell_index_near(listed->cells, listed->cell_count, &leg->cells[index], guess)
               : listed->cell_count;
}

static void add_to_row(struct demand *row, const struct leg *leg, unsigned yield)
{
    unsigned pages = leg->message->cbs.content.page_count;
    unsigned period = own_period(leg) << yield;

    row->load[leg->rank] += (double)pages / period;
    row->pages += pages;
    if (!row->shortest_period || period < row->shortest_period)
        row->shortest_period = period;
}

static void add_demand(struct demand *rows, const struct leg *leg)
{
    size_t unlisted = leg->route->listed->cell_count;
    bool has_unlisted = false;

    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        row = row_of(leg, index, row + 1);
        if (leg_wants(leg, index) && !(row == unlisted && has_unlisted)) {
            add_to_row(&rows[row], leg, leg_at(leg, index)->yield);
            has_unlisted |= row == unlisted;
        }
    }
}

static void share_out(struct demand *row)
{
    double left = 1;
    double below = 0;

    for (enum rank rank = 0; rank < RANK_COUNT; rank++)
        below += row->load[rank];
    for (enum rank rank = 0; rank < RANK_COUNT; rank++) {
        double load = row->load[rank];

        below -= load;

        /* No warning is slowed for the sake of a signature or a trigger. */
        double warnings_below = rank < RANK_SERVICE ? below - row->load[RANK_SERVICE] : 0;
        double share = left - MIN(warnings_below, left * SHARE_LEFT_BELOW);

        while (load > share + ROUNDING && row->doublings[rank] < MAX_DOUBLINGS) {
            load /= 2;
            row->doublings[rank]++;
        }
        left = MAX(left - load, 0);
    }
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
        everywhere |= uses_channel(leg) && leg->everywhere;
    for (size_t i = 0; i <= route->listed->cell_count && everywhere; i++)
        longest = MAX(longest, one_period_in(&rows[i]));
    for (size_t i = 0; i <= route->listed->cell_count && everywhere; i++)
        rows[i].shortest_period = longest;
}

static unsigned period_in(const struct demand *row, const struct leg *leg, size_t index)
{
    unsigned doublings = leg_at(leg, index)->yield + row->doublings[leg->rank];

    return MIN(route_needs_one_period(leg->route) ? one_period_in(row)
                                                  : own_period(leg) << doublings,
               LONGEST_PERIOD);
}

/* A change costs a stop and a write, so a period is not shortened by a single step. */
static bool set_period(struct leg *leg, size_t index, unsigned period)
{
    struct cell_delivery *cell = leg_at(leg, index);
    unsigned own = own_period(leg);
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
        row = row_of(leg, index, row + 1);
        if (leg_wants(leg, index))
            longest = MAX(longest, period_in(&rows[row], leg, leg->count));
    }
    return longest;
}

static void apply_shares(const struct demand *rows, struct leg *leg)
{
    unsigned least = leg->everywhere ? period_for_everywhere(rows, leg) : 0;
    bool changed = false;

    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        row = row_of(leg, index, row + 1);
        if (leg_wants(leg, index))
            changed |= set_period(leg, index, MAX(least, period_in(&rows[row], leg, index)));
        leg->route->crowded |= leg_at(leg, index)->period || leg_at(leg, index)->yield;
    }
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
    leg->route->crowded = leg->route->channel_changed = true;
}

/*
 * After a message has ended, those that have no higher rank beside them try for their own period.
 * The others that have left a cell try for a long one.
 */
static void end_yielding(const struct demand *rows, struct leg *leg)
{
    enum rank own = leg->rank;

    for (size_t index = 0, row = 0; index < leg_size(leg); index++) {
        bool outranked = false;

        row = row_of(leg, index, row + 1);
        for (enum rank rank = 0; rank < own; rank++)
            outranked |= rows[row].load[rank] > 0;
        if (leg_at(leg, index)->yield && !outranked)
            set_yield(leg, index, 0);
        else if (leg_at(leg, index)->yield == YIELD_ALL)
            set_yield(leg, index, MAX_YIELD);
    }
}

static struct demand *measure(const struct route *route)
{
    struct demand *rows = xcalloc(route->listed->cell_count + 1, sizeof(*rows));
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (uses_channel(leg))
            add_demand(rows, leg);
    return rows;
}

static void for_each_user(struct route *route, struct demand *rows,
                          void (*visit)(const struct demand *, struct leg *))
{
    struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (uses_channel(leg))
            visit(rows, leg);
    free(rows);
}

void route_share_channel(struct route *route)
{
    if (!route->adapter->period_in_slots || (!route->crowded && all_fit_as_asked(route)))
        return;
    if (route->channel_freed)
        for_each_user(route, measure(route), end_yielding);

    struct demand *rows = measure(route);

    for (size_t i = 0; i <= route->listed->cell_count; i++)
        share_out(&rows[i]);
    if (route_needs_one_period(route))
        level_periods(route, rows);
    route->crowded = false;
    for_each_user(route, rows, apply_shares);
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
        if (other == leg || !uses_channel(other) || other->rank < first || other->rank > last)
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
