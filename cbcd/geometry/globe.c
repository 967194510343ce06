#include "cbcd/geometry/globe.h"

#include <math.h>
#include <sys/param.h>

#define EARTH_METRES 6371008.8
#define DEGREE (M_PI / 180)

static const char *likely_cause(struct point point)
{
    if (fabs(point.lat) <= 180 && fabs(point.lon) <= 90)
        return "latitude and longitude seem to be swapped";
    if (fabs(point.lat) <= 90 && point.lon > 180 && point.lon <= 360)
        return "longitude seems to run from 0 to 360, so subtract 360";
    if (fabs(point.lat) <= 90 && point.lon < -180 && point.lon >= -360)
        return "longitude seems to run on past the date line, so add 360";
    return "these seem to be grid metres or to lack a decimal point; write degrees of WGS 84";
}

bool globe_check(struct point point, struct error *err)
{
    if (fabs(point.lat) <= 90 && fabs(point.lon) <= 180)
        return true;
    return unusable(err, "latitude %.9g, longitude %.9g is out of range: %s", point.lat, point.lon,
                    likely_cause(point));
}

double globe_distance(struct point a, struct point b)
{
    double north = sin((b.lat - a.lat) * DEGREE / 2);
    double east = sin((b.lon - a.lon) * DEGREE / 2);
    double haversine = north * north + east * east * cos(a.lat * DEGREE) * cos(b.lat * DEGREE);

    return 2 * EARTH_METRES * asin(sqrt(MIN(haversine, 1)));
}

/* Finds the nearest place on a flat map that is true at the point, and measures on the globe. */
double globe_edge_distance(struct point point, const struct edge *edge)
{
    double squeeze = pow(cos(point.lat * DEGREE), 2);
    double east = edge->to.lon - edge->from.lon;
    double north = edge->to.lat - edge->from.lat;
    double length = east * east * squeeze + north * north;
    double along =
        (point.lon - edge->from.lon) * east * squeeze + (point.lat - edge->from.lat) * north;
    double share = along <= 0 ? 0 : along >= length ? 1 : along / length;

    return globe_distance(
        point, (struct point){edge->from.lon + share * east, edge->from.lat + share * north});
}

struct point globe_rim(struct circle circle, double bearing)
{
    double arc = circle.metres / EARTH_METRES;
    double lat = circle.centre.lat * DEGREE;
    double sine = sin(lat) * cos(arc) + cos(lat) * sin(arc) * cos(bearing * DEGREE);
    double east = atan2(sin(bearing * DEGREE) * sin(arc) * cos(lat), cos(arc) - sin(lat) * sine);

    return (struct point){circle.centre.lon + east / DEGREE, asin(sine) / DEGREE};
}

struct box globe_box(struct circle circle)
{
    struct point centre = circle.centre;
    double arc = circle.metres / EARTH_METRES;
    double height = arc / DEGREE;
    bool has_pole = fabs(centre.lat) + height >= 90;
    double width = has_pole ? 180 : asin(sin(arc) / cos(centre.lat * DEGREE)) / DEGREE;

    return (struct box){centre.lon - width, centre.lat - height, centre.lon + width,
                        centre.lat + height};
}
