/*
 * A small file beside the store that remembers how far each counter has come. It lags by a second
 * or so, and serves to notice a store that has been put back from a plain copy.
 */
#ifndef CBCD_STORE_MARK_H
#define CBCD_STORE_MARK_H

#include "cbcd/store/records.h"

/* The next NSUC that the file has for the key; 0 if it has none. */
uint32_t mark_read(const char *store, const char *fingerprint);

/* A failure is of no consequence until a restore, and a full disk has its own alarm. */
void mark_write(const char *store, const struct key_records *keys);

#endif
