/* The rows of the cell file. docs/cells.md describes its columns. */
#ifndef CBCD_PLAN_CELL_FILE_H
#define CBCD_PLAN_CELL_FILE_H

#include "cbcd/plan/cells.h"

struct cell_row {
    struct cell_id id; /* first, so that cell_id_compare orders rows */
    struct site site;
    uint32_t route;
    unsigned line;
};

struct cell_rows {
    struct cell_row *items;
    size_t count;
};

/* Takes the routes from `cells`, and adds the outlines to it. The caller frees `rows->items`. */
bool cell_file_read(const struct config *config, struct cells *cells, struct cell_rows *rows,
                    struct error *err);

#endif
