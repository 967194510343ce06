/* What one row of the cell file says about its cell. */
#ifndef CBCD_CELLS_CELL_ROW_H
#define CBCD_CELLS_CELL_ROW_H

#include "cbcd/cells/cell_columns.h"
#include "cbcd/cells/cells.h"

/* cell_identity.c: the identity of the cell in a row of the cell file. */

#define LOCAL_CELL_BITS 8 /* of the ECI of a macro eNB's cell */

/* Sets `ours` to whether the row is of one of the configuration's networks. */
bool identity_read_plmn(const struct config *config, const struct table_row *row, struct plmn *plmn,
                        bool *ours, struct error *err);

/* These need `id->rat`. */
bool identity_read_area(const struct table_row *row, unsigned bits, struct cell_id *id,
                        struct error *err);
/* Sets the cell and the node. An NR cell's node is 0 if the row does not give it. */
bool identity_read_cell(const struct table_row *row, struct cell_id *id, struct error *err);

/* Whether that is more likely a cell's number within its node than an ECI or NCI. */
bool identity_seems_local(const struct cell_id *id);
/* Why an identity that could be read may be wrong, or NULL. */
const char *identity_doubt(const struct cell_id *id);
/* Why the row's numbers cannot name a cell of that technology, or NULL. */
const char *identity_unusable(const struct table_row *row, enum rat rat);

/* cell_coverage.c: the coverage of the cell in a row of the cell file. */

#define MAX_RADIUS_METRES 300000

/* Adds the row's outline, if it has one, to `cells`. */
bool cell_coverage_read(const struct table_row *row, struct geo *geo, struct cells *cells,
                        struct antenna *antenna, struct error *err);

/* Why a coverage that could be read may be wrong, or NULL. */
const char *cell_coverage_doubt(const struct antenna *antenna);

/* cell_peer.c: the peer or pool of the cell in a row of the cell file. */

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
