#include "base/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#define MAGIC 0x1f8b
#define GZIP_ONLY (MAX_WBITS + 16)

/* With `out` NULL it only checks. A file may hold several members, which make one text. */
static bool inflate_all(const struct buf *packed, size_t max, struct buf *out, struct error *err)
{
    z_stream stream = {.next_in = packed->data, .avail_in = (uInt)packed->len};
    uint8_t chunk[65536];
    size_t total = 0;
    int status = inflateInit2(&stream, GZIP_ONLY);

    while (status == Z_OK && total <= max) {
        stream.next_out = chunk;
        stream.avail_out = sizeof(chunk);
        status = inflate(&stream, Z_NO_FLUSH);
        total += sizeof(chunk) - stream.avail_out;
        if (out)
            buf_add(out, chunk, sizeof(chunk) - stream.avail_out);
        if (status == Z_STREAM_END && stream.avail_in > 0)
            status = inflateReset(&stream);
    }
    inflateEnd(&stream);
    if (total > max)
        return unusable(err, "once unpacked, it is larger than the limit of %zu octets", max);
    return status == Z_STREAM_END || malformed(err, "this gzip file is %s; copy or pack it again",
                                               status == Z_BUF_ERROR ? "cut short" : "damaged");
}

/* The first pass keeps nothing, so that a file which is too large takes no memory. */
bool gzip_unpack(struct buf *data, size_t max, struct error *err)
{
    struct buf plain = {0};

    if (data->len < 2 || get_uint(data->data, 2) != MAGIC)
        return true;

    bool ok = inflate_all(data, max, NULL, err) && inflate_all(data, max, &plain, err);

    buf_free(data);
    *data = plain;
    return ok;
}
