/* A limit on how often edges may cross, since GEOS takes time and memory for each crossing. */
#ifndef CBCD_GEOMETRY_CROSSINGS_H
#define CBCD_GEOMETRY_CROSSINGS_H

#include "cbcd/geometry/geo.h"

/* Starts as {0} but for the limit, and adds up over the calls. */
struct crossing_count {
    size_t max_crossings;
    size_t crossings;
    size_t neighbours; /* pairs of edges whose boxes overlap */
};

bool crossings_check(struct geo *geo, const struct shapes *shapes, struct crossing_count *count,
                     struct error *err);

#endif
