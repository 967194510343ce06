/*
 * GEOS for one task on one thread. The task owns every shape that it makes until it is closed.
 * A failed operation gives an empty shape and is remembered, so one check at the end is enough.
 */
#ifndef CBCD_GEOMETRY_GEO_H
#define CBCD_GEOMETRY_GEO_H

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "cbcd/geometry/globe.h"

struct geo {
    GEOSContextHandle_t geos;
    GEOSGeometry **made;
    size_t made_count;
    char failure[160];
};

/* The caller frees `items`; the shapes stay the task's. */
struct shapes {
    const GEOSGeometry **items;
    size_t count;
};

/* The caller frees `points`. */
struct ring {
    struct point *points;
    size_t count;
};

/* The caller frees `items`. */
struct edges {
    struct edge *items;
    size_t count;
};

/* A shape as WKB. Threads can share this, and cannot share what GEOS makes. */
struct frozen_shape {
    uint8_t *data;
    size_t len;
};

void geo_open(struct geo *geo);
void geo_close(struct geo *geo);
bool geo_check(const struct geo *geo, struct error *err);

/* Takes over the result of a GEOS call. */
const GEOSGeometry *geo_keep(struct geo *geo, GEOSGeometry *made);
/* Frees the shapes that were made since `made_count` had that value. */
void geo_forget(struct geo *geo, size_t made_count);

void shapes_add(struct shapes *shapes, const GEOSGeometry *shape);

bool geo_is_empty(const struct geo *geo, const GEOSGeometry *shape);
size_t geo_point_count(const struct geo *geo, const GEOSGeometry *shape);
/* In square degrees. */
double geo_size(const struct geo *geo, const GEOSGeometry *shape);
struct box geo_box(const struct geo *geo, const GEOSGeometry *shape);

const GEOSGeometry *geo_line(struct geo *geo, const struct ring *ring);
/* The ring must be closed. */
const GEOSGeometry *geo_polygon(struct geo *geo, const struct ring *ring);
const GEOSGeometry *geo_rectangle(struct geo *geo, struct box box);
/* `type` is one of GEOS's kinds of collection. */
const GEOSGeometry *geo_collect(struct geo *geo, int type, const struct shapes *shapes);
const GEOSGeometry *geo_union(struct geo *geo, const struct shapes *shapes);
/* What both cover, without the lines and points where they only touch. */
const GEOSGeometry *geo_common(struct geo *geo, const GEOSGeometry *a, const GEOSGeometry *b);

/* These take a shape apart. A polygon's outer ring comes first. */
struct shapes geo_polygons(const struct geo *geo, const GEOSGeometry *shape);
struct shapes geo_rings(const struct geo *geo, const GEOSGeometry *shape, bool with_holes);
struct ring geo_points(const struct geo *geo, const GEOSGeometry *line);
void geo_add_edges(const struct geo *geo, const GEOSGeometry *shape, struct edges *edges);

/* The caller frees `data`. */
struct frozen_shape geo_freeze(const struct geo *geo, const GEOSGeometry *shape);
const GEOSGeometry *geo_thaw(struct geo *geo, struct frozen_shape frozen);

#endif
