#include "cbcd/geometry/outline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"

#define CHORD_ERROR_METRES 0.5
#define MIN_CIRCLE_POINTS 16
#define MAX_CIRCLE_POINTS 360
#define MIN_SIZE 1e-13 /* square degrees: a hand's breadth each way, or a line's rounding error */

static int shift_east(double *lon, double *lat, void *degrees)
{
    (void)lat;
    *lon += *(const double *)degrees;
    return true;
}

static const GEOSGeometry *cut_at_date_line(struct geo *geo, const GEOSGeometry *shape)
{
    struct box box = geo_box(geo, shape);
    struct shapes pieces = {0};

    if (box.west >= -180 && box.east <= 180)
        return shape;
    for (int turn = -1; turn <= 1; turn++) {
        double shift = 360.0 * turn;
        const GEOSGeometry *world =
            geo_rectangle(geo, (struct box){-180 - shift, -90, 180 - shift, 90});
        const GEOSGeometry *piece = geo_common(geo, shape, world);

        if (!geo_is_empty(geo, piece))
            shapes_add(&pieces,
                       geo_keep(geo, GEOSGeom_transformXY_r(geo->geos, piece, shift_east, &shift)));
    }
    shape = geo_union(geo, &pieces);
    free(pieces.items);
    return shape;
}

/* Such a ring is a band round the globe, whose edges are meant to take the long way. */
static bool is_all_on_date_line(const struct ring *ring)
{
    for (size_t i = 0; i < ring->count; i++)
        if (fabs(ring->points[i].lon) != 180)
            return false;
    return true;
}

/* Lets the longitudes run on past 180 degrees. False if they then go round the globe. */
static bool unwrap(struct ring *ring)
{
    double west = ring->points[0].lon;
    double east = west;

    for (size_t i = 1; i < ring->count; i++) {
        double *lon = &ring->points[i].lon;
        double step = *lon - ring->points[i - 1].lon;

        if (fabs(step) > 180)
            *lon -= 360 * round(step / 360);
        west = fmin(west, *lon);
        east = fmax(east, *lon);
    }
    return east - west <= 360 && ring->points[0].lon == ring->points[ring->count - 1].lon;
}

static bool close_ring(struct geo *geo, const struct ring *given, struct repairs *repairs,
                       const GEOSGeometry **polygon, struct error *err)
{
    struct ring ring = {xcalloc(given->count + 1, sizeof(*ring.points)), given->count};
    struct point first = given->points[0];
    struct point last = given->points[given->count - 1];

    memcpy(ring.points, given->points, given->count * sizeof(*ring.points));
    if (first.lat != last.lat || first.lon != last.lon) {
        ring.points[ring.count++] = first;
        repairs->closed++;
    }

    bool ok = is_all_on_date_line(&ring) || unwrap(&ring);

    if (ok)
        *polygon = geo_polygon(geo, &ring);
    free(ring.points);
    return ok || unusable(err, "it goes round the globe or a pole; split it, and keep each edge "
                               "shorter than 180 degrees of longitude");
}

/* Keeps all that the ring winds round, where the default method would drop what it covers twice. */
static const GEOSGeometry *make_valid(struct geo *geo, const GEOSGeometry *polygon)
{
    GEOSMakeValidParams *params = GEOSMakeValidParams_create_r(geo->geos);

    GEOSMakeValidParams_setMethod_r(geo->geos, params, GEOS_MAKE_VALID_STRUCTURE);
    GEOSMakeValidParams_setKeepCollapsed_r(geo->geos, params, false);
    polygon = geo_keep(geo, GEOSMakeValidWithParams_r(geo->geos, polygon, params));
    GEOSMakeValidParams_destroy_r(geo->geos, params);
    return polygon;
}

bool outline_wrap(struct point *point, struct repairs *repairs, struct error *err)
{
    if (fabs(point->lat) <= 90 && fabs(point->lon) > 180 && fabs(point->lon) <= 360) {
        point->lon -= copysign(360, point->lon);
        repairs->wrapped++;
    }
    return globe_check(*point, err);
}

bool outline_ring(struct geo *geo, struct ring *ring, struct repairs *repairs, struct shapes *out,
                  struct error *err)
{
    const GEOSGeometry *shape = NULL;

    for (size_t i = 0; i < ring->count; i++)
        if (!outline_wrap(&ring->points[i], repairs, err))
            return fail_within(err, "point %zu", i + 1);
    if (ring->count < 3)
        return unusable(err, "it has fewer than 3 points, so it encloses nothing");
    if (!close_ring(geo, ring, repairs, &shape, err) ||
        !crossings_check(geo, &(struct shapes){&shape, 1}, &repairs->crossings, err))
        return false;
    if (GEOSisValid_r(geo->geos, shape) != 1) {
        shape = make_valid(geo, shape);
        repairs->self_crossing++;
    }
    if (geo_size(geo, shape) < MIN_SIZE)
        return unusable(err, "its points lie on one line, so it encloses nothing");
    shapes_add(out, cut_at_date_line(geo, shape));
    return geo_check(geo, err);
}

const GEOSGeometry *outline_with_holes(struct geo *geo, const struct shapes *rings)
{
    if (rings->count == 1)
        return rings->items[0];

    const GEOSGeometry *holes =
        geo_union(geo, &(struct shapes){rings->items + 1, rings->count - 1});

    return geo_keep(geo, GEOSDifference_r(geo->geos, rings->items[0], holes));
}

const GEOSGeometry *outline_sector(struct geo *geo, struct circle circle, double azimuth,
                                   double width)
{
    double needed = M_PI * sqrt(circle.metres / (2 * CHORD_ERROR_METRES));
    double per_turn = fmin(fmax(needed, MIN_CIRCLE_POINTS), MAX_CIRCLE_POINTS);
    unsigned steps = (unsigned)ceil(per_turn * width / 360);
    struct point points[MAX_CIRCLE_POINTS + 3];
    struct ring ring = {points, 0};

    for (unsigned i = 0; i < steps; i++)
        points[ring.count++] = globe_rim(circle, azimuth - width / 2 + width * i / steps);
    if (width < 360) {
        points[ring.count++] = globe_rim(circle, azimuth + width / 2);
        points[ring.count++] = circle.centre;
    }
    points[ring.count++] = points[0];
    return cut_at_date_line(geo, geo_polygon(geo, &ring));
}

const GEOSGeometry *outline_circle(struct geo *geo, struct circle circle)
{
    return outline_sector(geo, circle, 180, 360);
}

static bool add_polygon(struct geo *geo, const GEOSGeometry *polygon, struct shapes *out,
                        struct error *err)
{
    struct shapes lines = geo_rings(geo, polygon, true);
    struct repairs repairs = NO_REPAIRS;
    struct shapes rings = {0};
    bool ok = true;

    for (size_t i = 0; ok && i < lines.count; i++) {
        struct ring ring = geo_points(geo, lines.items[i]);

        ok = outline_ring(geo, &ring, &repairs, &rings, err);
        free(ring.points);
    }
    if (ok && rings.count)
        shapes_add(out, outline_with_holes(geo, &rings));
    free(lines.items);
    free(rings.items);
    return ok;
}

bool outline_wkt(struct geo *geo, const char *wkt, const GEOSGeometry **shape, struct error *err)
{
    /* GEOS would follow nested collections until the stack ran out. */
    if (strncasecmp(wkt, "POLYGON", 7) != 0 && strncasecmp(wkt, "MULTIPOLYGON", 12) != 0)
        return unusable(err, "write a POLYGON or MULTIPOLYGON in WKT, longitude first");

    GEOSWKTReader *reader = GEOSWKTReader_create_r(geo->geos);
    struct shapes given =
        geo_polygons(geo, geo_keep(geo, GEOSWKTReader_read_r(geo->geos, reader, wkt)));
    struct shapes polygons = {0};
    bool ok = true;

    GEOSWKTReader_destroy_r(geo->geos, reader);
    for (size_t i = 0; ok && i < given.count; i++)
        ok = add_polygon(geo, given.items[i], &polygons, err);
    *shape = geo_union(geo, &polygons);
    free(given.items);
    free(polygons.items);
    return ok && geo_check(geo, err) &&
           (!geo_is_empty(geo, *shape) || unusable(err, "it encloses nothing"));
}
