/* A warning's areas and cells as GeoJSON (RFC 7946). */
#ifndef CBCD_ADMIN_MAP_H
#define CBCD_ADMIN_MAP_H

#include <jansson.h>

#include "cbcd/plan/plan.h"
#include "cbcd/store/records.h"

#define MAP_MAX_CELLS 50000 /* beyond that, an even sample, with those in trouble first */

/* Starts as {.planner = ...}. What is added must last until map_finish. */
struct map {
    const struct planner *planner;
    json_t *areas;
    struct map_cell {
        struct cell_id id;
        const char *peer;
        int state; /* an enum cell_state, or -1 in a preview */
    } * cells;
    size_t cell_count;
};

/* NULL is allowed. */
void map_add_area(struct map *map, const char *geojson);
void map_add_target(struct map *map, const struct target *target);
void map_add_report(struct map *map, const struct report *report);

/* The FeatureCollection. A cell that several messages reach shows its worst state. */
json_t *map_finish(struct map *map);

#endif
