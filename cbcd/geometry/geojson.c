#include "cbcd/geometry/geojson.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/geometry/outline.h"

#define MAX_FILE_OCTETS ((size_t)256 << 20)
#define MAX_SKETCH_POINTS 2000
#define FINEST_SKETCH 4096      /* parts of the shape's width */
#define INCOMPLETE "incomplete" /* a member of a sketch that lacks some islands */
#define ROUGH "rough"           /* a member of a sketch that is too unlike its shape to measure */
#define MAX_SKETCH_ERROR 0.05   /* of the shape's area */

static bool has_type(const json_t *object, const char *type)
{
    const char *actual = json_string_value(json_object_get(object, "type"));

    return actual && strcasecmp(actual, type) == 0;
}

static bool read_ring(const json_t *positions, struct ring *ring, struct error *err)
{
    for (size_t i = 0; i < json_array_size(positions); i++) {
        const json_t *lon = json_array_get(json_array_get(positions, i), 0);
        const json_t *lat = json_array_get(json_array_get(positions, i), 1);

        if (!json_is_number(lon) || !json_is_number(lat))
            return unusable(err, "point %zu is not [longitude, latitude]", i + 1);
        *ARRAY_ADD(ring->points, ring->count) =
            (struct point){json_number_value(lon), json_number_value(lat)};
    }
    return true;
}

static bool add_polygon(struct geo *geo, const json_t *lines, struct shapes *out, struct error *err)
{
    struct repairs repairs = NO_REPAIRS;
    struct shapes rings = {0};
    bool ok = true;

    for (size_t i = 0; ok && i < json_array_size(lines); i++) {
        struct ring ring = {0};

        ok = read_ring(json_array_get(lines, i), &ring, err) &&
             outline_ring(geo, &ring, &repairs, &rings, err);
        free(ring.points);
    }
    if (ok && rings.count)
        shapes_add(out, outline_with_holes(geo, &rings));
    free(rings.items);
    return ok;
}

static bool add_geometry(struct geo *geo, const json_t *geometry, struct shapes *out,
                         struct error *err)
{
    const json_t *coordinates = json_object_get(geometry, "coordinates");

    if (has_type(geometry, "Polygon"))
        return add_polygon(geo, coordinates, out, err);
    if (!has_type(geometry, "MultiPolygon"))
        return unusable(err, "its geometry must be a Polygon or a MultiPolygon");
    for (size_t i = 0; i < json_array_size(coordinates); i++)
        if (!add_polygon(geo, json_array_get(coordinates, i), out, err))
            return false;
    return true;
}

static bool read_feature(struct geo *geo, const json_t *feature, geojson_feature_fn *take,
                         void *owner, struct error *err)
{
    const json_t *geometry = json_object_get(feature, "geometry");
    struct shapes polygons = {0};
    bool ok = add_geometry(geo, geometry ? geometry : feature, &polygons, err);
    const GEOSGeometry *shape = geo_union(geo, &polygons);

    free(polygons.items);
    if (!ok || !geo_check(geo, err))
        return false;
    if (geo_is_empty(geo, shape))
        return unusable(err, "it encloses nothing");
    take(owner, geo, shape, json_object_get(feature, "properties"));
    return true;
}

static bool read_features(struct geo *geo, const json_t *root, geojson_feature_fn *take,
                          void *owner, struct error *err)
{
    const json_t *features = json_object_get(root, "features");

    if (!has_type(root, "FeatureCollection"))
        return read_feature(geo, root, take, owner, err);
    for (size_t i = 0; i < json_array_size(features); i++)
        if (!read_feature(geo, json_array_get(features, i), take, owner, err))
            return fail_within(err, "feature %zu", i + 1);
    return json_array_size(features) > 0 || unusable(err, "it has no features");
}

bool geojson_read(struct geo *geo, const char *path, geojson_feature_fn *take, void *owner,
                  struct error *err)
{
    struct buf text = {0};
    json_error_t syntax;
    bool ok = file_read_text(path, MAX_FILE_OCTETS, &text, err);
    json_t *root = ok ? json_loadb((const char *)text.data, text.len, 0, &syntax) : NULL;

    buf_free(&text);
    if (!root)
        return ok &&
               malformed(err, "%s:%d: this is not GeoJSON: %s", path, syntax.line, syntax.text);
    ok = read_features(geo, root, take, owner, err);
    json_decref(root);
    return ok || fail_within(err, "%s", path);
}

struct sketch {
    struct buf json;
    size_t points;
    double error; /* what its rings have gained or lost, in square degrees */
};

static double ring_area(const struct ring *ring)
{
    double twice = 0;

    for (size_t i = 1; i < ring->count; i++)
        twice += (ring->points[i].lon - ring->points[i - 1].lon) *
                 (ring->points[i].lat + ring->points[i - 1].lat);
    return fabs(twice) / 2;
}

static void add_text(struct buf *out, const char *text)
{
    buf_add(out, text, strlen(text));
}

/* As "%.6f" does, which took half of the time of planning a small alert. */
static void add_degrees(struct buf *out, double degrees)
{
    char text[32];
    char *start = text + sizeof(text);
    long long millionths = llround(fabs(degrees) * 1e6);

    for (int place = 0; place <= 6 || millionths; place++, millionths /= 10) {
        if (place == 6)
            *--start = '.';
        *--start = (char)('0' + millionths % 10);
    }
    if (degrees < 0)
        *--start = '-';
    buf_add(out, start, (size_t)(text + sizeof(text) - start));
}

/* Leaves out a ring that has shrunk to a line. The outer one runs anticlockwise, and holes not. */
static bool sketch_ring(struct geo *geo, const GEOSGeometry *line, bool outer, double tolerance,
                        struct sketch *sketch)
{
    struct ring whole = geo_points(geo, line);
    const GEOSGeometry *simple =
        geo_keep(geo, GEOSSimplify_r(geo->geos, geo_line(geo, &whole), tolerance));
    struct ring ring = geo_points(geo, simple);
    bool shows = ring.count >= 4;
    char anticlockwise = 0;

    sketch->error += fabs(ring_area(&whole) - ring_area(&ring));
    if (shows) {
        GEOSCoordSeq_isCCW_r(geo->geos, GEOSGeom_getCoordSeq_r(geo->geos, simple), &anticlockwise);
        buf_printf(&sketch->json, "%s", !outer ? ",[" : sketch->points ? ",[[" : "[[");
        for (size_t i = 0; i < ring.count; i++) {
            struct point point = ring.points[anticlockwise == outer ? i : ring.count - 1 - i];

            add_text(&sketch->json, i ? ",[" : "[");
            add_degrees(&sketch->json, point.lon);
            add_text(&sketch->json, ",");
            add_degrees(&sketch->json, point.lat);
            add_text(&sketch->json, "]");
        }
        buf_printf(&sketch->json, "]");
        sketch->points += ring.count;
    }
    free(whole.points);
    free(ring.points);
    return shows;
}

static struct sketch sketch_shape(struct geo *geo, const GEOSGeometry *shape, double tolerance)
{
    struct shapes polygons = geo_polygons(geo, shape);
    size_t made_count = geo->made_count;
    struct sketch sketch = {0};
    bool whole = true;

    buf_printf(&sketch.json, "{\"type\":\"MultiPolygon\",\"coordinates\":[");
    for (size_t i = 0; i < polygons.count && sketch.points <= MAX_SKETCH_POINTS; i++) {
        struct shapes rings = geo_rings(geo, polygons.items[i], true);

        if (sketch_ring(geo, rings.items[0], true, tolerance, &sketch)) {
            for (size_t hole = 1; hole < rings.count; hole++)
                sketch_ring(geo, rings.items[hole], false, tolerance, &sketch);
            buf_printf(&sketch.json, "]");
        } else {
            whole = false;
        }
        free(rings.items);
    }
    buf_printf(&sketch.json, "]%s", whole ? "" : ",\"" INCOMPLETE "\":true");
    geo_forget(geo, made_count);
    free(polygons.items);
    return sketch;
}

char *geojson_sketch(struct geo *geo, const GEOSGeometry *shape)
{
    struct box box = geo_box(geo, shape);
    double finest = fmax(box.east - box.west, box.north - box.south) / FINEST_SKETCH;
    double tolerance = geo_point_count(geo, shape) <= MAX_SKETCH_POINTS ? 0 : finest;
    struct sketch sketch = sketch_shape(geo, shape, tolerance);
    double area = 0;

    while (sketch.points > MAX_SKETCH_POINTS) {
        buf_free(&sketch.json);
        tolerance *= 2;
        sketch = sketch_shape(geo, shape, tolerance);
    }
    GEOSArea_r(geo->geos, shape, &area);

    bool is_rough = sketch.error > MAX_SKETCH_ERROR * area;

    if (sketch.points == 0) { /* it is all specks */
        buf_free(&sketch.json);
        sketch = sketch_shape(geo, geo_rectangle(geo, box), 0);
    }
    buf_printf(&sketch.json, "%s}", is_rough ? ",\"" ROUGH "\":true" : "");
    return buf_take_text(&sketch.json);
}

bool geojson_sketch_is_rough(const char *sketch)
{
    return strstr(sketch, "\"" ROUGH "\"") != NULL;
}

const GEOSGeometry *geojson_read_sketch(struct geo *geo, const char *sketch)
{
    json_t *root = sketch ? json_loads(sketch, 0, NULL) : NULL;
    struct shapes polygons = {0};
    struct error ignored;
    bool ok =
        root && !json_object_get(root, INCOMPLETE) && add_geometry(geo, root, &polygons, &ignored);
    const GEOSGeometry *shape = ok ? geo_union(geo, &polygons) : NULL;

    free(polygons.items);
    json_decref(root);
    return shape;
}

struct edges geojson_sketch_edges(const char *const *sketches, size_t count)
{
    struct shapes polygons = {0};
    struct edges edges = {0};
    struct error ignored;
    struct geo geo;
    bool ok = true;

    geo_open(&geo);
    for (size_t i = 0; i < count && ok; i++) {
        json_t *root = json_loads(sketches[i], 0, NULL);

        ok = add_geometry(&geo, root, &polygons, &ignored);
        json_decref(root);
    }
    if (ok)
        geo_add_edges(&geo, geo_union(&geo, &polygons), &edges);
    free(polygons.items);
    geo_close(&geo);
    return edges;
}
