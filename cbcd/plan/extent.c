#include "cbcd/plan/extent.h"

#include "cbcd/plan/fence.h"
#include "cbcd/plan/geojson.h"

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
