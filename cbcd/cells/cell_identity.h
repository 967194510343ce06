/* The identity of the cell in a row of the cell file. */
#ifndef CBCD_CELLS_CELL_IDENTITY_H
#define CBCD_CELLS_CELL_IDENTITY_H

#include "cbcd/cells/cell_columns.h"
#include "cbcd/config/config.h"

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

#endif
