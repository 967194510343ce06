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

struct target target_copy(const struct target *target);
void target_add_copy(struct target *target, const struct target_route *route);

/*
 * Adds the cells of `other`. A cell that both have on one route takes the tracking area and the
 * node that `other` gives it. Returns whether `target` has changed.
 */
bool target_unite(struct target *target, const struct target *other);
bool target_unite_route(struct target *target, const struct target_route *other);

/* The number of cells that only one of the two has on a route. */
size_t target_distance(const struct target *a, const struct target *b);

#endif
