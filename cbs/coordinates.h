/* Warning Area Coordinates (ATIS-0700041): the shapes that a handset checks its position against.
 */
#ifndef CBS_COORDINATES_H
#define CBS_COORDINATES_H

#include "base/buf.h"

/* Degrees of WGS 84, in the order of GeoJSON and GEOS. */
struct point {
    double lon;
    double lat;
};

/* Coding moves a point south and west, by no more than this in all. */
#define COORDINATES_ERROR_DEGREES 0.0001
#define COORDINATES_ERROR_METRES 11.0

/* At most 185 points, of which the last is not the first again. */
void coordinates_add_polygon(struct buf *out, const struct point *points, size_t count);

/* The radius, which must be below 16,384 km, is rounded up. */
void coordinates_add_circle(struct buf *out, struct point centre, double metres);

#endif
