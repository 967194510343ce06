/* Comparing the ground that planned or stored messages cover, by their coordinates and sketches. */
#ifndef CBCD_GEOMETRY_EXTENT_H
#define CBCD_GEOMETRY_EXTENT_H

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

/* Appends a few words that are equal for two sketches of one shape, however it was drawn. */
void extent_summarise(const char *sketch, struct buf *out);

/*
 * Gives a sketch of the part of `sketch` that lies in any of the others, and its coordinates unless
 * `fence` is NULL. If a shape is not known, there is neither a sketch nor coordinates.
 * False if they have nothing in common. The caller frees `*common`, which may be NULL.
 */
bool extent_cut(const char *sketch, char *const *others, size_t count, char **common,
                struct buf *fence);

#endif
