/* The peer or pool of the cell in a row of the cell file. */
#ifndef CBCD_CELLS_CELL_PEER_H
#define CBCD_CELLS_CELL_PEER_H

#include "cbcd/cells/cell_columns.h"
#include "cbcd/cells/cells.h"

struct peer_finder {
    const struct config *config;
    const struct cells *cells;
    struct served_area *known; /* the answers so far; starts as NULL, and the caller frees it */
};

/* Goes by the row's `peer`, or else by the technology and the area in `id`. */
const struct listed_route *cell_peer_find(struct peer_finder *finder, const struct table_row *row,
                                          const struct cell_id *id, struct error *err);

/* Whether any peer could take a cell of that technology. */
bool cell_peer_exists(const struct config *config, enum rat rat);

#endif
