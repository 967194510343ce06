/*
 * Finds the cells in a shape. Neighbouring cells share a tile, and tiles form a binary tree. A tile
 * that no edge of the shape touches is taken or left whole, so the work follows the edge's length.
 */
#ifndef CBCD_CELLS_TILES_H
#define CBCD_CELLS_TILES_H

#include "cbcd/cells/selection.h"

struct tiles {
    uint32_t *numbers; /* of the antennas, tile by tile */
    struct box *boxes; /* round each node's coverage: the root is 1, and n has 2n and 2n + 1 */
    size_t leaf_count; /* a power of two */
};

enum tiles_rule {
    TILES_BY_COVERAGE, /* the cell's coverage meets the shape */
    TILES_BY_POSITION, /* the cell stands in it */
};

struct tiles tiles_build(const struct cells *cells);
void tiles_free(struct tiles *tiles);

/* Adds to `selection`, whose cells are those that the tiles were built from. */
void tiles_select(const struct tiles *tiles, struct geo *geo, const GEOSGeometry *shape,
                  enum tiles_rule rule, struct selection *selection);

#endif
