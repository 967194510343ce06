#include "cbcd/geometry/geo.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"

_Static_assert(sizeof(struct point) == 2 * sizeof(double), "GEOS reads points as pairs");

static void on_failure(const char *message, void *context)
{
    struct geo *geo = context;

    if (!geo->failure[0])
        snprintf(geo->failure, sizeof(geo->failure), "%s", message);
}

void geo_open(struct geo *geo)
{
    *geo = (struct geo){.geos = GEOS_init_r()};
    GEOSContext_setErrorMessageHandler_r(geo->geos, on_failure, geo);
}

void geo_close(struct geo *geo)
{
    geo_forget(geo, 0);
    free(geo->made);
    GEOS_finish_r(geo->geos);
}

bool geo_check(const struct geo *geo, struct error *err)
{
    return !geo->failure[0] || unusable(err, "the shape cannot be used: %s", geo->failure);
}

const GEOSGeometry *geo_keep(struct geo *geo, GEOSGeometry *made)
{
    if (!made) {
        on_failure("GEOS gave no result", geo);
        made = GEOSGeom_createEmptyPolygon_r(geo->geos);
    }
    *ARRAY_ADD(geo->made, geo->made_count) = made;
    return made;
}

void geo_forget(struct geo *geo, size_t made_count)
{
    while (geo->made_count > made_count)
        GEOSGeom_destroy_r(geo->geos, geo->made[--geo->made_count]);
}

void shapes_add(struct shapes *shapes, const GEOSGeometry *shape)
{
    *ARRAY_ADD(shapes->items, shapes->count) = shape;
}

bool geo_is_empty(const struct geo *geo, const GEOSGeometry *shape)
{
    return GEOSisEmpty_r(geo->geos, shape) != 0;
}

size_t geo_point_count(const struct geo *geo, const GEOSGeometry *shape)
{
    return (size_t)GEOSGetNumCoordinates_r(geo->geos, shape);
}

double geo_size(const struct geo *geo, const GEOSGeometry *shape)
{
    double size = 0;

    GEOSArea_r(geo->geos, shape, &size);
    return size;
}

struct box geo_box(const struct geo *geo, const GEOSGeometry *shape)
{
    struct box box = {0};

    GEOSGeom_getExtent_r(geo->geos, shape, &box.west, &box.south, &box.east, &box.north);
    return box;
}

static GEOSCoordSequence *sequence_of(const struct geo *geo, const struct ring *ring)
{
    return GEOSCoordSeq_copyFromBuffer_r(geo->geos, (const double *)ring->points,
                                         (unsigned)ring->count, false, false);
}

const GEOSGeometry *geo_line(struct geo *geo, const struct ring *ring)
{
    return geo_keep(geo, GEOSGeom_createLineString_r(geo->geos, sequence_of(geo, ring)));
}

const GEOSGeometry *geo_polygon(struct geo *geo, const struct ring *ring)
{
    GEOSGeometry *shell = GEOSGeom_createLinearRing_r(geo->geos, sequence_of(geo, ring));

    return geo_keep(geo, shell ? GEOSGeom_createPolygon_r(geo->geos, shell, NULL, 0) : NULL);
}

const GEOSGeometry *geo_rectangle(struct geo *geo, struct box box)
{
    return geo_keep(
        geo, GEOSGeom_createRectangle_r(geo->geos, box.west, box.south, box.east, box.north));
}

const GEOSGeometry *geo_collect(struct geo *geo, int type, const struct shapes *shapes)
{
    GEOSGeometry **copies = xcalloc(shapes->count, sizeof(GEOSGeometry *));

    for (size_t i = 0; i < shapes->count; i++)
        copies[i] = GEOSGeom_clone_r(geo->geos, shapes->items[i]);

    GEOSGeometry *all =
        GEOSGeom_createCollection_r(geo->geos, type, copies, (unsigned)shapes->count);

    free(copies);
    return geo_keep(geo, all);
}

const GEOSGeometry *geo_union(struct geo *geo, const struct shapes *shapes)
{
    if (shapes->count == 1)
        return shapes->items[0];

    const GEOSGeometry *all = geo_collect(geo, GEOS_GEOMETRYCOLLECTION, shapes);

    return geo_keep(geo, GEOSUnaryUnion_r(geo->geos, all));
}

const GEOSGeometry *geo_common(struct geo *geo, const GEOSGeometry *a, const GEOSGeometry *b)
{
    struct shapes polygons = geo_polygons(geo, geo_keep(geo, GEOSIntersection_r(geo->geos, a, b)));
    const GEOSGeometry *common = geo_collect(geo, GEOS_MULTIPOLYGON, &polygons);

    free(polygons.items);
    return common;
}

struct shapes geo_polygons(const struct geo *geo, const GEOSGeometry *shape)
{
    struct shapes polygons = {0};

    for (int i = 0; i < GEOSGetNumGeometries_r(geo->geos, shape); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geo->geos, shape, i);

        if (GEOSGeomTypeId_r(geo->geos, part) == GEOS_POLYGON && !geo_is_empty(geo, part))
            shapes_add(&polygons, part);
    }
    return polygons;
}

struct shapes geo_rings(const struct geo *geo, const GEOSGeometry *shape, bool with_holes)
{
    struct shapes polygons = geo_polygons(geo, shape);
    struct shapes rings = {0};

    for (size_t i = 0; i < polygons.count; i++) {
        const GEOSGeometry *polygon = polygons.items[i];
        int holes = with_holes ? GEOSGetNumInteriorRings_r(geo->geos, polygon) : 0;

        shapes_add(&rings, GEOSGetExteriorRing_r(geo->geos, polygon));
        for (int hole = 0; hole < holes; hole++)
            shapes_add(&rings, GEOSGetInteriorRingN_r(geo->geos, polygon, hole));
    }
    free(polygons.items);
    return rings;
}

struct ring geo_points(const struct geo *geo, const GEOSGeometry *line)
{
    size_t count = geo_point_count(geo, line);
    struct ring ring = {xcalloc(count, sizeof(*ring.points)), count};

    if (count)
        GEOSCoordSeq_copyToBuffer_r(geo->geos, GEOSGeom_getCoordSeq_r(geo->geos, line),
                                    (double *)ring.points, false, false);
    return ring;
}

void geo_add_edges(const struct geo *geo, const GEOSGeometry *shape, struct edges *edges)
{
    struct shapes rings = geo_rings(geo, shape, true);

    for (size_t i = 0; i < rings.count; i++) {
        struct ring ring = geo_points(geo, rings.items[i]);

        for (size_t at = 1; at < ring.count; at++)
            *ARRAY_ADD(edges->items, edges->count) =
                (struct edge){ring.points[at - 1], ring.points[at]};
        free(ring.points);
    }
    free(rings.items);
}

struct frozen_shape geo_freeze(const struct geo *geo, const GEOSGeometry *shape)
{
    GEOSWKBWriter *writer = GEOSWKBWriter_create_r(geo->geos);
    size_t len = 0;
    unsigned char *wkb = GEOSWKBWriter_write_r(geo->geos, writer, shape, &len);
    struct frozen_shape frozen = {xmemdup(wkb, len), len};

    GEOSFree_r(geo->geos, wkb);
    GEOSWKBWriter_destroy_r(geo->geos, writer);
    return frozen;
}

const GEOSGeometry *geo_thaw(struct geo *geo, struct frozen_shape frozen)
{
    GEOSWKBReader *reader = GEOSWKBReader_create_r(geo->geos);
    GEOSGeometry *shape = GEOSWKBReader_read_r(geo->geos, reader, frozen.data, frozen.len);

    GEOSWKBReader_destroy_r(geo->geos, reader);
    return geo_keep(geo, shape);
}
