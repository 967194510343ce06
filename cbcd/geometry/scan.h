/*
 * Measures ground along parallels of latitude, called rows. Along a row the result is exact, and
 * the work does not grow with the number of overlaps, as that of a union of polygons does.
 */
#ifndef CBCD_GEOMETRY_SCAN_H
#define CBCD_GEOMETRY_SCAN_H

#include "cbcd/geometry/geo.h"

/* Ranges of degrees, sorted and apart. Starts as {0}; the caller frees `items`. */
struct intervals {
    struct interval {
        double from;
        double to;
    } * items;
    size_t count;
};

void intervals_add(struct intervals *intervals, double from, double to);
double intervals_length(const struct intervals *intervals);
/* Makes `out` the parts of `intervals` that are not in `other`. */
void intervals_subtract(const struct intervals *intervals, const struct intervals *other,
                        struct intervals *out);

/* The rows run from south to north. The caller frees `rows`. */
struct scan {
    struct scan_row {
        double lat;
        double cosine; /* of the latitude */
        double km2;    /* the ground that one degree along this row stands for */
    } * rows;
    size_t count;
};

/* Rows over those latitudes, each in the middle of its strip, as a picture needs them. */
struct scan scan_for_picture(double south, double north, size_t count);
/* Rows that share those latitudes evenly. */
struct scan scan_of_latitudes(const struct intervals *latitudes, size_t count);
/* Rows that stand for equal parts of a shape, however thin or scattered it is. */
struct scan scan_of_shape(const struct edges *shape, size_t count);

/* A layer is an array with the intervals of each row, in longitudes from -180 to 180. */
struct intervals *layer_new(const struct scan *scan);
void layer_free(const struct scan *scan, struct intervals *layer);
void layer_add_shape(const struct scan *scan, struct intervals *layer, const struct edges *shape);
/* The slice that is `width` degrees wide and points towards `azimuth`; with width 0, the circle. */
void layer_add_sector(const struct scan *scan, struct intervals *layer, struct circle circle,
                      double azimuth, double width);
void layer_add_layer(const struct scan *scan, struct intervals *layer,
                     const struct intervals *other);
/* Square kilometres of the layer that are not in `other`, which may be NULL. */
double layer_km2(const struct scan *scan, const struct intervals *layer,
                 const struct intervals *other);
/* The metres from the shape to the furthest place of the layer. `inside` is the shape's layer. */
double layer_furthest(const struct scan *scan, const struct intervals *layer,
                      const struct intervals *inside, const struct edges *shape);

#endif
