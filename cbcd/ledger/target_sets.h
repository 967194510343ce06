/* Targets as sets of cells. */
#ifndef CBCD_LEDGER_TARGET_SETS_H
#define CBCD_LEDGER_TARGET_SETS_H

#include "cbcd/cells/target.h"

/*
 * Adds the cells of `other`. A cell that both have on one route takes the tracking area and the
 * node that `other` gives it. Returns whether `target` has changed.
 */
bool target_unite(struct target *target, const struct target *other);
bool target_unite_route(struct target *target, const struct target_route *other);

/* The number of cells that only one of the two has on a route. */
size_t target_distance(const struct target *a, const struct target *b);

#endif
