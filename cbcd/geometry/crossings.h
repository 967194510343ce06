/* A limit on how tangled shapes may be. GEOS takes time and memory for each crossing of two edges.
 */
#ifndef CBCD_GEOMETRY_CROSSINGS_H
#define CBCD_GEOMETRY_CROSSINGS_H

#include "cbcd/geometry/geo.h"

/* Starts as {0} but for the limit, and adds up over the calls. */
struct tangle {
    size_t max_crossings;
    size_t crossings;
    size_t neighbours; /* pairs of edges whose boxes overlap */
};

bool tangle_check(struct geo *geo, const struct shapes *shapes, struct tangle *tangle,
                  struct error *err);

#endif
