/* Where a message goes: for each route, that is each peer or MME pool, its cells. */
#ifndef CBCD_CELLS_TARGET_H
#define CBCD_CELLS_TARGET_H

#include <stddef.h>

#include "cbs/cell.h"

struct target_route {
    char *name;
    bool everywhere;       /* all that the peer serves, listed or not; never so for an RNC */
    struct cell_id *cells; /* in the order of cell_id_compare; if everywhere, those listed */
    size_t cell_count;
};

struct target {
    struct target_route *routes; /* by name; none is both empty and not everywhere */
    size_t route_count;
};

size_t target_cell_count(const struct target *target);
bool target_equal(const struct target *a, const struct target *b);
void target_free(struct target *target);

#endif
