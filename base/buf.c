#include "base/buf.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

uint8_t *buf_extend(struct buf *buf, size_t len)
{
    if (!buf->data || buf->len + len >= buf->capacity) {
        buf->capacity = buf->capacity * 2 + len + 64;
        buf->data = xrealloc(buf->data, buf->capacity, 1);
    }
    uint8_t *start = memset(buf->data + buf->len, 0, len + 1);

    buf->len += len;
    return start;
}

void buf_add(struct buf *buf, const void *data, size_t len)
{
    uint8_t *start = buf_extend(buf, len);

    if (len)
        memcpy(start, data, len);
}

void buf_add_uint(struct buf *buf, uint64_t value, size_t octets)
{
    put_uint(buf_extend(buf, octets), value, octets);
}

void buf_printf(struct buf *buf, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0)
        return;
    va_start(args, format);
    vsnprintf((char *)buf_extend(buf, (size_t)length), (size_t)length + 1, format, args);
    va_end(args);
}

char *buf_take_text(struct buf *buf)
{
    buf_extend(buf, 0);
    char *text = (char *)buf->data;

    *buf = (struct buf){0};
    return text;
}

void buf_free(struct buf *buf)
{
    free(buf->data);
    *buf = (struct buf){0};
}

const uint8_t *read_span(struct reader *reader, size_t len)
{
    const uint8_t *start = reader->data;

    if (len > reader->left) {
        reader->left = 0;
        reader->overrun = true;
        return NULL;
    }
    if (len) {
        reader->data += len;
        reader->left -= len;
    }
    return start;
}

void read_octets(struct reader *reader, void *out, size_t len)
{
    const uint8_t *span = read_span(reader, len);

    if (span)
        memcpy(out, span, len);
    else
        memset(out, 0, len);
}

uint64_t read_uint(struct reader *reader, size_t octets)
{
    const uint8_t *span = read_span(reader, octets);

    return span ? get_uint(span, octets) : 0;
}

void put_uint(uint8_t *out, uint64_t value, size_t octets)
{
    for (size_t i = octets; i > 0; i--, value >>= 8)
        out[i - 1] = (uint8_t)value;
}

uint64_t get_uint(const uint8_t *data, size_t octets)
{
    uint64_t value = 0;

    for (size_t i = 0; i < octets; i++)
        value = value << 8 | data[i];
    return value;
}
