#include "tests/cbcd/geometry/oracle.h"

#include <math.h>
#include <stdlib.h>

#include "base/mem.h"

#define EARTH_METRES 6371008.8
#define RADIAN (180 / M_PI)

struct figure *figures_add(struct figures *figures)
{
    return ARRAY_ADD(figures->items, figures->count);
}

void figure_add_point(struct figure *figure, double lat, double lon)
{
    *ARRAY_ADD(figure->points, figure->count) = (struct point){.lat = lat, .lon = lon};
}

void figures_free(struct figures *figures)
{
    for (size_t i = 0; i < figures->count; i++)
        free(figures->items[i].points);
    free(figures->items);
    *figures = (struct figures){0};
}

void figures_add_cap(struct figures *figures, const char *text)
{
    struct figure *figure = figures_add(figures);

    for (char *end = NULL; *text; text = end) {
        double number = strtod(text, &end);

        if (*end != ',') {
            figure->metres = 1000 * number;
            return;
        }

        double lon = strtod(end + 1, &end);
        double last = figure->count ? figure->points[figure->count - 1].lon : lon;

        figure_add_point(figure, number, lon - 360 * round((lon - last) / 360));
    }
}

static double bits_at(const uint8_t *data, size_t first, size_t count)
{
    double value = 0;

    for (size_t bit = first; bit < first + count; bit++)
        value = 2 * value + (data[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

void figures_add_coordinates(struct figures *figures, const uint8_t *data, size_t len)
{
    for (const uint8_t *end = data + len; data < end; data += len) {
        struct figure *figure = figures_add(figures);

        len = (size_t)bits_at(data, 4, 10);
        for (size_t bit = 16; bit + 44 <= 8 * len; bit += 44)
            figure_add_point(figure, bits_at(data, bit, 22) * 180 / (1 << 22) - 90,
                             bits_at(data, bit + 22, 22) * 360 / (1 << 22) - 180);
        if (bits_at(data, 0, 4) == 3)
            figure->metres = bits_at(data, 60, 20) * 1000 / 64;
    }
}

/* From the chord through the globe. */
static double metres_between(struct point a, struct point b)
{
    double turn = (b.lon - a.lon) / RADIAN;
    double x = cos(b.lat / RADIAN) * cos(turn) - cos(a.lat / RADIAN);
    double y = cos(b.lat / RADIAN) * sin(turn);
    double z = sin(b.lat / RADIAN) - sin(a.lat / RADIAN);

    return 2 * EARTH_METRES * asin(sqrt(x * x + y * y + z * z) / 2);
}

static bool polygon_holds(const struct figure *figure, struct point point)
{
    bool inside = false;

    for (size_t i = 0; i < figure->count; i++) {
        struct point a = figure->points[i];
        struct point b = figure->points[(i + 1) % figure->count];

        if ((a.lat > point.lat) != (b.lat > point.lat) &&
            point.lon < a.lon + (point.lat - a.lat) / (b.lat - a.lat) * (b.lon - a.lon))
            inside = !inside;
    }
    return inside;
}

bool figures_hold(const struct figures *figures, struct point point)
{
    for (size_t i = 0; i < figures->count; i++) {
        const struct figure *figure = &figures->items[i];

        if (figure->count == 1 && metres_between(figure->points[0], point) <= figure->metres)
            return true;
        for (int turn = -360; turn <= 360; turn += 360)
            if (polygon_holds(figure, (struct point){point.lon + turn, point.lat}))
                return true;
    }
    return false;
}

static struct point between(struct point a, struct point b, double share)
{
    return (struct point){a.lon + share * (b.lon - a.lon), a.lat + share * (b.lat - a.lat)};
}

static double edge_distance(struct point a, struct point b, struct point point, double near)
{
    double length = hypot(a.lat - b.lat, a.lon - b.lon) / RADIAN * EARTH_METRES;
    double low = 0;
    double high = 1;

    if (metres_between(a, point) > length + near)
        return INFINITY;
    while ((high - low) * length > 0.01) {
        double third = (high - low) / 3;

        if (metres_between(between(a, b, low + third), point) <
            metres_between(between(a, b, high - third), point))
            high -= third;
        else
            low += third;
    }
    return metres_between(between(a, b, low), point);
}

double figures_distance(const struct figures *figures, struct point point, double near)
{
    double least = figures_hold(figures, point) ? 0 : INFINITY;

    for (size_t i = 0; least > 0 && i < figures->count; i++) {
        const struct figure *figure = &figures->items[i];

        for (size_t at = 0; at < figure->count; at++)
            least = fmin(least,
                         edge_distance(figure->points[at], figure->points[(at + 1) % figure->count],
                                       point, near + figure->metres) -
                             figure->metres);
    }
    return least;
}
