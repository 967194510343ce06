#include "cbcd/geometry/scan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

#define DEGREE (M_PI / 180)
#define GOLDEN_RATIO 0.6180339887498949
#define COARSE_STEP 16

void intervals_add(struct intervals *intervals, double from, double to)
{
    size_t first = 0;

    if (from >= to)
        return;
    for (size_t high = intervals->count; first < high;) {
        size_t middle = (first + high) / 2;

        if (intervals->items[middle].to < from)
            first = middle + 1;
        else
            high = middle;
    }

    size_t end = first;

    for (; end < intervals->count && intervals->items[end].from <= to; end++) {
        from = intervals->items[end].from < from ? intervals->items[end].from : from;
        to = intervals->items[end].to > to ? intervals->items[end].to : to;
    }

    size_t rest = intervals->count - end;

    if (end == first)
        (void)ARRAY_ADD(intervals->items, intervals->count);
    if (end != first + 1)
        memmove(&intervals->items[first + 1], &intervals->items[end],
                rest * sizeof(*intervals->items));
    intervals->items[first] = (struct interval){from, to};
    intervals->count = first + 1 + rest;
}

double intervals_length(const struct intervals *intervals)
{
    double length = 0;

    for (size_t i = 0; i < intervals->count; i++)
        length += intervals->items[i].to - intervals->items[i].from;
    return length;
}

void intervals_subtract(const struct intervals *intervals, const struct intervals *other,
                        struct intervals *out)
{
    out->count = 0;
    for (size_t i = 0, next = 0; i < intervals->count; i++) {
        struct interval rest = intervals->items[i];

        while (next < other->count && other->items[next].to <= rest.from)
            next++;
        for (size_t n = next; n < other->count && other->items[n].from < rest.to; n++) {
            intervals_add(out, rest.from, other->items[n].from);
            rest.from = other->items[n].to;
        }
        intervals_add(out, rest.from, rest.to);
    }
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Adds where the parallel is inside the shape. `crossings` has room for a number for each edge. */
static void cut_shape(const struct edges *shape, double lat, double *crossings,
                      struct intervals *out)
{
    size_t count = 0;

    for (const struct edge *edge = shape->items; edge < shape->items + shape->count; edge++)
        if ((edge->from.lat > lat) != (edge->to.lat > lat))
            crossings[count++] = edge->from.lon + (edge->to.lon - edge->from.lon) *
                                                      (lat - edge->from.lat) /
                                                      (edge->to.lat - edge->from.lat);
    qsort(crossings, count, sizeof(*crossings), compare_numbers);
    for (size_t i = 1; i < count; i += 2)
        intervals_add(out, crossings[i - 1], crossings[i]);
}

static struct scan_row row_at(double lat, double height)
{
    double cosine = cos(lat * DEGREE);

    return (struct scan_row){lat, cosine, height * cosine * pow(METRES_PER_DEGREE / 1000, 2)};
}

struct scan scan_for_picture(double south, double north, size_t count)
{
    struct scan scan = {xcalloc(count, sizeof(*scan.rows)), count};
    double height = (north - south) / (double)count;

    for (size_t i = 0; i < count; i++)
        scan.rows[i] = row_at(south + ((double)i + 0.5) * height, height);
    return scan;
}

/* A range of latitudes, which gets rows in proportion to its height and its weight. */
struct band {
    struct interval lats;
    double weight;
};

static double share_of(const struct band *band)
{
    return (band->lats.to - band->lats.from) * band->weight;
}

/* Each row has another place in its strip, or rows could fall in step with a grid of masts. */
static struct scan spread_rows(const struct band *bands, size_t band_count, size_t count)
{
    struct scan scan = {xcalloc(count, sizeof(*scan.rows)), 0};
    double step = 0;
    double passed = 0;

    for (size_t i = 0; i < band_count; i++)
        step += share_of(&bands[i]) / (double)count;
    for (size_t i = 0; i < band_count && scan.count < count;) {
        double index = (double)scan.count;
        double into = (index + fmod(0.5 + index * GOLDEN_RATIO, 1)) * step - passed;

        if (into < share_of(&bands[i]))
            scan.rows[scan.count++] =
                row_at(bands[i].lats.from + into / bands[i].weight, step / bands[i].weight);
        else
            passed += share_of(&bands[i++]);
    }
    return scan;
}

struct scan scan_of_latitudes(const struct intervals *latitudes, size_t count)
{
    struct band *bands = xcalloc(latitudes->count, sizeof(*bands));

    for (size_t i = 0; i < latitudes->count; i++)
        bands[i] = (struct band){latitudes->items[i], 1};

    struct scan scan = spread_rows(bands, latitudes->count, count);

    free(bands);
    return scan;
}

/* Between the latitudes of two corners, the width in the middle is the mean width. */
struct scan scan_of_shape(const struct edges *shape, size_t count)
{
    double *lats = xcalloc(shape->count, sizeof(*lats));
    double *crossings = xcalloc(shape->count, sizeof(*crossings));
    struct band *bands = xcalloc(shape->count, sizeof(*bands));
    struct intervals inside = {0};
    size_t band_count = 0;

    for (size_t i = 0; i < shape->count; i++)
        lats[i] = shape->items[i].from.lat;
    qsort(lats, shape->count, sizeof(*lats), compare_numbers);
    for (size_t i = 1; i < shape->count; i++) {
        if (lats[i - 1] == lats[i])
            continue;
        inside.count = 0;
        cut_shape(shape, (lats[i - 1] + lats[i]) / 2, crossings, &inside);
        bands[band_count++] = (struct band){{lats[i - 1], lats[i]}, intervals_length(&inside)};
    }

    struct scan scan = spread_rows(bands, band_count, count);

    free(inside.items);
    free(bands);
    free(crossings);
    free(lats);
    return scan;
}

struct intervals *layer_new(const struct scan *scan)
{
    return xcalloc(scan->count, sizeof(struct intervals));
}

void layer_free(const struct scan *scan, struct intervals *layer)
{
    for (size_t i = 0; i < scan->count; i++)
        free(layer[i].items);
    free(layer);
}

static size_t first_row_from(const struct scan *scan, double lat)
{
    size_t low = 0;

    for (size_t high = scan->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (scan->rows[middle].lat < lat)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void layer_add_shape(const struct scan *scan, struct intervals *layer, const struct edges *shape)
{
    double *crossings = xcalloc(shape->count, sizeof(*crossings));
    struct interval lats = {90, -90};

    for (size_t i = 0; i < shape->count; i++)
        lats = (struct interval){fmin(lats.from, shape->items[i].to.lat),
                                 fmax(lats.to, shape->items[i].to.lat)};
    for (size_t i = first_row_from(scan, lats.from), end = first_row_from(scan, lats.to); i < end;
         i++)
        cut_shape(shape, scan->rows[i].lat, crossings, &layer[i]);
    free(crossings);
}

static void add_wrapped(struct intervals *intervals, double west, double east)
{
    if (west < -180)
        intervals_add(intervals, west + 360, fmin(east + 360, 180));
    if (east > 180)
        intervals_add(intervals, fmax(west - 360, -180), east - 360);
    intervals_add(intervals, west < -180 ? -180 : west, east > 180 ? 180 : east);
}

/* Keeps the part of the interval where slope * x >= limit. */
static void clip(struct interval *interval, double slope, double limit)
{
    if (slope > 0 && interval->from * slope < limit)
        interval->from = limit / slope;
    else if (slope < 0 && interval->to * slope < limit)
        interval->to = limit / slope;
    else if (slope == 0 && limit > 0)
        interval->to = interval->from;
}

/*
 * A slice of up to 180 degrees is what lies clockwise of one side and anticlockwise of the other.
 * The distances are the haversine formula for small angles.
 */
static void add_slice(const struct scan *scan, struct intervals *layer, struct circle circle,
                      double first_side, double width)
{
    const struct point left = {sin(first_side * DEGREE), cos(first_side * DEGREE)};
    const struct point right = {sin((first_side + width) * DEGREE),
                                cos((first_side + width) * DEGREE)};
    double radius = circle.metres / METRES_PER_DEGREE;
    double cosine = cos(circle.centre.lat * DEGREE);

    for (size_t i = first_row_from(scan, circle.centre.lat - radius); i < scan->count; i++) {
        double north = scan->rows[i].lat - circle.centre.lat;
        double room = radius * radius - north * north;

        if (north >= radius)
            break;

        double half = room > 0 ? sqrt(room / (cosine * scan->rows[i].cosine)) : 0;
        struct interval interval =
            half < 180 ? (struct interval){-half, half} : (struct interval){-180, 180};

        if (width > 0) {
            clip(&interval, left.lat * scan->rows[i].cosine, left.lon * north);
            clip(&interval, -right.lat * scan->rows[i].cosine, -right.lon * north);
        }
        if (interval.from < interval.to)
            add_wrapped(&layer[i], circle.centre.lon + interval.from,
                        circle.centre.lon + interval.to);
    }
}

void layer_add_sector(const struct scan *scan, struct intervals *layer, struct circle circle,
                      double azimuth, double width)
{
    add_slice(scan, layer, circle, azimuth - width / 2, fmin(width, 180));
    if (width > 180)
        add_slice(scan, layer, circle, azimuth + width / 2 - 180, 180);
}

void layer_add_layer(const struct scan *scan, struct intervals *layer,
                     const struct intervals *other)
{
    for (size_t i = 0; i < scan->count; i++)
        for (size_t n = 0; n < other[i].count; n++)
            intervals_add(&layer[i], other[i].items[n].from, other[i].items[n].to);
}

double layer_km2(const struct scan *scan, const struct intervals *layer,
                 const struct intervals *other)
{
    struct intervals rest = {0};
    double km2 = 0;

    for (size_t i = 0; i < scan->count; i++) {
        intervals_subtract(&layer[i], other ? &other[i] : &(struct intervals){0}, &rest);
        km2 += intervals_length(&rest) * scan->rows[i].km2;
    }
    free(rest.items);
    return km2;
}

/* The square of the degrees from the point to the edge, on a flat map that is true at the point. */
static double flat_distance(struct point point, double cosine, const struct edge *edge)
{
    double lon = point.lon - edge->from.lon;
    double x = (lon > 180 ? lon - 360 : lon < -180 ? lon + 360 : lon) * cosine;
    double y = point.lat - edge->from.lat;
    double east = (edge->to.lon - edge->from.lon) * cosine;
    double north = edge->to.lat - edge->from.lat;
    double along = x * east + y * north;
    double length = east * east + north * north;
    double share = along <= 0 ? 0 : along >= length ? 1 : along / length;

    return (x - share * east) * (x - share * east) + (y - share * north) * (y - share * north);
}

/* Raises `record` to the point's distance. The search starts at, and leaves, a near edge. */
static void try_place(const struct edges *shape, const struct scan_row *row, double lon,
                      size_t *near_edge, double *record)
{
    double least = INFINITY;

    for (size_t i = 0, start = *near_edge; i < shape->count && least > *record; i++) {
        size_t edge = (i % 2 ? start + i / 2 + 1 : start + shape->count - i / 2) % shape->count;
        double distance =
            flat_distance((struct point){lon, row->lat}, row->cosine, &shape->items[edge]);

        if (distance < least) {
            least = distance;
            *near_edge = edge;
        }
    }
    *record = fmax(*record, least);
}

/* A first pass over few rows comes near the result, so that most places need only a few edges. */
double layer_furthest(const struct scan *scan, const struct intervals *layer,
                      const struct intervals *inside, const struct edges *shape)
{
    struct intervals outside = {0};
    size_t near_edges[2] = {0}; /* for the west and the east of the shape */
    double record = 0;

    for (size_t step = COARSE_STEP; step; step /= COARSE_STEP) {
        for (size_t i = 0; i < scan->count; i += step) {
            intervals_subtract(&layer[i], &inside[i], &outside);
            for (size_t n = 0; n < outside.count; n++) {
                const struct interval interval = outside.items[n];
                const double lons[] = {interval.from, (interval.from + interval.to) / 2,
                                       interval.to};

                for (size_t k = 0; k < ARRAY_LEN(lons); k++)
                    try_place(shape, &scan->rows[i], lons[k], &near_edges[n > 0], &record);
            }
        }
    }
    free(outside.items);
    return sqrt(record) * METRES_PER_DEGREE;
}
