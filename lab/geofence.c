#include "lab/geofence.h"

#include <math.h>

#include "cbcd/geometry/globe.h"
#include "lab/country.h"

#define HEADER_OCTETS 2
#define ANGLE_BITS 22
#define POINT_BITS ((size_t)2 * ANGLE_BITS)
#define RADIUS_BITS 20
#define RADIUS_UNIT_METRES (1000.0 / 64)
#define CIRCLE_OCTETS 8
#define PAIR_OCTETS 4
#define SHARED_SHAPES 2

enum tag {
    TAG_WAIT = 1,
    TAG_POLYGON,
    TAG_CIRCLE,
};

static uint32_t bits_at(const uint8_t *octets, size_t first, unsigned count)
{
    uint32_t value = 0;

    for (size_t bit = first; bit < first + count; bit++)
        value = value << 1 | ((uint32_t)octets[bit / 8] >> (7 - bit % 8) & 1U);
    return value;
}

static struct point point_at(const uint8_t *body, size_t index)
{
    double lat = ldexp(bits_at(body, index * POINT_BITS, ANGLE_BITS), -ANGLE_BITS);
    double lon = ldexp(bits_at(body, index * POINT_BITS + ANGLE_BITS, ANGLE_BITS), -ANGLE_BITS);

    return (struct point){.lon = lon * 360 - 180, .lat = lat * 180 - 90};
}

/* Longitudes are counted from the first corner, so that a polygon can cross the date line. */
static bool polygon_holds(const uint8_t *body, size_t corners, struct point position)
{
    double origin = point_at(body, 0).lon;
    double x = remainder(position.lon - origin, 360);
    bool inside = false;

    for (size_t i = 0; i < corners; i++) {
        struct point from = point_at(body, i);
        struct point to = point_at(body, (i + 1) % corners);
        double from_x = remainder(from.lon - origin, 360);
        double to_x = remainder(to.lon - origin, 360);

        if ((from.lat > position.lat) != (to.lat > position.lat) &&
            x < from_x + (to_x - from_x) * (position.lat - from.lat) / (to.lat - from.lat))
            inside = !inside;
    }
    return inside;
}

static bool circle_holds(const uint8_t *body, struct point position)
{
    return globe_distance(point_at(body, 0), position) <=
           bits_at(body, POINT_BITS, RADIUS_BITS) * RADIUS_UNIT_METRES;
}

/* Whether the element is sound, and is either no shape or one that lacks the position. */
static bool element_excludes(enum tag tag, const uint8_t *body, size_t len, struct point position)
{
    size_t corners = len * 8 / POINT_BITS;

    if (tag == TAG_POLYGON)
        return corners && !polygon_holds(body, corners, position);
    if (tag == TAG_CIRCLE)
        return len == CIRCLE_OCTETS && !circle_holds(body, position);
    return tag == TAG_WAIT && len == 1;
}

bool geofence_excludes(const uint8_t *coordinates, size_t len, struct point position)
{
    bool has_shape = false;

    while (len) {
        size_t size = len < HEADER_OCTETS ? 0 : bits_at(coordinates, 4, 10);
        enum tag tag = (enum tag)bits_at(coordinates, 0, 4);

        if (size < HEADER_OCTETS || size > len ||
            !element_excludes(tag, coordinates + HEADER_OCTETS, size - HEADER_OCTETS, position))
            return false;
        has_shape |= tag != TAG_WAIT;
        coordinates += size;
        len -= size;
    }
    return has_shape;
}

/* Compressed text, a user data header and WAP. */
static bool is_dropped(uint8_t dcs)
{
    unsigned group = dcs >> 4U;

    return group == 0x6 || group == 0x7 || group == 0x9 || group == 0xe;
}

bool trigger_read(const struct cbs_message *message, struct trigger *trigger)
{
    const uint8_t *page = message->content.pages[0].octets;
    size_t size = bits_at(page, 4, 7);

    if (message->message_id != TRIGGER_ID || message->content.page_count != 1 ||
        is_dropped(message->content.dcs) || size < HEADER_OCTETS || size > CBS_PAGE_OCTETS)
        return false;
    trigger->shares_shapes = bits_at(page, 0, 4) == SHARED_SHAPES;
    trigger->count = (size - HEADER_OCTETS) / PAIR_OCTETS;
    for (size_t i = 0; i < trigger->count; i++) {
        const uint8_t *pair = page + HEADER_OCTETS + i * PAIR_OCTETS;

        trigger->messages[i].message_id = (uint16_t)bits_at(pair, 0, 16);
        trigger->messages[i].serial = (uint16_t)bits_at(pair, 16, 16);
    }
    return true;
}
