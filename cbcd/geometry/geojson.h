/* Shapes in and out of GeoJSON (RFC 7946). */
#ifndef CBCD_GEOMETRY_GEOJSON_H
#define CBCD_GEOMETRY_GEOJSON_H

#include <jansson.h>

#include "cbcd/geometry/geo.h"

/* `properties` may be NULL. */
typedef void geojson_feature_fn(void *owner, struct geo *geo, const GEOSGeometry *shape,
                                json_t *properties);

/* Reads a FeatureCollection, a Feature or a bare geometry, all of polygons and at least one. */
bool geojson_read(struct geo *geo, const char *path, geojson_feature_fn *take, void *owner,
                  struct error *err);

/* A MultiPolygon for display, of at most 2000 points. The caller frees it. */
char *geojson_sketch(struct geo *geo, const GEOSGeometry *shape);
/* Whether so few points have changed the shape too much for a share of it to be true. */
bool geojson_sketch_is_rough(const char *sketch);

/* The shape of a sketch. NULL if `sketch` is NULL, or has left out islands that were too small. */
const GEOSGeometry *geojson_read_sketch(struct geo *geo, const char *sketch);
/* The edges of all that the sketches cover together, whole or not. */
struct edges geojson_sketch_edges(const char *const *sketches, size_t count);

#endif
