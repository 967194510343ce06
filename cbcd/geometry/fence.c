#include "cbcd/geometry/fence.h"

#include <math.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/geometry/outline.h"

/* What US alerts keep to, so the most that handsets are known to take. It fits 1024 octets. */
#define MAX_SHAPES 10
#define MAX_POINTS 100

#define STEPS_PER_DOUBLING 2
#define MITRE_LIMIT 2.0
#define BUFFER_SLACK 1.05 /* GEOS lets a buffer fall short by a hundredth */
#define RAGGED 4          /* times the way round its box */
#define RAGGED_RUNS 256
#define MAX_ROUGH_POINTS 2000
#define POINTS_PER_SPECK 5

/* The coding of ATIS-0700041, which cbs/coordinates.c writes. */
#define TAG_POLYGON 2
#define TAG_CIRCLE 3
#define HEADER_OCTETS 2
#define ANGLE_BITS 22
#define POINT_BITS 44
#define RADIUS_BITS 20
#define RADIUS_UNIT_METRES (1000.0 / 64)

bool fence_circles(const struct circle *circles, size_t count, struct buf *out)
{
    if (count == 0 || count > MAX_SHAPES)
        return false;
    for (size_t i = 0; i < count; i++)
        coordinates_add_circle(out, circles[i].centre,
                               circles[i].metres + COORDINATES_ERROR_METRES);
    return true;
}

/* Each outer ring as a shape of its own. */
static struct shapes remake_rings(struct geo *geo, const GEOSGeometry *shape,
                                  const GEOSGeometry *make(struct geo *, const struct ring *))
{
    struct shapes rings = geo_rings(geo, shape, false);

    for (size_t i = 0; i < rings.count; i++) {
        struct ring ring = geo_points(geo, rings.items[i]);

        rings.items[i] = make(geo, &ring);
        free(ring.points);
    }
    return rings;
}

/* As lines, because GEOS simplifies a small polygon to nothing. */
static const GEOSGeometry *outer_lines(struct geo *geo, const GEOSGeometry *shape)
{
    struct shapes lines = remake_rings(geo, shape, geo_line);

    shape = geo_collect(geo, GEOS_MULTILINESTRING, &lines);
    free(lines.items);
    return shape;
}

/* A ring that has shrunk to there and back would get no cap where it turns, so it goes one way. */
static const GEOSGeometry *simplify_lines(struct geo *geo, const GEOSGeometry *lines,
                                          double tolerance)
{
    const GEOSGeometry *simple = geo_keep(geo, GEOSSimplify_r(geo->geos, lines, tolerance));
    struct shapes parts = {0};

    for (int i = 0; i < GEOSGetNumGeometries_r(geo->geos, simple); i++) {
        struct ring ring = geo_points(geo, GEOSGetGeometryN_r(geo->geos, simple, i));

        ring.count -= ring.count == 3;
        shapes_add(&parts, geo_line(geo, &ring));
        free(ring.points);
    }
    simple = geo_collect(geo, GEOS_MULTILINESTRING, &parts);
    free(parts.items);
    return simple;
}

static const GEOSGeometry *fill_holes(struct geo *geo, const GEOSGeometry *shape)
{
    struct shapes polygons = remake_rings(geo, shape, geo_polygon);

    shape = geo_union(geo, &polygons);
    free(polygons.items);
    return shape;
}

static const GEOSGeometry *widen(struct geo *geo, const GEOSGeometry *shape, double degrees)
{
    return geo_keep(geo, GEOSBufferWithStyle_r(geo->geos, shape, degrees, 1, GEOSBUF_CAP_SQUARE,
                                               GEOSBUF_JOIN_MITRE, MITRE_LIMIT));
}

/* The convex hull of each run of about that length, a little wider so that neighbours overlap. */
static void add_hulls(struct geo *geo, const struct ring *ring, double run_length,
                      struct shapes *hulls)
{
    struct point *first = ring->points;
    struct point *last = first + ring->count - 1;
    double length = 0;

    for (struct point *at = first + 1; at <= last; at++) {
        length += hypot(at->lon - at[-1].lon, at->lat - at[-1].lat);
        if (length < run_length && at < last)
            continue;

        const GEOSGeometry *run = geo_line(geo, &(struct ring){first, (size_t)(at - first) + 1});
        const GEOSGeometry *hull = geo_keep(geo, GEOSConvexHull_r(geo->geos, run));

        shapes_add(hulls, widen(geo, hull, COORDINATES_ERROR_DEGREES / 10));
        first = at;
        length = 0;
    }
}

/* Fills the small bays of a ragged border, which would make each buffer slow and coarse. */
static const GEOSGeometry *smooth(struct geo *geo, const GEOSGeometry *shape)
{
    struct box box = geo_box(geo, shape);
    double length = 0;

    GEOSLength_r(geo->geos, shape, &length);
    if (length < RAGGED * 2 * (box.east - box.west + box.north - box.south))
        return shape;

    struct shapes rings = geo_rings(geo, shape, false);
    struct shapes hulls = {0};

    for (size_t i = 0; i < rings.count; i++) {
        struct ring ring = geo_points(geo, rings.items[i]);

        add_hulls(geo, &ring, length / RAGGED_RUNS, &hulls);
        free(ring.points);
    }
    shape = geo_union(geo, &hulls);
    free(rings.items);
    free(hulls.items);
    return shape;
}

/* Handsets read a polygon that is wider than half the globe as one that crosses the date line. */
static bool fits(const struct geo *geo, const GEOSGeometry *fence)
{
    struct shapes rings = geo_rings(geo, fence, false);
    size_t points = 0;
    bool narrow = true;

    for (size_t i = 0; i < rings.count; i++) {
        struct box box = geo_box(geo, rings.items[i]);

        points += geo_point_count(geo, rings.items[i]) - 1;
        narrow = narrow && box.east - box.west < 180;
    }
    free(rings.items);
    return narrow && rings.count > 0 && rings.count <= MAX_SHAPES && points <= MAX_POINTS;
}

/*
 * Simplifying moves a line by its tolerance at most, so widening by as much keeps the area inside.
 * The first, finer simplification only saves time. NULL if the result has too many points.
 */
static const GEOSGeometry *try_fence(struct geo *geo, const GEOSGeometry *lines, double tolerance)
{
    double fine = tolerance / 4;
    const GEOSGeometry *rough = simplify_lines(geo, lines, fine);
    size_t specks = (size_t)GEOSGetNumGeometries_r(geo->geos, lines);

    if (geo_point_count(geo, rough) > MAX_ROUGH_POINTS + POINTS_PER_SPECK * specks)
        return NULL;

    double width = (fine + tolerance + COORDINATES_ERROR_DEGREES) * BUFFER_SLACK;
    const GEOSGeometry *wide = widen(geo, rough, width);
    const GEOSGeometry *fence =
        geo_keep(geo, GEOSTopologyPreserveSimplify_r(geo->geos, fill_holes(geo, wide), tolerance));

    if (GEOSisValid_r(geo->geos, fence) != 1)
        return NULL;
    fence = geo_common(geo, fence, geo_rectangle(geo, (struct box){-180, -90, 180, 90}));
    return fits(geo, fence) ? fence : NULL;
}

static bool covers(const struct geo *geo, const GEOSGeometry *fence, const GEOSGeometry *shape)
{
    const GEOSPreparedGeometry *prepared = GEOSPrepare_r(geo->geos, fence);
    bool covered = GEOSPreparedCovers_r(geo->geos, prepared, shape) == 1;

    GEOSPreparedGeom_destroy_r(geo->geos, prepared);
    return covered;
}

/* Bisects for the least tolerance that fits. Most areas are small, so it tries the least first. */
static const GEOSGeometry *find_fence(struct geo *geo, const GEOSGeometry *shape)
{
    const GEOSGeometry *lines = outer_lines(geo, smooth(geo, shape));
    const GEOSGeometry *best = NULL;
    struct box box = geo_box(geo, shape);
    double least = COORDINATES_ERROR_DEGREES / 8;
    double most = fmax(least, fmax(box.east - box.west, box.north - box.south) / 4);
    int high = (int)ceil(STEPS_PER_DOUBLING * log2(most / least));
    int step = geo_point_count(geo, lines) <= MAX_POINTS ? 0 : high / 2;

    for (int low = 0; low <= high; step = (low + high) / 2) {
        const GEOSGeometry *fence =
            try_fence(geo, lines, least * exp2((double)step / STEPS_PER_DOUBLING));

        if (fence && covers(geo, fence, shape)) {
            best = fence;
            high = step - 1;
        } else {
            low = step + 1;
        }
    }
    return best;
}

bool fence_shape(struct geo *geo, const GEOSGeometry *shape, struct buf *out)
{
    const GEOSGeometry *fence = find_fence(geo, shape);

    if (!fence)
        return false;

    struct shapes rings = geo_rings(geo, fence, false);

    for (size_t i = 0; i < rings.count; i++) {
        struct ring ring = geo_points(geo, rings.items[i]);

        coordinates_add_polygon(out, ring.points, ring.count - 1);
        free(ring.points);
    }
    free(rings.items);
    return true;
}

static double bits_at(const uint8_t *octets, size_t first, size_t count)
{
    uint32_t value = 0;

    for (size_t bit = first; bit < first + count; bit++)
        value = value << 1 | ((unsigned)octets[bit / 8] >> (7 - bit % 8) & 1U);
    return value;
}

static struct point point_at(const uint8_t *octets, size_t bit)
{
    return (struct point){
        .lat = ldexp(180 * bits_at(octets, bit, ANGLE_BITS), -ANGLE_BITS) - 90,
        .lon = ldexp(360 * bits_at(octets, bit + ANGLE_BITS, ANGLE_BITS), -ANGLE_BITS) - 180};
}

static void read_element(struct geo *geo, uint64_t tag, const uint8_t *body, size_t bits,
                         struct shapes *out)
{
    struct repairs repairs = NO_REPAIRS;
    struct ring ring = {0};
    struct error ignored; /* a ring that encloses nothing adds nothing */

    if (tag == TAG_CIRCLE && bits >= POINT_BITS + RADIUS_BITS) {
        double metres = RADIUS_UNIT_METRES * bits_at(body, POINT_BITS, RADIUS_BITS);

        shapes_add(out, outline_circle(geo, (struct circle){point_at(body, 0), metres}));
    } else if (tag == TAG_POLYGON) {
        for (size_t bit = 0; bit + POINT_BITS <= bits; bit += POINT_BITS)
            *ARRAY_ADD(ring.points, ring.count) = point_at(body, bit);
        outline_ring(geo, &ring, &repairs, out, &ignored);
    }
    free(ring.points);
}

const GEOSGeometry *fence_read(struct geo *geo, struct reader coordinates)
{
    struct shapes shapes = {0};

    while (coordinates.left > HEADER_OCTETS) {
        uint64_t header = read_uint(&coordinates, HEADER_OCTETS);
        size_t octets = (header >> 2 & 0x3ff) - HEADER_OCTETS;
        const uint8_t *body = read_span(&coordinates, octets);

        if (!body)
            break;
        read_element(geo, header >> 12, body, 8 * octets, &shapes);
    }

    const GEOSGeometry *shape = shapes.count ? geo_union(geo, &shapes) : NULL;

    free(shapes.items);
    return shape;
}
