#include "cbcd/geometry/drawing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

#define MAX_SHAPES 2000
#define MAX_POINTS 250000
#define MIN_RADIUS_METRES 0.01
#define SPACE " \t\r\n"

static bool take_number(const char **text, double *value)
{
    const char *start = *text + strspn(*text, SPACE);
    size_t len = strspn(start, "+-.0123456789eE");
    char *end = NULL;

    *value = strtod(start, &end);
    *text = start + len + strspn(start + len, SPACE);
    return len > 0 && end == start + len && isfinite(*value);
}

static bool take_point(const char **text, struct point *point)
{
    return take_number(text, &point->lat) && *(*text)++ == ',' && take_number(text, &point->lon) &&
           **text != ',';
}

static bool read_ring(const char *text, struct drawing_totals *totals, struct ring *ring,
                      struct error *err)
{
    while (*text) {
        const char *start = text;

        if (++totals->points > MAX_POINTS)
            return unusable(err, "the alert is past the limit of %d points; simplify it",
                            MAX_POINTS);
        if (!take_point(&text, ARRAY_ADD(ring->points, ring->count)))
            return unusable(err,
                            "point %zu, at \"%.32s\", cannot be read; write latitude,longitude "
                            "with decimal points, and a space before the next",
                            ring->count, start);
    }
    return true;
}

static bool add_polygon(struct geo *geo, const char *text, struct drawing *drawing,
                        struct drawing_totals *totals, struct error *err)
{
    struct ring ring = {0};
    bool ok = read_ring(text, totals, &ring, err) &&
              outline_ring(geo, &ring, &totals->repairs, &drawing->polygons, err);

    free(ring.points);
    return ok;
}

static bool add_circle(const char *text, struct drawing *drawing, struct repairs *repairs,
                       struct error *err)
{
    const char *rest = text;
    struct circle circle;
    double kilometres;

    if (!take_point(&rest, &circle.centre) || !take_number(&rest, &kilometres) || *rest ||
        kilometres < 0)
        return unusable(err,
                        "\"%.64s\" cannot be read; write latitude,longitude, a space and the "
                        "radius in kilometres",
                        text);
    if (!outline_wrap(&circle.centre, repairs, err))
        return false;
    circle.metres = 1000 * kilometres;

    struct box box = globe_box(circle);

    if (box.north >= 90 || box.south <= -90)
        return unusable(err, "a radius of %g km reaches a pole; was it meant as metres?",
                        kilometres);
    if (circle.metres < MIN_RADIUS_METRES)
        drawing->spot_count++;
    else
        *ARRAY_ADD(drawing->circles, drawing->circle_count) = circle;
    return true;
}

bool drawing_add(struct geo *geo, const struct cap_pair *shape, struct drawing *drawing,
                 struct drawing_totals *totals, struct error *err)
{
    if (++totals->shapes > MAX_SHAPES)
        return unusable(err, "the alert is past the limit of %d polygons and circles", MAX_SHAPES);
    if (strcmp(shape->name, "circle") == 0)
        return add_circle(shape->value, drawing, &totals->repairs, err);
    return add_polygon(geo, shape->value, drawing, totals, err);
}

/* Two circles cross twice at most, so they need no check among themselves. */
static const GEOSGeometry *unite_circles(struct geo *geo, const struct drawing *drawing)
{
    struct shapes discs = {0};

    for (size_t i = 0; i < drawing->circle_count; i++)
        shapes_add(&discs, outline_circle(geo, drawing->circles[i]));

    const GEOSGeometry *all = geo_union(geo, &discs);

    free(discs.items);
    return all;
}

bool drawing_finish(struct geo *geo, const struct drawing *drawing, struct drawing_totals *totals,
                    struct shapes *out, struct error *err)
{
    size_t first = out->count;

    for (size_t i = 0; i < drawing->polygons.count; i++)
        shapes_add(out, drawing->polygons.items[i]);
    if (drawing->circle_count)
        shapes_add(out, unite_circles(geo, drawing));
    return out->count - first < 2 ||
           crossings_check(geo, &(struct shapes){out->items + first, out->count - first},
                           &totals->overlaps, err);
}

void drawing_free(struct drawing *drawing)
{
    free(drawing->polygons.items);
    free(drawing->circles);
}
