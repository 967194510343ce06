/* A warning's areas and cells, as GeoJSON (RFC 7946) or as a picture. */
#ifndef CBCD_ADMIN_MAP_H
#define CBCD_ADMIN_MAP_H

#include "cbcd/admin/reach.h"
#include "cbcd/plan/plan.h"

#define MAP_MAX_CELLS 50000 /* in GeoJSON; beyond that, an even sample, those in trouble first */

/* Starts as {.planner = ...}. What is added must last until the map is finished. */
struct map {
    const struct planner *planner;
    const char **areas; /* each differs from the others */
    size_t area_count;
    struct map_cell {
        struct cell_id id;
        const char *peer;
        int state; /* an enum cell_state, or -1 in a preview */
        bool reached;
    } * cells;
    size_t cell_count;
};

void map_add_planned(struct map *map, const struct planned_message *message,
                     const struct down_routes *down);
void map_add_delivered(struct map *map, const struct message *message, const struct report *report);
const char *map_state_name(const struct map_cell *cell);

/* Either of these frees the map. A cell that several messages reach shows its worst state. */
json_t *map_finish_geojson(struct map *map);
json_t *map_finish_picture(struct map *map);

#endif
