/* How much of an area some cells cover, and how far they reach beyond it. */
#ifndef CBCD_CELLS_COVERAGE_H
#define CBCD_CELLS_COVERAGE_H

#include "cbcd/cells/selection.h"
#include "cbcd/geometry/scan.h"

struct coverage {
    double area_km2;
    double share;             /* of the area, from 0 to 1 */
    double shares[RAT_COUNT]; /* the same for the cells of each technology alone */
    double overshoot_km2;     /* covered outside the area */
    double overshoot_metres;  /* from the area to the furthest covered place */
};

/* False if the area has no extent. A million cells take seconds, so keep it off the loop. */
bool coverage_measure(const struct selection *selection, const struct edges *area,
                      struct coverage *coverage);

/* The edges of the antenna's outline; none if it is a circle or a sector. */
struct edges antenna_outline(const struct cells *cells, const struct antenna *antenna,
                             struct geo *geo);
void layer_add_antenna(const struct scan *scan, struct intervals *layer, const struct cells *cells,
                       const struct antenna *antenna, struct geo *geo);

#endif
