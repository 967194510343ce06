/*
 * A write that names a whole area also reaches cells that the cell file lacks. So its stop must
 * name that area too, and then ends the message in all of it. A peer that lacks areas ends it
 * everywhere. Either way, the cells that still want the message have to be written again.
 */
#include <stdlib.h>

#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/route.h"

#define MAX_PASSES 3 /* areas that eNBs join can form a chain across the country */

bool leg_stops_area(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);

    return cell->by_area && (cell->renew || !leg_is_live(leg) || leg->withheld);
}

/* Returns whether that is news. */
static bool renew(struct leg *leg, size_t index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (cell->renew || !leg_wants(leg, index))
        return false;
    cell->held = cell->due = cell->renew = true;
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
        if (!leg_at(leg, i)->renew && groups_have(&stopped, &leg->cells[i]))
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

static bool owes_any_stop(const struct leg *leg)
{
    for (size_t i = 0; i < leg_size(leg); i++)
        if (leg_at(leg, i)->held && (leg_at(leg, i)->renew || !leg_wants(leg, i)))
            return true;
    return false;
}

void leg_widen_stops(struct leg *leg)
{
    bool widened = false;

    if (leg->areas_held && !leg_is_live(leg)) {
        /* Its listed cells may have been stopped by name before, for a higher-ranking message. */
        for (size_t i = 0; i < leg->count; i++)
            leg_at(leg, i)->held |= leg_at(leg, i)->by_area;
        leg->areas_held = false;
    } else if (leg->route->lacks & LACKS_AREAS) {
        widened = owes_any_stop(leg) && renew_all(leg);
    } else if (leg->areas_held) {
        widened = renew_areas(leg);
    }
    if (widened)
        procedure_replan(&leg->writes);
}
