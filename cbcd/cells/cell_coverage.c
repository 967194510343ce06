#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/cells/cell_row.h"
#include "cbcd/cells/cell_spelling.h"
#include "cbcd/geometry/outline.h"

#define SURELY_METRES 100 /* hardly any cell has a radius of so many kilometres */
#define SMALL_RADIUS_METRES 10
#define LARGE_RADIUS_METRES 120000 /* the reach of an extended GSM cell */
#define OUTLINE_SLACK 1.02         /* an edge can bow further from the mast than its ends */

static bool read_degrees(const struct table_row *row, enum column column, double *degrees,
                         struct error *err)
{
    if (spelling_degrees(row->values[column], column == LAT ? "NS" : "EW", degrees))
        return true;
    if (spelling_degrees(row->values[column], column == LAT ? "EW" : "NS", degrees))
        return bad_value(row, column, err, "latitude and longitude seem to be swapped");
    return bad_value(row, column, err, "write degrees like -35.5, 35.5%c or 35\u00b030'00\"%c",
                     column == LAT ? 'S' : 'W', column == LAT ? 'S' : 'W');
}

static bool read_position(const struct table_row *row, struct point *position, struct error *err)
{
    return read_degrees(row, LAT, &position->lat, err) &&
           read_degrees(row, LON, &position->lon, err) &&
           (globe_check(*position, err) || fail_within(err, "columns lat and lon"));
}

/* Whether 1,500 or 1.500 could as well be fifteen hundred. */
static bool may_be_thousands(const char *text, char separator)
{
    const char *mark = text + strspn(text, DIGITS);
    bool plain_point = *mark == '.' && separator == ',';

    return (*mark == ',' || *mark == '.') && !plain_point && strlen(mark + 1) == 3;
}

static bool read_radius(const struct table_row *row, struct antenna *antenna, struct error *err)
{
    static const double metres_in[COLUMN_COUNT] = {[RADIUS] = 1,
                                                   [RADIUS_KM] = 1000,
                                                   [RADIUS_MILES] = 1609.344,
                                                   [RADIUS_FEET] = 0.3048,
                                                   [RADIUS_NO_UNIT] = 1};
    enum column column = column_filled(row, RADIUS, RADIUS_NO_UNIT);
    double max = MAX_RADIUS_METRES / metres_in[column];
    double radius = 0;

    if (!column_real(row, column, 0, max, &radius, err))
        return false;
    if (radius >= 1 && radius * 1000 <= max &&
        may_be_thousands(row->values[column], row->separator))
        return bad_value(row, column, err,
                         "that may be a decimal mark or a thousands separator; write whole metres");
    if (column == RADIUS_NO_UNIT && radius > 0 && radius < SURELY_METRES &&
        !columns_are_opencellid(row))
        return bad_value(row, column, err,
                         "that may be metres or kilometres; head the column radius_m or radius_km");
    antenna->radius = (float)(radius * metres_in[column]);
    return true;
}

/*
 * Planning tools give a mast that radiates all round a beam width of 0 or 360, or none. A column
 * such as HBW describes the antenna, and makes a sector only where the row has both numbers.
 */
static bool read_sector(const struct table_row *row, struct antenna *antenna, struct error *err)
{
    enum column column = row->headings[BEAM_WIDTH] || columns_are_own(row) ? BEAM_WIDTH : HBW;
    double width = 0, azimuth = 0;

    if (!*row->values[column])
        return true;
    if (!column_real(row, column, 0, 360, &width, err))
        return column == HBW;
    if (width == 0 || width == 360 || antenna->radius == 0)
        return true;
    if (!column_real(row, AZIMUTH, -360, 360, &azimuth, err))
        return column == HBW;
    antenna->beam_width = (float)width;
    antenna->azimuth = (float)azimuth;
    return true;
}

static double furthest_corner(const struct geo *geo, const GEOSGeometry *shape, struct point from)
{
    struct edges edges = {0};
    double metres = 0;

    geo_add_edges(geo, shape, &edges);
    for (size_t i = 0; i < edges.count; i++)
        metres = fmax(metres, globe_distance(from, edges.items[i].to));
    free(edges.items);
    return metres;
}

static bool read_outline(const struct table_row *row, struct geo *geo, struct cells *cells,
                         struct antenna *antenna, struct error *err)
{
    const GEOSGeometry *shape = NULL;

    if (!outline_wkt(geo, row->values[COVERAGE], &shape, err))
        return column_blame(row, COVERAGE, err);
    if (!*row->values[LAT] && !*row->values[LON]) {
        const GEOSGeometry *inside = geo_keep(geo, GEOSPointOnSurface_r(geo->geos, shape));

        GEOSGeomGetX_r(geo->geos, inside, &antenna->position.lon);
        GEOSGeomGetY_r(geo->geos, inside, &antenna->position.lat);
    } else if (!read_position(row, &antenna->position, err)) {
        return false;
    }

    double reach = furthest_corner(geo, shape, antenna->position);

    if (reach > MAX_RADIUS_METRES)
        return bad_value(row, COVERAGE, err,
                         "it reaches %.0f km from the cell, and the limit is %d km; WKT has the "
                         "longitude first",
                         reach / 1000, MAX_RADIUS_METRES / 1000);
    antenna->radius = (float)(reach * OUTLINE_SLACK);
    *ARRAY_ADD(cells->outlines, cells->outline_count) = geo_freeze(geo, shape);
    antenna->outline = (uint32_t)cells->outline_count;
    return true;
}

/* Planning tools also have a column "Coverage" for words such as Indoor. */
static bool is_meant_as_wkt(const char *text)
{
    static const char *const kinds[] = {"POINT", "LINESTRING", "MULTI", "GEOMETRY", "SRID"};

    for (size_t i = 0; *text && i < ARRAY_LEN(kinds); i++)
        if (strncasecmp(text, kinds[i], strlen(kinds[i])) == 0 && strchr(text, '('))
            return true;
    return strcasestr(text, "POLYGON") || strstr(text, "((");
}

bool cell_coverage_read(const struct table_row *row, struct geo *geo, struct cells *cells,
                        struct antenna *antenna, struct error *err)
{
    if (!is_meant_as_wkt(row->values[COVERAGE]))
        return read_position(row, &antenna->position, err) && read_radius(row, antenna, err) &&
               read_sector(row, antenna, err);

    bool ok = read_outline(row, geo, cells, antenna, err);

    geo_forget(geo, 0);
    *geo->failure = '\0'; /* or it would be held against the rows that follow */
    return ok;
}

const char *cell_coverage_doubt(const struct antenna *antenna)
{
    if (antenna->position.lat == 0 && antenna->position.lon == 0)
        return "its position is 0,0, which tools write for none, so no warning for its real place "
               "will choose it";
    if (!antenna->outline && antenna->radius < SMALL_RADIUS_METRES)
        return "its radius is under 10 m; that may be kilometres, or stand for none";
    if (!antenna->outline && antenna->radius > LARGE_RADIUS_METRES)
        return "its radius is over 120 km, so warnings for distant places will choose it";
    return NULL;
}
