/* How many cells each tracking and location area has, to tell when all of them are chosen. */
#ifndef CBCD_CELLS_AREAS_H
#define CBCD_CELLS_AREAS_H

#include "cbcd/cells/target.h"

struct area_size {
    struct cell_id member;
    size_t cell_count;
};

struct area_sizes {
    struct area_size *areas;
    size_t count;
};

/* Orders cells, or anything that starts with one, by their area. */
int area_compare(const void *a, const void *b);

struct area_sizes area_sizes_of(const struct target *listed);
/* The number of listed cells in this cell's area, whichever peers they have. */
size_t area_size(const struct area_sizes *sizes, const struct cell_id *cell);

#endif
