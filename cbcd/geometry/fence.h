/* Warning Area Coordinates that hold all of an area, and little else. */
#ifndef CBCD_GEOMETRY_FENCE_H
#define CBCD_GEOMETRY_FENCE_H

#include "cbcd/geometry/geo.h"

/* These add nothing, and return false, if a handset could not take the result. */
bool fence_circles(const struct circle *circles, size_t count, struct buf *out);
bool fence_shape(struct geo *geo, const GEOSGeometry *shape, struct buf *out);

/* The shape that a handset reads from such coordinates. NULL if there is none. */
const GEOSGeometry *fence_read(struct geo *geo, struct reader coordinates);

#endif
