/* The columns of the cell file, and the numbers in them. docs/cells.md describes them. */
#ifndef CBCD_CELLS_CELL_COLUMNS_H
#define CBCD_CELLS_CELL_COLUMNS_H

#include "cbcd/cells/table.h"

enum column {
    PEER,
    MME,
    RNC,
    BSC,
    RAT,
    MCC,
    MNC,
    PLMN,
    AREA,
    LAC,
    TAC,
    CELL,
    CELL_ID,
    CI,
    LOCAL_CELL,
    SAC,
    ECI,
    NCI,
    NODE,
    ENB,
    GNB,
    ANY_NODE,
    GNB_BITS,
    SITE_ID,
    LAT,
    LON,
    RADIUS,
    RADIUS_KM,
    RADIUS_MILES,
    RADIUS_FEET,
    RADIUS_NO_UNIT,
    AZIMUTH,
    BEAM_WIDTH,
    HBW,
    SAMPLES,
    COVERAGE,
};

#define COLUMN_COUNT (COVERAGE + 1)

extern const struct table_column cell_columns[COLUMN_COUNT];

/* For a struct table_reader. */
size_t columns_list_missing(const struct table_row *header, struct buf *names);
const char *columns_implied_header(const char *text);

bool columns_are_opencellid(const struct table_row *row);
/* Whether the file has cbcd's own headings, beside which those of planning tools count for less. */
bool columns_are_own(const struct table_row *row);

/* The first column from `first` to `last` with a value; else one that the file has. */
enum column column_filled(const struct table_row *row, enum column first, enum column last);

/* Puts the column and its value before the error, and returns false. */
bool column_blame(const struct table_row *row, enum column column, struct error *err);

#define bad_value(row, column, err, ...)                                                           \
    (error_set(err, ERROR_UNUSABLE, __VA_ARGS__), column_blame(row, column, err), false)

bool column_is_hex(const struct table_row *row, enum column column);
bool column_is_whole(const struct table_row *row, enum column column, uint64_t *value);
bool column_whole(const struct table_row *row, enum column column, uint64_t max, uint64_t *value,
                  struct error *err);
bool column_real(const struct table_row *row, enum column column, double min, double max,
                 double *value, struct error *err);

#endif
