#include "cbs/coordinates.h"

#include <math.h>

#define TAG_POLYGON 2U
#define TAG_CIRCLE 3U
#define HEADER_OCTETS 2
#define ANGLE_BITS 22
#define POINT_BITS (2 * ANGLE_BITS)
#define RADIUS_BITS 20
#define RADIUS_UNIT_METRES (1000.0 / 64)

struct bits {
    uint8_t *octets;
    size_t used;
};

static void put_bits(struct bits *bits, uint32_t value, unsigned count)
{
    for (; count--; bits->used++)
        bits->octets[bits->used / 8] |= (uint8_t)((value >> count & 1) << (7 - bits->used % 8));
}

/* Latitude 90 and longitude 180 have no code, and take the one below. */
static void put_angle(struct bits *bits, double degrees, double limit)
{
    double steps = 1 << ANGLE_BITS;
    double code = floor((degrees + limit) / (2 * limit) * steps);

    put_bits(bits, (uint32_t)fmax(0, fmin(code, steps - 1)), ANGLE_BITS);
}

static void put_point(struct bits *bits, struct point point)
{
    put_angle(bits, point.lat, 90);
    put_angle(bits, point.lon, 180);
}

static struct bits add_element(struct buf *out, unsigned tag, size_t body_bits)
{
    size_t octets = (body_bits + 7) / 8;

    buf_add_uint(out, tag << 12 | (HEADER_OCTETS + octets) << 2, HEADER_OCTETS);
    return (struct bits){buf_extend(out, octets), 0};
}

void coordinates_add_polygon(struct buf *out, const struct point *points, size_t count)
{
    struct bits body = add_element(out, TAG_POLYGON, count * POINT_BITS);

    for (size_t i = 0; i < count; i++)
        put_point(&body, points[i]);
}

void coordinates_add_circle(struct buf *out, struct point centre, double metres)
{
    struct bits body = add_element(out, TAG_CIRCLE, POINT_BITS + RADIUS_BITS);

    put_point(&body, centre);
    put_bits(&body, (uint32_t)ceil(metres / RADIUS_UNIT_METRES), RADIUS_BITS);
}
