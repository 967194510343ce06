/* The rows of the cell file. docs/cells.md describes it. */
#ifndef CBCD_CELLS_CELL_FILE_H
#define CBCD_CELLS_CELL_FILE_H

#include "cbcd/cells/cells.h"

struct cell_row {
    struct cell_id id; /* first, so that cell_id_compare orders rows */
    struct antenna antenna;
    unsigned line;
    uint16_t route;
    bool is_suspect;
    bool is_further_antenna; /* of the cell in the row before */
};

struct cell_rows {
    struct cell_row *items;
    size_t count;
};

/*
 * Gives the rows in the order of cell_id_compare. Takes the routes from `cells`, and adds the
 * outlines and findings to it. If `checking`, a bad row is only a finding, and more is suspected.
 * The caller frees `rows->items`.
 */
bool cell_file_read(const struct config *config, const char *path, bool checking,
                    struct cells *cells, struct cell_rows *rows, struct error *err);

#endif
