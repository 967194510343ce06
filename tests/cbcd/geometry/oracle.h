/* Geometry done the slow and plain way, with none of the product's code, to check it against. */
#ifndef TESTS_CBCD_GEOMETRY_ORACLE_H
#define TESTS_CBCD_GEOMETRY_ORACLE_H

#include "cbs/coordinates.h"

/* A circle has one point and a radius. A polygon's longitudes may run on past 180 degrees. */
struct figure {
    struct point *points;
    size_t count;
    double metres;
};

/* Starts as {0}. */
struct figures {
    struct figure *items;
    size_t count;
};

struct figure *figures_add(struct figures *figures);
void figure_add_point(struct figure *figure, double lat, double lon);
void figures_free(struct figures *figures);

/* From the text of a CAP polygon or circle. */
void figures_add_cap(struct figures *figures, const char *text);
/* From Warning Area Coordinates. */
void figures_add_coordinates(struct figures *figures, const uint8_t *data, size_t len);

bool figures_hold(const struct figures *figures, struct point point);
/* In metres; 0 inside. It is exact up to `near`, and otherwise only known to be above that. */
double figures_distance(const struct figures *figures, struct point point, double near);

#endif
