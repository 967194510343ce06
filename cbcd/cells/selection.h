/* A set of cells: a bit for each listed one, then a bit for the unlisted ones of each route. */
#ifndef CBCD_CELLS_SELECTION_H
#define CBCD_CELLS_SELECTION_H

#include "cbcd/cells/cells.h"

struct selection {
    const struct cells *cells;
    uint64_t *words; /* the caller frees it */
    size_t word_count;
};

struct selection selection_new(const struct cells *cells);
struct selection selection_copy(const struct selection *selection);

void selection_add(struct selection *selection, size_t number);
/* The route's listed cells, and if `everywhere` all the others too. */
void selection_add_route(struct selection *selection, const struct listed_route *route,
                         bool everywhere);

/* These return whether they took anything away. */
bool selection_keep_only(struct selection *selection, const struct selection *other);
bool selection_remove(struct selection *selection, const struct selection *other);

bool selection_has(const struct selection *selection, size_t number);
bool selection_is_empty(const struct selection *selection);
bool selection_has_unlisted(const struct selection *selection);
bool selection_equal(const struct selection *a, const struct selection *b);

struct target selection_target(const struct selection *selection);

#endif
