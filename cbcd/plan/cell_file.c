#include "cbcd/plan/cell_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/plan/note.h"
#include "cbcd/plan/outline.h"
#include "cbcd/plan/table.h"

#define MAX_CELLS 5000000
#define MAX_RADIUS_METRES 300000
#define MAX_NUMBER_OCTETS 40
#define OUTLINE_SLACK 1.02 /* an edge can bow further from the mast than its ends */
#define DIGITS "0123456789"

enum column {
    PEER,
    RAT,
    MCC,
    MNC,
    AREA,
    CELL,
    NODE,
    LAT,
    LON,
    RADIUS,
    AZIMUTH,
    BEAM_WIDTH,
    COVERAGE,
};

static const struct table_column columns[] = {
    [PEER] = {"peer", NULL, true},
    [RAT] = {"rat", "technology", true},
    [MCC] = {"mcc", NULL, true},
    [MNC] = {"mnc", NULL, true},
    [AREA] = {"area", NULL, true},
    [CELL] = {"cell", "cell_id", true},
    [NODE] = {"node", NULL, false},
    [LAT] = {"lat", "latitude", false},
    [LON] = {"lon", "longitude", false},
    [RADIUS] = {"radius_m", NULL, false},
    [AZIMUTH] = {"azimuth", "azimuth_deg", false},
    [BEAM_WIDTH] = {"beam_width", "beam_width_deg", false},
    [COVERAGE] = {"coverage", NULL, false},
};

static const struct technology {
    const char *generation;
    enum protocol protocol;
    unsigned area_bits;
    unsigned cell_bits;
    unsigned node_bits;
} technologies[RAT_COUNT] = {
    [RAT_GSM] = {"2G", PROTOCOL_CBSP, 16, 16, 0},
    [RAT_UMTS] = {"3G", PROTOCOL_SABP, 16, 16, 0},
    [RAT_LTE] = {"4G", PROTOCOL_SBC, 16, 28, 28},
    [RAT_NR] = {"5G", PROTOCOL_SBC, 24, 36, 32},
};

struct reading {
    const struct config *config;
    struct cells *cells;
    struct cell_rows *rows;
    struct geo geo;
};

static bool blame(const struct table_row *row, enum column column, struct error *err)
{
    if (!*row->values[column])
        return fail_within(err, "column %s is empty or missing", columns[column].name);
    return fail_within(err, "column %s is \"%.40s\"", columns[column].name, row->values[column]);
}

#define bad_value(row, column, err, ...)                                                           \
    (error_set(err, ERROR_UNUSABLE, __VA_ARGS__), blame(row, column, err), false)

/* Tools that hold every number as a fraction write 7.0, but 7.000 may mean seven thousand. */
static bool parse_whole(const char *text, uint64_t max, uint64_t *value)
{
    size_t len = strspn(text, DIGITS);
    const char *rest = text + len;

    if (len == 0 || (*rest != '.' && *rest != ','))
        return text_to_uint(text, max, value);
    *value = strtoull(text, NULL, 10);
    return (strcmp(rest + 1, "0") == 0 || strcmp(rest + 1, "00") == 0) && *value <= max;
}

static bool read_whole(const struct table_row *row, enum column column, uint64_t max,
                       uint64_t *value, struct error *err)
{
    return parse_whole(row->values[column], max, value) ||
           bad_value(row, column, err,
                     "write a whole number from 0 to %" PRIu64
                     " with all its digits and no separator, or in hex after 0x",
                     max);
}

static bool read_bits(const struct table_row *row, enum column column, unsigned bits,
                      uint64_t *value, struct error *err)
{
    return read_whole(row, column, (UINT64_C(1) << bits) - 1, value, err);
}

static bool read_real(const struct table_row *row, enum column column, double *value,
                      struct error *err)
{
    const char *text = row->values[column];
    size_t len = strspn(text, DIGITS "+-.,eExXabcdfABCDF");
    char number[MAX_NUMBER_OCTETS + 1] = "";
    char *end = number;

    if (len <= MAX_NUMBER_OCTETS && !text[len]) {
        char *comma = strchr(memcpy(number, text, len), ',');

        if (comma)
            *comma = '.';
        *value = strtod(number, &end);
    }
    return (end != number && !*end && isfinite(*value)) ||
           bad_value(row, column, err, "write a plain number, with no unit");
}

static bool read_within(const struct table_row *row, enum column column, double min, double max,
                        float *value, struct error *err)
{
    double number = 0;

    if (!read_real(row, column, &number, err))
        return false;
    if (number < min || number > max)
        return bad_value(row, column, err, "write a number from %g to %g", min, max);
    *value = (float)number;
    return true;
}

static bool read_rat(const struct table_row *row, struct cell_id *id, struct error *err)
{
    for (id->rat = 0; id->rat < RAT_COUNT; id->rat++)
        if (strcasecmp(row->values[RAT], rat_name(id->rat)) == 0 ||
            strcasecmp(row->values[RAT], technologies[id->rat].generation) == 0)
            return true;
    return bad_value(row, RAT, err, "write GSM, UMTS, LTE or NR, or 2G, 3G, 4G or 5G");
}

static bool read_route(const struct reading *reading, const struct table_row *row,
                       struct cell_row *cell, struct error *err)
{
    const struct route *route = cells_route(reading->cells, reading->config, row->values[PEER]);
    enum protocol needed = technologies[cell->id.rat].protocol;

    if (!route)
        return bad_value(row, PEER, err, "no peer or pool has that name; add it to the peers");
    if (route->protocol != needed)
        return bad_value(
            row, PEER, err, "that peer speaks %s, and %s cells need one that speaks %s",
            protocol_name(route->protocol), rat_name(cell->id.rat), protocol_name(needed));
    cell->route = (uint32_t)(route - reading->cells->routes);
    return true;
}

/* A spreadsheet strips all leading zeros, so an MNC that still has one is as it was meant. */
static bool read_plmn(const struct config *config, const struct table_row *row, struct plmn *plmn,
                      struct error *err)
{
    size_t digits = strspn(row->values[MNC], DIGITS);
    bool as_meant = digits > 1 && row->values[MNC][0] == '0';
    size_t matches = 0;
    uint64_t mcc, mnc;

    if (!read_whole(row, MCC, 999, &mcc, err) || !read_whole(row, MNC, 999, &mnc, err))
        return false;
    for (size_t i = 0; i < config->plmn_count; i++) {
        if (config->plmns[i].mcc != mcc || config->plmns[i].mnc != mnc)
            continue;
        *plmn = config->plmns[i];
        if (plmn->mnc_digits == digits)
            return true;
        matches += !as_meant;
    }
    if (matches > 1)
        return bad_value(row, MNC, err,
                         "two configured PLMNs fit it; format the column as text and restore "
                         "the leading zeros");
    return matches == 1 ||
           bad_value(row, MNC, err, "with MCC %03" PRIu64 " that is no network of the plmn setting",
                     mcc);
}

/* An E-UTRA cell behind a PWS-IWF belongs to the 5G core, whose TACs have 24 bits. */
static bool read_identity(const struct table_row *row, const struct route *route,
                          struct cell_id *id, struct error *err)
{
    const struct technology *technology = &technologies[id->rat];
    uint64_t area, node;

    if (!read_bits(row, AREA, route->pws_iwf ? 24 : technology->area_bits, &area, err) ||
        !read_bits(row, CELL, technology->cell_bits, &id->cell, err))
        return false;
    node = id->rat == RAT_LTE ? id->cell >> 8 : 0;
    if (technology->node_bits && *row->values[NODE] &&
        !read_bits(row, NODE, technology->node_bits, &node, err))
        return false;
    id->area = (uint32_t)area;
    id->node = (uint32_t)node;
    return true;
}

static bool read_position(const struct table_row *row, struct point *position, struct error *err)
{
    return read_real(row, LAT, &position->lat, err) && read_real(row, LON, &position->lon, err) &&
           (globe_check(*position, err) || fail_within(err, "columns lat and lon"));
}

/* Whether 1,500 or 1.500 could as well be a radius of fifteen hundred. */
static bool may_be_thousands(const struct table_row *row, double radius)
{
    const char *text = row->values[RADIUS];
    const char *mark = text + strspn(text, DIGITS);
    bool plain_point = *mark == '.' && row->separator == ',';

    return (*mark == ',' || *mark == '.') && !plain_point && strlen(mark + 1) == 3 && radius >= 1 &&
           radius * 1000 <= MAX_RADIUS_METRES;
}

static bool read_circle(const struct table_row *row, struct site *site, struct error *err)
{
    if (!read_position(row, &site->position, err) ||
        !read_within(row, RADIUS, 0, MAX_RADIUS_METRES, &site->radius, err))
        return false;
    return !may_be_thousands(row, site->radius) ||
           bad_value(row, RADIUS, err,
                     "that may be a decimal mark or a thousands separator; write whole metres");
}

/* Planning tools give a mast that radiates all round a beam width of 0 or 360, or none. */
static bool read_sector(const struct table_row *row, struct site *site, struct error *err)
{
    if (*row->values[BEAM_WIDTH] && !read_within(row, BEAM_WIDTH, 0, 360, &site->beam_width, err))
        return false;
    if (site->beam_width == 360 || site->radius == 0)
        site->beam_width = 0;
    return site->beam_width == 0 || read_within(row, AZIMUTH, -360, 360, &site->azimuth, err);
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

static bool read_outline(struct reading *reading, const struct table_row *row, struct site *site,
                         struct error *err)
{
    struct cells *cells = reading->cells;
    struct geo *geo = &reading->geo;
    const GEOSGeometry *shape = NULL;

    if (!outline_wkt(geo, row->values[COVERAGE], &shape, err))
        return blame(row, COVERAGE, err);
    if (!*row->values[LAT] && !*row->values[LON]) {
        const GEOSGeometry *inside = geo_keep(geo, GEOSPointOnSurface_r(geo->geos, shape));

        GEOSGeomGetX_r(geo->geos, inside, &site->position.lon);
        GEOSGeomGetY_r(geo->geos, inside, &site->position.lat);
    } else if (!read_position(row, &site->position, err)) {
        return false;
    }

    double reach = furthest_corner(geo, shape, site->position);

    if (reach > MAX_RADIUS_METRES)
        return bad_value(row, COVERAGE, err,
                         "it reaches %.0f km from the cell, and the limit is %d km; WKT has the "
                         "longitude first",
                         reach / 1000, MAX_RADIUS_METRES / 1000);
    site->radius = (float)(reach * OUTLINE_SLACK);
    *ARRAY_ADD(cells->outlines, cells->outline_count) = geo_freeze(geo, shape);
    site->outline = (uint32_t)cells->outline_count;
    geo_forget(geo, 0);
    return true;
}

static bool read_row(void *owner, const struct table_row *row, struct error *err)
{
    struct reading *reading = owner;

    if (reading->rows->count == MAX_CELLS)
        return unusable(err, "past the limit of %d cells", MAX_CELLS);

    struct cell_row *cell = ARRAY_ADD(reading->rows->items, reading->rows->count);

    cell->line = row->line;
    if (!read_rat(row, &cell->id, err) || !read_route(reading, row, cell, err) ||
        !read_plmn(reading->config, row, &cell->id.plmn, err) ||
        !read_identity(row, &reading->cells->routes[cell->route], &cell->id, err))
        return false;
    if (*row->values[COVERAGE])
        return read_outline(reading, row, &cell->site, err);
    return read_circle(row, &cell->site, err) && read_sector(row, &cell->site, err);
}

bool cell_file_read(const struct config *config, struct cells *cells, struct cell_rows *rows,
                    struct error *err)
{
    struct reading reading = {.config = config, .cells = cells, .rows = rows};

    geo_open(&reading.geo);

    bool ok = table_read(config->cells, columns, ARRAY_LEN(columns), read_row, &reading, err);

    geo_close(&reading.geo);
    return ok;
}
