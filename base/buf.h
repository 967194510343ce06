/* Octets being written, and octets being read. Integers are big-endian. */
#ifndef BASE_BUF_H
#define BASE_BUF_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Starts as {0}. Once anything was added, a NUL follows the data, so text can be built in it. */
struct buf {
    uint8_t *data;
    size_t len;
    size_t capacity;
};

/* Appends `len` zero octets and returns where they start. */
uint8_t *buf_extend(struct buf *buf, size_t len);
void buf_add(struct buf *buf, const void *data, size_t len);
void buf_add_uint(struct buf *buf, uint64_t value, size_t octets);
void buf_printf(struct buf *buf, const char *format, ...) PRINTF_LIKE(2);
/* The contents as a string, which the caller frees. The buffer is empty afterwards. */
char *buf_take_text(struct buf *buf);
void buf_free(struct buf *buf);

/* Reading past the end gives zeros and sets `overrun`, so one check at the end is enough. */
struct reader {
    const uint8_t *data;
    size_t left;
    bool overrun;
};

/* The next `len` octets, or NULL if there are fewer. */
const uint8_t *read_span(struct reader *reader, size_t len);
void read_octets(struct reader *reader, void *out, size_t len);
uint64_t read_uint(struct reader *reader, size_t octets);

void put_uint(uint8_t *out, uint64_t value, size_t octets);
uint64_t get_uint(const uint8_t *data, size_t octets);

#endif
