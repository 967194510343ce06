#include "cbcd/admin/map.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/admin/picture.h"
#include "cbcd/admin/view.h"

#define PLANNED (-1)

static void add_area(struct map *map, const char *geojson)
{
    for (size_t i = 0; i < map->area_count && geojson; i++)
        if (strcmp(map->areas[i], geojson) == 0)
            return;
    if (geojson)
        *ARRAY_ADD(map->areas, map->area_count) = geojson;
}

void map_add_planned(struct map *map, const struct planned_message *message,
                     const struct down_routes *down)
{
    add_area(map, message->area);
    for (size_t i = 0; i < message->target.route_count; i++) {
        const struct target_route *route = &message->target.routes[i];
        bool is_up = !down_routes_has(down, route->name);

        for (size_t n = 0; n < route->cell_count; n++)
            *ARRAY_ADD(map->cells, map->cell_count) =
                (struct map_cell){route->cells[n], route->name, PLANNED, is_up};
    }
}

void map_add_delivered(struct map *map, const struct message *message, const struct report *report)
{
    add_area(map, message->area);
    for (size_t i = 0; i < report->route_count; i++) {
        const struct route_report *route = &report->routes[i];

        for (size_t n = 0; n < route->cell_count; n++)
            *ARRAY_ADD(map->cells, map->cell_count) =
                (struct map_cell){route->cells[n], route->route, route->status[n].state,
                                  cell_is_reached(message, route, n)};
    }
}

const char *map_state_name(const struct map_cell *cell)
{
    return cell->state == PLANNED ? "planned" : cell_states[cell->state];
}

/* Live states rank above ended ones, since a primary notification ends before its text. */
static int badness(const struct map_cell *cell)
{
    static const int ranks[CELL_STATE_COUNT] = {
        [CELL_STOPPED] = 1,   [CELL_NOT_SENT] = 2, [CELL_SCHEDULED] = 3, [CELL_ACCEPTED] = 4,
        [CELL_DISPLACED] = 5, [CELL_PENDING] = 6,  [CELL_STOPPING] = 7,  [CELL_FAILED] = 8};

    return 2 * (cell->state == PLANNED ? 0 : ranks[cell->state]) + !cell->reached;
}

static int compare_cells(const void *a, const void *b)
{
    int order = cell_id_compare(a, b);

    return order ? order : badness(b) - badness(a);
}

static void keep_worst_of_each(struct map *map)
{
    size_t kept = 0;

    if (map->cell_count)
        qsort(map->cells, map->cell_count, sizeof(*map->cells), compare_cells);
    for (size_t i = 0; i < map->cell_count; i++)
        if (kept == 0 || cell_id_compare(&map->cells[kept - 1], &map->cells[i]) != 0)
            map->cells[kept++] = map->cells[i];
    map->cell_count = kept;
}

/* False if the cell file no longer has it. */
static bool add_feature(const struct map *map, const struct map_cell *cell, json_t *features)
{
    struct circle coverage;

    if (!planner_find_cell(map->planner, &cell->id, &coverage))
        return false;
    json_array_append_new(
        features,
        json_pack("{s:s, s:{s:s, s:[f, f]}, s:{s:s, s:s, s:s, s:s, s:s, s:i}}", "type", "Feature",
                  "geometry", "type", "Point", "coordinates", coverage.centre.lon,
                  coverage.centre.lat, "properties", "kind", "cell", "cell",
                  cell_id_label(&cell->id).text, "rat", rat_name(cell->id.rat), "peer", cell->peer,
                  "state", map_state_name(cell), "radius_m", (int)lround(coverage.metres)));
    return true;
}

/* Adds at most `room` of the cells that have failed, or of the others, and returns how many. */
static size_t add_sample(const struct map *map, bool failed, size_t room, json_t *features)
{
    size_t count = 0;
    size_t added = 0;

    for (size_t i = 0; i < map->cell_count; i++)
        count += (map->cells[i].state == CELL_FAILED) == failed;
    for (size_t i = 0, credit = 0; i < map->cell_count; i++) {
        if ((map->cells[i].state == CELL_FAILED) != failed || (credit += room) < count)
            continue;
        credit -= count;
        added += add_feature(map, &map->cells[i], features);
    }
    return added;
}

json_t *map_finish_geojson(struct map *map)
{
    json_t *features = json_array();

    for (size_t i = 0; i < map->area_count; i++)
        json_array_append_new(features, json_pack("{s:s, s:o, s:{s:s}}", "type", "Feature",
                                                  "geometry", json_loads(map->areas[i], 0, NULL),
                                                  "properties", "kind", "area"));
    keep_worst_of_each(map);

    size_t shown = add_sample(map, true, MAP_MAX_CELLS / 2, features);

    shown += add_sample(map, false, MAP_MAX_CELLS - shown, features);
    free(map->cells);
    free(map->areas);
    return json_pack("{s:s, s:I, s:o}", "type", "FeatureCollection", "cells_left_out",
                     (json_int_t)(map->cell_count - shown), "features", features);
}

json_t *map_finish_picture(struct map *map)
{
    keep_worst_of_each(map);

    json_t *picture = picture_of(map);

    json_object_set_new(picture, "time", view_time(clock_now()));
    free(map->cells);
    free(map->areas);
    return picture;
}
