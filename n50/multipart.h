/* multipart/related (RFC 2387), as TS 29.500 clause 6.1.2.4 uses it: JSON, then binary parts. */
#ifndef N50_MULTIPART_H
#define N50_MULTIPART_H

#include "base/buf.h"
#include "base/text.h"

#define MULTIPART_MAX_PARTS 11 /* the JSON, and the ten that a notification may have */

/* A stretch of some other buffer. */
struct slice {
    const char *data;
    size_t len;
};

struct part {
    struct slice type; /* with any parameters */
    struct slice id;   /* without angle brackets */
    struct slice content;
};

struct multipart {
    struct part parts[MULTIPART_MAX_PARTS];
    size_t count;
};

struct slice slice_of(const char *text);
/* Whether a Content-Type is of that media type, whatever its letter case and parameters. */
bool media_type_is(struct slice content_type, const char *type);

/* Appends the body, and returns its Content-Type, which the caller frees. */
char *multipart_write(const struct multipart *multipart, struct buf *body);
/* The result has at least one part, and points into `body`. */
bool multipart_read(const char *content_type, struct slice body, struct multipart *multipart,
                    struct error *err);
/* The part with that Content-Id, or NULL. */
const struct part *multipart_find(const struct multipart *multipart, const char *id);

#endif
