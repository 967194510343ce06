/* What is wrong or doubtful in the rows of a cell file. */
#ifndef CBCD_CELLS_CELL_FINDINGS_H
#define CBCD_CELLS_CELL_FINDINGS_H

#include <stddef.h>

#include "base/error.h"

#define FINDINGS_LISTED 100

struct row_finding {
    unsigned line;
    char *text;
};

struct findings {
    struct row_finding first[FINDINGS_LISTED]; /* those with the lowest lines, in order */
    size_t count;                              /* of all */
};

/* Starts as {0}. */
struct cell_findings {
    struct findings bad;      /* any of them refuses the file */
    struct findings suspect;  /* they are loaded */
    struct findings left_out; /* they are no cells of this site, or repeat a row */
};

void findings_add(struct findings *findings, unsigned line, const char *format, ...) PRINTF_LIKE(3);
size_t findings_listed(const struct findings *findings);

/* Logs the first few suspect rows of the file at `path`, and what was left out. */
void cell_findings_log(const struct cell_findings *findings, const char *path);
void cell_findings_free(struct cell_findings *findings);

#endif
