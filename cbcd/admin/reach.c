#include "cbcd/admin/reach.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/geometry/geojson.h"

#define ROUNDING_ERROR 1e-9

struct down_routes down_routes_now(const struct network *network)
{
    struct down_routes down = {0};

    for (size_t i = 0; i < network->route_count; i++)
        if (network->routes[i]->peer_count && !route_is_up(network->routes[i]))
            *ARRAY_ADD(down.names, down.count) = xstrdup(network->routes[i]->name);
    return down;
}

bool down_routes_has(const struct down_routes *down, const char *name)
{
    for (size_t i = 0; i < down->count; i++)
        if (strcmp(down->names[i], name) == 0)
            return true;
    return false;
}

void down_routes_free(struct down_routes *down)
{
    for (size_t i = 0; i < down->count; i++)
        free(down->names[i]);
    free(down->names);
}

bool route_counts(const struct message *message, const struct route_report *route)
{
    return route->parts != PART_PRIMARY || message_parts(message) == PART_PRIMARY;
}

/* A report that was stored without times has only the last state to go by. */
bool cell_is_reached(const struct message *message, const struct route_report *route, size_t cell)
{
    const struct cell_status *status = &route->status[cell];

    if (!message_has_ended(message) &&
        !(route->parts == PART_PRIMARY && message->progress.primary_over))
        return status->state == CELL_ACCEPTED || status->state == CELL_SCHEDULED;
    if (!route->times)
        return status->state == CELL_STOPPED;
    return route->times[cell].reached || (status->counted && status->broadcasts);
}

json_t *view_percent(double share)
{
    if (share < ROUNDING_ERROR || share > 1 - ROUNDING_ERROR)
        return json_real(share < ROUNDING_ERROR ? 0 : 100);
    return json_real(fmin(fmax(round(share * 1000), 1), 999) / 10);
}

/* A message's cells, while they are sorted into those that are reached and the others. */
struct tally {
    struct selection reached;
    bool chosen[RAT_COUNT];
    size_t unlisted; /* reached, and not in the cell file */
    size_t number;   /* of the last cell */
};

static void tally_cell(struct tally *tally, const struct cell_id *id, bool reached)
{
    tally->chosen[id->rat] = true;
    if (reached && cells_find_next(tally->reached.cells, id, &tally->number))
        selection_add(&tally->reached, tally->number);
    else if (reached)
        tally->unlisted++;
}

/* Takes over the selection. */
static void measure(struct coverage_meter *meter, const char *area, struct selection reached)
{
    bool is_known =
        meter->area && strcmp(meter->area, area) == 0 && selection_equal(&meter->reached, &reached);

    free(meter->reached.words);
    meter->reached = reached;
    meter->area = area;
    if (is_known)
        return;

    struct edges edges = geojson_sketch_edges(&area, 1);

    meter->has_shape =
        !geojson_sketch_is_rough(area) && coverage_measure(&reached, &edges, &meter->coverage);
    free(edges.items);
}

static json_t *view_km2(double km2)
{
    return json_real(round(km2 * 100) / 100);
}

static json_t *view_coverage(const struct coverage *coverage, const struct tally *tally)
{
    json_t *technologies = json_object();

    for (enum rat rat = 0; rat < RAT_COUNT; rat++)
        if (tally->chosen[rat])
            json_object_set_new(technologies, rat_name(rat), view_percent(coverage->shares[rat]));
    return json_pack("{s:o, s:o, s:o, s:f, s:I, s:I}", "technologies", technologies, "area_km2",
                     view_km2(coverage->area_km2), "overshoot_km2",
                     view_km2(coverage->overshoot_km2), "overshoot_percent",
                     round(coverage->overshoot_km2 / coverage->area_km2 * 1000) / 10, "overshoot_m",
                     (json_int_t)llround(coverage->overshoot_metres), "cells_unlisted",
                     (json_int_t)tally->unlisted);
}

static void add_members(struct coverage_meter *meter, const char *area, const struct tally *tally,
                        json_t *view)
{
    if (area)
        measure(meter, area, tally->reached);
    else
        free(tally->reached.words);

    bool known = area && meter->has_shape;

    json_object_set_new(view, "coverage_percent",
                        known ? view_percent(meter->coverage.share) : json_null());
    json_object_set_new(view, "coverage",
                        known ? view_coverage(&meter->coverage, tally) : json_null());
}

void meter_add_planned(struct coverage_meter *meter, const char *area, const struct target *target,
                       const struct down_routes *down, json_t *view)
{
    struct tally tally = {.reached = selection_new(meter->cells)};

    for (size_t i = 0; area && i < target->route_count; i++) {
        const struct target_route *route = &target->routes[i];
        bool is_up = !down_routes_has(down, route->name);

        for (size_t n = 0; n < route->cell_count; n++)
            tally_cell(&tally, &route->cells[n], is_up);
    }
    add_members(meter, area, &tally, view);
}

void meter_add_delivered(struct coverage_meter *meter, const struct message *message,
                         const struct report *report, json_t *view)
{
    struct tally tally = {.reached = selection_new(meter->cells)};

    for (size_t i = 0; message->area && i < report->route_count; i++) {
        const struct route_report *route = &report->routes[i];

        for (size_t n = 0; route_counts(message, route) && n < route->cell_count; n++)
            tally_cell(&tally, &route->cells[n], cell_is_reached(message, route, n));
    }
    add_members(meter, message->area, &tally, view);
}

void meter_free(struct coverage_meter *meter)
{
    free(meter->reached.words);
}
