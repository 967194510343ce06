/*
 * A small file outside the store that remembers how far each counter has come, and which keys are
 * revoked. It lags by a second or so, and serves to notice a store that has been put back from a
 * plain copy.
 */
#ifndef CBCD_STORE_MARK_H
#define CBCD_STORE_MARK_H

#include "cbcd/store/records.h"

struct mark {
    uint32_t next_nsuc;
    bool revoked;
};

/* Zeros if the file does not have the key. */
struct mark mark_read(const char *path, const char *fingerprint);

/* Keeps the lines of keys that the store does not know. A failure is of no consequence until a
 * restore, and a full disk has its own alarm. */
void mark_write(const char *path, const struct key_records *keys);

#endif
