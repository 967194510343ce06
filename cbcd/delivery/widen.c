#include <stdlib.h>

#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/procedures.h"

#define MAX_PASSES 3 /* areas that eNBs join can form a chain across the country */

bool leg_stops_area(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);

    return cell->by_area && (cell_awaits_stop(cell) || !leg_is_live(leg) || leg->withheld);
}

/* Returns whether the cell did not yet await a stop. */
static bool renew(struct leg *leg, size_t index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (cell_awaits_stop(cell) || !leg_wants(leg, index))
        return false;
    cell_apply(cell, E_STOP_NEEDED);
    return true;
}

static bool renew_all(struct leg *leg)
{
    bool any = false;

    for (size_t i = 0; i < leg_size(leg); i++)
        any |= renew(leg, i);
    return any;
}

/* Renews the cells that share an area, or a node, with one whose area is to be stopped. */
static bool renew_neighbours(struct leg *leg, int (*compare)(const void *, const void *))
{
    struct cell_groups stopped = {.compare = compare};
    bool any = false;

    for (size_t i = 0; i < leg->count; i++)
        if (leg_stops_area(leg, i))
            groups_add(&stopped, &leg->cells[i]);
    groups_sort(&stopped);
    for (size_t i = 0; i < leg->count && stopped.count; i++)
        if (!cell_awaits_stop(leg_at(leg, i)) && groups_have(&stopped, &leg->cells[i]))
            any |= renew(leg, i);
    free(stopped.members);
    return any;
}

/* An eNB that keeps the message in another area would ignore the write that follows. */
static bool renew_areas(struct leg *leg)
{
    bool any = renew_neighbours(leg, area_compare);

    for (int pass = 0; leg->route->adapter->by_node && renew_neighbours(leg, node_compare);
         pass++) {
        any = true;
        if (pass == MAX_PASSES)
            renew_all(leg);
        renew_neighbours(leg, area_compare);
    }
    return any;
}

static bool owes_stop(const struct leg *leg, size_t i)
{
    return cell_may_hold(leg_at(leg, i)) &&
           (cell_awaits_stop(leg_at(leg, i)) || !leg_wants(leg, i));
}

void leg_widen_stops(struct leg *leg)
{
    bool widened = false;

    if (leg->areas_held && !leg_is_live(leg)) {
        /* Its listed cells may have been stopped by name before, for a higher-ranking message. */
        for (size_t i = 0; i < leg->count; i++)
            if (leg_at(leg, i)->by_area)
                cell_apply(leg_at(leg, i), E_MAY_HOLD);
        leg->areas_held = false;
    } else if (leg->route->lacks & LACKS_AREAS) {
        widened = leg_find(leg, owes_stop, &(size_t){0}) && renew_all(leg);
    } else if (leg->areas_held) {
        widened = renew_areas(leg);
    }
    if (widened)
        procedure_replan(leg, &leg->writes);
}
