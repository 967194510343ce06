/* Distances on a sphere of the Earth's mean radius. Edges are straight in degrees. */
#ifndef CBCD_GEOMETRY_GLOBE_H
#define CBCD_GEOMETRY_GLOBE_H

#include "cbs/coordinates.h"

#define METRES_PER_DEGREE 111195.08 /* of latitude */

struct circle {
    struct point centre;
    double metres;
};

/* Near the date line it reaches beyond 180 degrees and does not wrap. */
struct box {
    double west;
    double south;
    double east;
    double north;
};

struct edge {
    struct point from;
    struct point to;
};

/* Fails with the likely cause if the point is not on the globe. */
bool globe_check(struct point point, struct error *err);

double globe_distance(struct point a, struct point b);
double globe_edge_distance(struct point point, const struct edge *edge);

/* The point of the circle at that bearing, in degrees from north. Its longitude does not wrap. */
struct point globe_rim(struct circle circle, double bearing);
struct box globe_box(struct circle circle);

#endif
