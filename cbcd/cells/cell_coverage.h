/* The coverage of the cell in a row of the cell file. */
#ifndef CBCD_CELLS_CELL_COVERAGE_H
#define CBCD_CELLS_CELL_COVERAGE_H

#include "cbcd/cells/cell_columns.h"
#include "cbcd/cells/cells.h"

#define MAX_RADIUS_METRES 300000

/* Adds the row's outline, if it has one, to `cells`. */
bool cell_coverage_read(const struct table_row *row, struct geo *geo, struct cells *cells,
                        struct antenna *antenna, struct error *err);

/* Why a coverage that could be read may be wrong, or NULL. */
const char *cell_coverage_doubt(const struct antenna *antenna);

#endif
