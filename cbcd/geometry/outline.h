/* From points as people give them to valid shapes, cut in two where they cross the date line. */
#ifndef CBCD_GEOMETRY_OUTLINE_H
#define CBCD_GEOMETRY_OUTLINE_H

#include "cbcd/geometry/crossings.h"

#define OUTLINE_MAX_CROSSINGS 5000

/* Starts as NO_REPAIRS, and adds up over the calls. */
struct repairs {
    size_t closed;
    size_t self_crossing;
    size_t wrapped; /* points whose longitude was beyond 180 degrees */
    struct crossing_count crossings;
};

#define NO_REPAIRS ((struct repairs){.crossings.max_crossings = OUTLINE_MAX_CROSSINGS})

/* Brings a longitude of up to 360 degrees east or west into range, and checks the point. */
bool outline_wrap(struct point *point, struct repairs *repairs, struct error *err);

/* Wraps the ring, and adds its inside to `out`. An edge takes the short way round the globe. */
bool outline_ring(struct geo *geo, struct ring *ring, struct repairs *repairs, struct shapes *out,
                  struct error *err);

/* The first of `rings`, less the others. */
const GEOSGeometry *outline_with_holes(struct geo *geo, const struct shapes *rings);

/* True to half a metre or 0.004 % of the radius. The circle must not hold a pole. */
const GEOSGeometry *outline_circle(struct geo *geo, struct circle circle);

/* The slice of the circle that is `width` degrees wide and points towards `azimuth`. */
const GEOSGeometry *outline_sector(struct geo *geo, struct circle circle, double azimuth,
                                   double width);

/* From a POLYGON or MULTIPOLYGON. */
bool outline_wkt(struct geo *geo, const char *wkt, const GEOSGeometry **shape, struct error *err);

#endif
