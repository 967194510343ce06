/* Whole files. Every error names the file. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <sys/types.h>

#include "base/buf.h"

/* Appends the file to `out`, which the caller frees either way. Refuses more than `max` octets. */
bool file_read(const char *path, size_t max, struct buf *out, struct error *err);

/*
 * As file_read, for text as editors and spreadsheets save it: UTF-8 or UTF-16, with or without a
 * byte-order mark, or else Windows-1252 or 1250. The result is UTF-8 with LF line ends and no NUL.
 */
bool file_read_text(const char *path, size_t max, struct buf *out, struct error *err);
/* The same, in place, for what file_read gave. This error does not name the file. */
bool file_decode_text(struct buf *text, struct error *err);

/* Fails unless the file is there and closed to all but its owner, as a private key must be. */
bool file_check_private(const char *path, struct error *err);

/* Writes a new file through to the disk. Never overwrites. */
bool file_create(const char *path, mode_t mode, const void *data, size_t len, struct error *err);

/* `path` as seen from the folder that holds `file`. The caller frees it. */
char *path_beside(const char *file, const char *path);

#endif
