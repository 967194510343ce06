/*
 * A configuration file and its includes, as one text that is safe to give to libconfig.
 *
 * libconfig 1.5 exits on an include of a directory, cannot have both relative and absolute
 * includes, wraps large integers in silence, and refuses a byte-order mark, a trailing comma and
 * a last comment with no newline. So it sees none of those.
 */
#ifndef CBCD_CONFIG_SOURCE_H
#define CBCD_CONFIG_SOURCE_H

#include "base/buf.h"

#define SYNTAX_ERROR                                                                               \
    "syntax error; write key = value; with text in \"double quotes\", and commas between the "     \
    "items of a list"

struct place {
    const char *file;
    unsigned line;
};

struct source {
    struct buf text;
    struct place *lines; /* where each line of the text came from */
    size_t line_count;
    char **files; /* the main one first */
    size_t file_count;
};

/* The file that CBCD_CONFIG names, or else the default one. */
const char *source_default_path(void);

/* `text`, unless NULL, stands for the file. `source` starts as {0}; the caller frees it anyway. */
bool source_read(const char *path, const char *text, struct source *source, struct error *err);
void source_free(struct source *source);

/* Where a line of the text, counted from 1, was written. */
struct place source_place(const struct source *source, size_t line);

#endif
