#include "cbcd/admin/picture.h"

#include <math.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/map.h"
#include "cbcd/geometry/geojson.h"

#define MIN_HEIGHT 240
#define MARGIN 1.08
#define MIN_DEGREES 0.002
#define MIN_COSINE 0.05
#define MAX_FAILED_ANTENNAS 200 /* that are drawn where there are too many to draw them all */

/* The layers. The first two are followed by one for each further technology. */
enum {
    REACHED = 0,
    MISSED = RAT_COUNT,
    FAILED = 2 * RAT_COUNT,
    AREA,
    LAYER_COUNT,
};

#define ALL_RATS ((1U << RAT_COUNT) - 1)

struct picture {
    const struct cells *cells;
    const struct map_cell **chosen; /* by the cell's number; NULL if it is not on the map */
    struct edges area;
    struct box frame; /* across the date line, `east` is above 180 */
    size_t height;
    struct geo geo;
};

static const struct map_cell *cell_of(const struct picture *picture, size_t antenna)
{
    return picture->chosen[cells_of_antenna(picture->cells, antenna)];
}

/* The second of the bounds counts longitudes from 0 to 360. */
static void take_in(struct box bounds[2], struct box box)
{
    for (size_t i = 0; i < 2; i++) {
        double shift = i && box.west + box.east < 0 ? 360 : 0;

        bounds[i] =
            (struct box){fmin(bounds[i].west, box.west + shift), fmin(bounds[i].south, box.south),
                         fmax(bounds[i].east, box.east + shift), fmax(bounds[i].north, box.north)};
    }
}

static struct box bounds_of(const struct picture *picture)
{
    const struct box none = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    struct box bounds[2] = {none, none};

    for (size_t i = 0; i < picture->area.count; i++)
        take_in(bounds, globe_box((struct circle){picture->area.items[i].to, 0}));
    for (size_t i = 0; i < picture->cells->antenna_count; i++)
        if (cell_of(picture, i))
            take_in(bounds, globe_box(antenna_circle(&picture->cells->antennas[i])));
    if (bounds[0].west > bounds[0].east)
        return (struct box){0};
    return bounds[bounds[1].east - bounds[1].west < bounds[0].east - bounds[0].west - 1];
}

/* Pixels are square at the middle latitude. */
static void choose_frame(struct picture *picture)
{
    const struct box box = bounds_of(picture);
    const struct point middle = {(box.west + box.east) / 2, (box.south + box.north) / 2};
    double cosine = fmax(cos(middle.lat * M_PI / 180), MIN_COSINE);
    double high = MARGIN * fmax(box.north - box.south, MIN_DEGREES);
    double pixel =
        fmax(MARGIN * (box.east - box.west) * cosine / PICTURE_WIDTH, high / PICTURE_MAX_HEIGHT);

    picture->height = (size_t)fmax(round(high / pixel), MIN_HEIGHT);

    double east = pixel * PICTURE_WIDTH / cosine / 2;
    double north = pixel * (double)picture->height / 2;

    picture->frame =
        (struct box){middle.lon - east, middle.lat - north, middle.lon + east, middle.lat + north};
}

static void fill_layers(struct picture *picture, const struct scan *scan, struct intervals **layers)
{
    const struct cells *cells = picture->cells;

    layer_add_shape(scan, layers[AREA], &picture->area);
    for (size_t i = 0; i < cells->antenna_count; i++) {
        const struct map_cell *cell = cell_of(picture, i);

        if (!cell)
            continue;
        layer_add_antenna(scan, layers[(cell->reached ? REACHED : MISSED) + cell->id.rat], cells,
                          &cells->antennas[i], &picture->geo);
        if (!cell->reached && cell->state == CELL_FAILED)
            layer_add_antenna(scan, layers[FAILED], cells, &cells->antennas[i], &picture->geo);
    }
}

/* Sets the bit in each pixel whose middle is in an interval. */
static void mark_pixels(struct box frame, const struct intervals *intervals, unsigned bit,
                        unsigned *pixels)
{
    double scale = PICTURE_WIDTH / (frame.east - frame.west);

    for (int turn = -360; turn <= 360; turn += 360) {
        for (size_t i = 0; i < intervals->count; i++) {
            double from = fmax(round((intervals->items[i].from + turn - frame.west) * scale), 0);
            double to =
                fmin(round((intervals->items[i].to + turn - frame.west) * scale), PICTURE_WIDTH);

            for (long x = (long)from; x < (long)to; x++)
                pixels[x] |= 1U << bit;
        }
    }
}

/* A place that any cell has reached is covered, whatever its other cells do. */
static enum ground ground_of(unsigned pixel, bool has_area)
{
    unsigned reached = pixel >> REACHED & ALL_RATS;
    unsigned missed = pixel >> MISSED & ALL_RATS;

    if (has_area ? !(pixel >> AREA & 1) : !pixel)
        return reached ? GROUND_OVERSHOOT : GROUND_NOTHING;
    if (reached)
        return missed & ~reached ? GROUND_PARTLY : GROUND_COVERED;
    if (pixel >> FAILED & 1)
        return GROUND_FAILED;
    return missed ? GROUND_WAITING : GROUND_NO_CELL;
}

static json_t *view_ground(struct picture *picture)
{
    struct scan scan =
        scan_for_picture(picture->frame.south, picture->frame.north, picture->height);
    struct intervals *layers[LAYER_COUNT];
    json_t *rows = json_array();

    for (size_t i = 0; i < LAYER_COUNT; i++)
        layers[i] = layer_new(&scan);
    fill_layers(picture, &scan, layers);
    for (size_t y = scan.count; y-- > 0;) {
        unsigned pixels[PICTURE_WIDTH] = {0};
        char row[PICTURE_WIDTH];

        for (unsigned i = 0; i < LAYER_COUNT; i++)
            mark_pixels(picture->frame, &layers[i][y], i, pixels);
        for (size_t x = 0; x < PICTURE_WIDTH; x++)
            row[x] = (char)ground_of(pixels[x], picture->area.count);
        json_array_append_new(rows, json_stringn(row, sizeof(row)));
    }
    for (size_t i = 0; i < LAYER_COUNT; i++)
        layer_free(&scan, layers[i]);
    free(scan.rows);
    return rows;
}

/* As lines, each a list of longitudes and latitudes in turn. It keeps one corner in `step`. */
static json_t *view_edges(const struct edges *edges, size_t step)
{
    json_t *lines = json_array();

    for (size_t first = 0, end = 0; first < edges->count; first = end) {
        const struct point start = edges->items[first].from;
        json_t *line = json_array();

        do
            end++;
        while (
            end < edges->count &&
            (edges->items[end].from.lon != start.lon || edges->items[end].from.lat != start.lat) &&
            edges->items[end].from.lon == edges->items[end - 1].to.lon &&
            edges->items[end].from.lat == edges->items[end - 1].to.lat);
        for (size_t i = (first + step - 1) / step * step; i < end; i += step) {
            json_array_append_new(line, json_real(edges->items[i].from.lon));
            json_array_append_new(line, json_real(edges->items[i].from.lat));
        }
        json_array_append_new(lines, line);
    }
    return lines;
}

static json_t *view_antenna(struct picture *picture, size_t index, size_t max_edges)
{
    const struct antenna *antenna = &picture->cells->antennas[index];
    const struct map_cell *cell = cell_of(picture, index);
    struct edges outline = antenna_outline(picture->cells, antenna, &picture->geo);
    json_t *view =
        json_pack("{s:s, s:s, s:s, s:b, s:f, s:f, s:f, s:f, s:f, s:o*}", "cell",
                  cell_id_label(&cell->id).text, "peer", cell->peer, "state", map_state_name(cell),
                  "reached", cell->reached, "lon", antenna->position.lon, "lat",
                  antenna->position.lat, "radius_m", (double)antenna->radius, "azimuth",
                  (double)antenna->azimuth, "beam_width", (double)antenna->beam_width, "outline",
                  outline.count ? view_edges(&outline, 1 + outline.count / max_edges) : NULL);

    free(outline.items);
    return view;
}

static bool is_drawn(const struct picture *picture, size_t antenna, bool only_failed)
{
    const struct map_cell *cell = cell_of(picture, antenna);

    return cell && (!only_failed || cell->state == CELL_FAILED);
}

static size_t count_antennas(const struct picture *picture, bool only_failed)
{
    size_t count = 0;

    for (size_t i = 0; i < picture->cells->antenna_count; i++)
        count += is_drawn(picture, i, only_failed);
    return count;
}

/* More of them would hide the ground. */
static json_t *view_antennas(struct picture *picture)
{
    bool only_failed = count_antennas(picture, false) > PICTURE_MAX_ANTENNAS;
    size_t count = count_antennas(picture, only_failed);
    json_t *antennas = json_array();

    if (count == 0 || (only_failed && count > MAX_FAILED_ANTENNAS))
        return antennas;
    for (size_t i = 0; i < picture->cells->antenna_count; i++)
        if (is_drawn(picture, i, only_failed))
            json_array_append_new(antennas, view_antenna(picture, i, PICTURE_MAX_EDGES / count));
    return antennas;
}

static json_t *view_share(const struct map *map, const struct picture *picture)
{
    for (size_t i = 0; i < map->area_count; i++)
        if (geojson_sketch_is_rough(map->areas[i]))
            return json_null();

    struct selection reached = selection_new(picture->cells);
    struct coverage coverage;

    for (size_t i = 0; i < picture->cells->count; i++)
        if (picture->chosen[i] && picture->chosen[i]->reached)
            selection_add(&reached, i);

    bool known = coverage_measure(&reached, &picture->area, &coverage);

    free(reached.words);
    return known ? view_percent(coverage.share) : json_null();
}

static json_t *view_states(const struct map *map)
{
    json_t *states = json_object();

    for (size_t i = 0; i < map->cell_count; i++) {
        const char *name = map_state_name(&map->cells[i]);
        json_t *count = json_object_get(states, name);

        if (count)
            json_integer_set(count, json_integer_value(count) + 1);
        else
            json_object_set_new(states, name, json_integer(1));
    }
    return states;
}

json_t *picture_of(const struct map *map)
{
    struct picture picture = {.cells = planner_cell_file(map->planner),
                              .area = geojson_sketch_edges(map->areas, map->area_count)};
    json_int_t unlisted = 0;

    picture.chosen = xcalloc(picture.cells->count, sizeof(const struct map_cell *));
    for (size_t i = 0, number = 0; i < map->cell_count; i++) {
        if (cells_find_next(picture.cells, &map->cells[i].id, &number))
            picture.chosen[number] = &map->cells[i];
        else
            unlisted++;
    }
    geo_open(&picture.geo);
    choose_frame(&picture);

    json_t *view =
        json_pack("{s:f, s:f, s:f, s:f, s:o, s:o, s:o, s:o, s:o, s:I}", "west", picture.frame.west,
                  "south", picture.frame.south, "east", picture.frame.east, "north",
                  picture.frame.north, "ground", view_ground(&picture), "area",
                  view_edges(&picture.area, 1 + picture.area.count / PICTURE_MAX_EDGES), "antennas",
                  view_antennas(&picture), "coverage_percent", view_share(map, &picture), "states",
                  view_states(map), "cells_unlisted", unlisted);

    geo_close(&picture.geo);
    free(picture.area.items);
    free(picture.chosen);
    return view;
}
