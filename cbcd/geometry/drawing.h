/* The polygons and circles of a CAP alert. */
#ifndef CBCD_GEOMETRY_DRAWING_H
#define CBCD_GEOMETRY_DRAWING_H

#include "cbcd/cap/cap.h"
#include "cbcd/geometry/outline.h"

/* What counts towards an alert's limits, over all its drawings. */
struct drawing_totals {
    size_t shapes;
    size_t points;
    struct repairs repairs;
    struct crossing_count overlaps;
};

#define DRAWING_MAX_OVERLAPS 100000
#define NOTHING_DRAWN                                                                              \
    ((struct drawing_totals){.repairs = NO_REPAIRS, .overlaps.max_crossings = DRAWING_MAX_OVERLAPS})

/* Starts as {0}. */
struct drawing {
    struct shapes polygons;
    struct circle *circles;
    size_t circle_count;
    size_t spot_count; /* circles of radius 0, which mark a place and cover nobody */
};

/* Adds one of cap_area.shapes. */
bool drawing_add(struct geo *geo, const struct cap_pair *shape, struct drawing *drawing,
                 struct drawing_totals *totals, struct error *err);

/* Adds all that is drawn to `out`, as shapes that are safe to unite. */
bool drawing_finish(struct geo *geo, const struct drawing *drawing, struct drawing_totals *totals,
                    struct shapes *out, struct error *err);
void drawing_free(struct drawing *drawing);

#endif
