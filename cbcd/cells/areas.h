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

static inline bool in_same_area(const struct cell_id *a, const struct cell_id *b)
{
    return a->area == b->area && a->rat == b->rat && a->plmn.mcc == b->plmn.mcc &&
           a->plmn.mnc == b->plmn.mnc && a->plmn.mnc_digits == b->plmn.mnc_digits;
}

/* Both give each area once, in order. The caller frees `areas`. */
struct area_sizes area_sizes_of(const struct target *listed);
struct area_sizes area_sizes_of_cells(const struct cell_id *cells, size_t count);
/* Where this cell's area is among them, or their count if it is not. */
size_t area_index(const struct area_sizes *sizes, const struct cell_id *cell);
/* The number of listed cells in this cell's area, whichever peers they have. */
size_t area_size(const struct area_sizes *sizes, const struct cell_id *cell);

#endif
