/* A table of named columns, from CSV as spreadsheets and planning tools save it. */
#ifndef CBCD_PLAN_TABLE_H
#define CBCD_PLAN_TABLE_H

#include <stddef.h>

#include "base/error.h"

#define TABLE_MAX_COLUMNS 16 /* that a reader asks for; a file may have any number */

/* Case, spaces and punctuation in a heading do not count: "Radius (m)" is radius_m. */
struct table_column {
    const char *name;
    const char *alias; /* another heading for it, or NULL */
    bool required;
};

struct table_row {
    const char *values[TABLE_MAX_COLUMNS]; /* trimmed; empty where the file has no such column */
    unsigned line;
    char separator;
};

typedef bool table_row_fn(void *owner, const struct table_row *row, struct error *err);

/*
 * The header is the first line with all the required columns. Calls `take` for each row below it
 * that is not empty or a "# remark", and puts the file and line before any error.
 */
bool table_read(const char *path, const struct table_column *columns, size_t column_count,
                table_row_fn *take, void *owner, struct error *err);

#endif
