/* Comparing the ground that planned or stored messages cover, by their coordinates and sketches. */
#ifndef CBCD_PLAN_EXTENT_H
#define CBCD_PLAN_EXTENT_H

#include "base/buf.h"

struct extent {
    struct reader fence; /* Warning Area Coordinates; empty if there are none */
    const char *sketch;  /* the area that was asked for, as GeoJSON; may be NULL */
};

/*
 * Whether the coordinates `fence` hold all of the extent. A fence is drawn a little wider than its
 * area, so it is enough that they hold either of the two.
 */
bool extent_is_within(struct extent extent, struct reader fence);

#endif
