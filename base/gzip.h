/* Files that were packed with gzip (RFC 1952). */
#ifndef BASE_GZIP_H
#define BASE_GZIP_H

#include "base/buf.h"

/* Unpacks `data` in place if it is gzip, and else leaves it. Refuses more than `max` octets. */
bool gzip_unpack(struct buf *data, size_t max, struct error *err);

#endif
