#include "cbcd/cells/coverage.h"

#include <math.h>
#include <stdlib.h>

#define MIN_ROWS 256
#define MAX_ROWS 2048
#define ROWS_PER_ANTENNA 16
#define MAX_CUTS 8e6 /* of an antenna by a row */

struct edges antenna_outline(const struct cells *cells, const struct antenna *antenna,
                             struct geo *geo)
{
    struct edges edges = {0};
    size_t made_count = geo->made_count;

    if (antenna->outline)
        geo_add_edges(geo, geo_thaw(geo, cells->outlines[antenna->outline - 1]), &edges);
    geo_forget(geo, made_count);
    return edges;
}

void layer_add_antenna(const struct scan *scan, struct intervals *layer, const struct cells *cells,
                       const struct antenna *antenna, struct geo *geo)
{
    struct edges outline = antenna_outline(cells, antenna, geo);

    if (outline.count)
        layer_add_shape(scan, layer, &outline);
    else
        layer_add_sector(scan, layer, antenna_circle(antenna), antenna->azimuth,
                         antenna->beam_width);
    free(outline.items);
}

/*
 * Gives the latitudes that the cells reach, and returns how many rows to measure with. Few cells
 * need few rows. So do cells that are large beside the whole, and they would take long with many.
 */
static size_t choose_rows(const struct selection *selection, struct intervals *latitudes)
{
    const struct cells *cells = selection->cells;
    double heights = 0;
    double rows = 0;

    for (size_t i = 0; i < cells->antenna_count; i++) {
        if (!selection_has(selection, cells_of_antenna(cells, i)))
            continue;

        double lat = cells->antennas[i].position.lat;
        double radius = cells->antennas[i].radius / METRES_PER_DEGREE;

        intervals_add(latitudes, fmax(lat - radius, -90), fmin(lat + radius, 90));
        heights += 2 * radius;
        rows += ROWS_PER_ANTENNA;
    }
    if (heights > 0)
        rows = fmin(rows, MAX_CUTS * intervals_length(latitudes) / heights);
    return (size_t)fmax(MIN_ROWS, fmin(rows, MAX_ROWS));
}

/* Adds each cell to the layer of its technology. */
static void add_cells(const struct scan *scan, const struct selection *selection,
                      struct intervals *const layers[RAT_COUNT])
{
    const struct cells *cells = selection->cells;
    struct geo geo;

    geo_open(&geo);
    for (size_t i = 0; i < cells->antenna_count; i++) {
        size_t number = cells_of_antenna(cells, i);

        if (selection_has(selection, number))
            layer_add_antenna(scan, layers[cells->ids[number].rat], cells, &cells->antennas[i],
                              &geo);
    }
    geo_close(&geo);
}

static void measure_inside(const struct scan *scan, const struct selection *selection,
                           const struct edges *area, struct coverage *coverage)
{
    struct intervals *inside = layer_new(scan);
    struct intervals *all = layer_new(scan);
    struct intervals *layers[RAT_COUNT];

    for (size_t rat = 0; rat < RAT_COUNT; rat++)
        layers[rat] = layer_new(scan);
    layer_add_shape(scan, inside, area);
    add_cells(scan, selection, layers);
    coverage->area_km2 = layer_km2(scan, inside, NULL);
    for (size_t rat = 0; rat < RAT_COUNT; rat++) {
        coverage->shares[rat] = 1 - layer_km2(scan, inside, layers[rat]) / coverage->area_km2;
        layer_add_layer(scan, all, layers[rat]);
        layer_free(scan, layers[rat]);
    }
    coverage->share = 1 - layer_km2(scan, inside, all) / coverage->area_km2;
    layer_free(scan, all);
    layer_free(scan, inside);
}

static void measure_outside(const struct scan *scan, const struct selection *selection,
                            const struct edges *area, struct coverage *coverage)
{
    struct intervals *inside = layer_new(scan);
    struct intervals *all = layer_new(scan);
    struct intervals *layers[RAT_COUNT];

    for (size_t rat = 0; rat < RAT_COUNT; rat++)
        layers[rat] = all;
    layer_add_shape(scan, inside, area);
    add_cells(scan, selection, layers);
    coverage->overshoot_km2 = layer_km2(scan, all, inside);
    coverage->overshoot_metres = layer_furthest(scan, all, inside, area);
    layer_free(scan, all);
    layer_free(scan, inside);
}

/* The area and the cells each get rows of their own, as either may be tiny beside the other. */
bool coverage_measure(const struct selection *selection, const struct edges *area,
                      struct coverage *coverage)
{
    struct intervals latitudes = {0};
    size_t rows = choose_rows(selection, &latitudes);
    struct scan over_area = scan_of_shape(area, rows);
    struct scan over_cells = scan_of_latitudes(&latitudes, rows);

    *coverage = (struct coverage){0};
    if (over_area.count) {
        measure_inside(&over_area, selection, area, coverage);
        measure_outside(&over_cells, selection, area, coverage);
    }
    free(over_cells.rows);
    free(over_area.rows);
    free(latitudes.items);
    return coverage->area_km2 > 0;
}
