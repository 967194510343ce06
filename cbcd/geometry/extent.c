#include "cbcd/geometry/extent.h"

#include <stdlib.h>

#include "cbcd/geometry/fence.h"
#include "cbcd/geometry/geojson.h"

static bool covers(const struct geo *geo, const GEOSGeometry *outer, const GEOSGeometry *inner)
{
    return outer && inner && GEOSCovers_r(geo->geos, outer, inner) == 1;
}

bool extent_is_within(struct extent extent, struct reader fence)
{
    struct geo geo;

    geo_open(&geo);

    const GEOSGeometry *outer = fence_read(&geo, fence);
    bool within = covers(&geo, outer, fence_read(&geo, extent.fence)) ||
                  covers(&geo, outer, geojson_read_sketch(&geo, extent.sketch));

    geo_close(&geo);
    return within;
}

static void add_box(struct box box, struct buf *out)
{
    buf_printf(out, "%.5f %.5f %.5f %.5f ", box.west, box.south, box.east, box.north);
}

void extent_summarise(const char *sketch, struct buf *out)
{
    struct geo geo;

    geo_open(&geo);

    const GEOSGeometry *shape = geojson_read_sketch(&geo, sketch);

    if (shape) {
        add_box(geo_box(&geo, shape), out);
        add_box(geo_box(&geo, geo_keep(&geo, GEOSGetCentroid_r(geo.geos, shape))), out);
        buf_printf(out, "%.4g", geo_size(&geo, shape));
    } else {
        buf_printf(out, "%s", sketch);
    }
    geo_close(&geo);
}

/* NULL if any of them is not known. */
static const GEOSGeometry *unite_sketches(struct geo *geo, char *const *sketches, size_t count)
{
    struct shapes shapes = {0};
    bool known = true;

    for (size_t i = 0; i < count && known; i++) {
        shapes_add(&shapes, geojson_read_sketch(geo, sketches[i]));
        known = shapes.items[i] != NULL;
    }

    const GEOSGeometry *all = known ? geo_union(geo, &shapes) : NULL;

    free(shapes.items);
    return all;
}

bool extent_cut(const char *sketch, char *const *others, size_t count, char **common,
                struct buf *fence)
{
    struct geo geo;

    geo_open(&geo);

    const GEOSGeometry *whole = geojson_read_sketch(&geo, sketch);
    const GEOSGeometry *bounds = unite_sketches(&geo, others, count);
    const GEOSGeometry *part = whole && bounds ? geo_common(&geo, whole, bounds) : NULL;
    bool meets = !part || !geo_is_empty(&geo, part);

    *common = part && meets ? geojson_sketch(&geo, part) : NULL;
    if (part && meets && fence)
        fence_shape(&geo, part, fence);
    geo_close(&geo);
    return meets;
}
