/* How one list of cells differs from another. */
#ifndef CBCD_CELLS_CELL_CHANGES_H
#define CBCD_CELLS_CELL_CHANGES_H

#include "cbcd/cells/cell_findings.h"
#include "cbs/cell.h"

struct cells;

struct changed_cells {
    struct cell_id first[FINDINGS_LISTED];
    size_t count; /* of all */
};

struct route_change {
    const char *name;
    size_t before;
    size_t after;
    size_t gained; /* cells that no peer had before */
    size_t lost;   /* cells that no peer has now */
};

struct cell_changes {
    struct changed_cells gained;
    struct changed_cells lost;
    struct changed_cells altered; /* in their peer, area, node or coverage */
    struct route_change *routes;  /* one for each route of the new list; the caller frees it */
    size_t route_count;
    size_t before;
};

void cell_changes_find(const struct cells *before, const struct cells *after,
                       struct cell_changes *changes);

/* Fails if over half of all cells are lost, or every cell of a peer that is still configured. */
bool cell_changes_check(const struct cell_changes *changes, struct error *err);

#endif
