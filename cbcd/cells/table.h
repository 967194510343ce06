/* A table of named columns, from CSV as spreadsheets and planning tools save it. */
#ifndef CBCD_CELLS_TABLE_H
#define CBCD_CELLS_TABLE_H

#include <stddef.h>

#include "base/buf.h"

#define TABLE_MAX_COLUMNS 40 /* that a reader asks for */

/*
 * Case, spaces and punctuation in a heading do not count: "Radius (m)" is radius_m. The lists are
 * of words with spaces between them. Where a file has several of the headings, the first one wins.
 */
struct table_column {
    const char *name;     /* a heading that must not stand twice, or NULL */
    const char *headings; /* others for it, or NULL */
    const char *units;    /* one of which follows such a heading; "-" is none; NULL is "-" */
};

struct table_row {
    const char *values[TABLE_MAX_COLUMNS];   /* trimmed; empty where the file has no such column */
    const char *headings[TABLE_MAX_COLUMNS]; /* as the file has them, or NULL */
    unsigned line;
    char separator;
};

struct table_reader {
    const struct table_column *columns;
    size_t column_count;
    /* Counts and names the columns that a line with these headings lacks to be the header. */
    size_t (*list_missing)(const struct table_row *header, struct buf *names);
    /* For a file with no header: the one that its first line implies, or NULL. */
    const char *(*implied_header)(const char *text);
    bool (*take)(void *owner, const struct table_row *row, struct error *err);
    /* Is told of a row that is malformed or was not taken, and returns whether to read on. */
    bool (*skip)(void *owner, unsigned line, const struct error *err);
};

/*
 * The header is the first line that misses no column. Calls `take` for each row below it that is
 * not empty or a "# remark", and puts the file and line before any error.
 */
bool table_read(const char *path, const struct table_reader *reader, void *owner,
                struct error *err);

#endif
