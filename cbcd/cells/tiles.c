#include "cbcd/cells/tiles.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/geometry/outline.h"

#define TILE_CELLS 16
#define CURVE_BITS 20 /* a step of 40 m */
#define NUMBER_BITS 24
#define MAX_DEPTH 32
#define ROUNDING_METRES 0.001 /* so that a cell of radius 0 on an edge counts as on it */

static const struct box nowhere = {INFINITY, INFINITY, -INFINITY, -INFINITY};

/* The place along a Hilbert curve, which keeps neighbours together. */
static uint64_t curve_position(struct point point)
{
    uint32_t last = (1U << CURVE_BITS) - 1;
    uint32_t x = (uint32_t)((point.lon + 180) / 360 * last);
    uint32_t y = (uint32_t)((point.lat + 90) / 360 * last);
    uint64_t position = 0;

    for (int bit = CURVE_BITS - 1; bit >= 0; bit--) {
        uint32_t east = x >> bit & 1;
        uint32_t north = y >> bit & 1;

        position = position << 2 | (3 * east ^ north);
        if (!north) {
            uint32_t turned = east ? ~x : x;

            x = east ? ~y : y;
            y = turned;
        }
    }
    return position;
}

static int compare_keys(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a;
    uint64_t y = *(const uint64_t *)b;

    return (x > y) - (x < y);
}

static uint32_t *order_along_curve(const struct cells *cells)
{
    uint64_t *keys = xcalloc(cells->antenna_count, sizeof(*keys));
    uint32_t *numbers = xcalloc(cells->antenna_count, sizeof(*numbers));

    for (size_t i = 0; i < cells->antenna_count; i++)
        keys[i] = curve_position(cells->antennas[i].position) << NUMBER_BITS | i;
    qsort(keys, cells->antenna_count, sizeof(*keys), compare_keys);
    for (size_t i = 0; i < cells->antenna_count; i++)
        numbers[i] = (uint32_t)(keys[i] % (1U << NUMBER_BITS));
    free(keys);
    return numbers;
}

static struct box box_round(struct box a, struct box b)
{
    return (struct box){MIN(a.west, b.west), MIN(a.south, b.south), MAX(a.east, b.east),
                        MAX(a.north, b.north)};
}

static struct box antenna_box(const struct antenna *antenna)
{
    return globe_box((struct circle){antenna->position, antenna->radius + ROUNDING_METRES});
}

struct tiles tiles_build(const struct cells *cells)
{
    struct tiles tiles = {.numbers = order_along_curve(cells), .leaf_count = 1};

    while (tiles.leaf_count * TILE_CELLS < cells->antenna_count)
        tiles.leaf_count *= 2;
    tiles.boxes = xcalloc(2 * tiles.leaf_count, sizeof(*tiles.boxes));

    struct box *leaves = tiles.boxes + tiles.leaf_count;

    for (size_t i = 0; i < tiles.leaf_count; i++)
        leaves[i] = nowhere;
    for (size_t i = 0; i < cells->antenna_count; i++)
        leaves[i / TILE_CELLS] =
            box_round(leaves[i / TILE_CELLS], antenna_box(&cells->antennas[tiles.numbers[i]]));
    for (size_t node = tiles.leaf_count - 1; node > 0; node--)
        tiles.boxes[node] = box_round(tiles.boxes[2 * node], tiles.boxes[2 * node + 1]);
    return tiles;
}

void tiles_free(struct tiles *tiles)
{
    free(tiles->numbers);
    free(tiles->boxes);
}

struct search {
    const struct tiles *tiles;
    struct geo *geo;
    const GEOSPreparedGeometry *shape;
    enum tiles_rule rule;
    struct selection *selection;
    struct edges edges; /* a stack: those that touch each node on the way down */
};

/* A node of the tree, with its run of tiles.numbers and its parent's run of edges. */
struct visit {
    size_t node;
    size_t first;
    size_t count;
    size_t first_edge;
    size_t end_edge;
};

static bool touches(const struct edge *edge, const struct box *box)
{
    struct point a = edge->from;
    struct point b = edge->to;

    if (MAX(a.lon, b.lon) < box->west || MIN(a.lon, b.lon) > box->east ||
        MAX(a.lat, b.lat) < box->south || MIN(a.lat, b.lat) > box->north)
        return false;

    /* The box's middle must be no further from the line than its corners reach across it. */
    double off = (b.lon - a.lon) * (box->south + box->north - 2 * a.lat) -
                 (b.lat - a.lat) * (box->west + box->east - 2 * a.lon);

    return fabs(off) <= fabs(b.lon - a.lon) * (box->north - box->south) +
                            fabs(b.lat - a.lat) * (box->east - box->west);
}

/* Coverage that reaches over the date line meets the shape a whole turn away. */
static void add_edges_beyond_date_line(struct edges *edges, const struct box *all)
{
    size_t count = edges->count;

    for (size_t i = 0; i < count; i++) {
        for (int turn = -360; turn <= 360; turn += 720) {
            struct edge edge = edges->items[i];

            edge.from.lon += turn;
            edge.to.lon += turn;
            if (touches(&edge, all))
                *ARRAY_ADD(edges->items, edges->count) = edge;
        }
    }
}

/* Frees `other`, which must be the last shape made since `made_count`. */
static bool shape_meets(const struct search *search, const GEOSGeometry *other, size_t made_count)
{
    bool meets = GEOSPreparedIntersects_r(search->geo->geos, search->shape, other) == 1;

    geo_forget(search->geo, made_count);
    return meets;
}

static bool shape_holds(const struct search *search, struct point point)
{
    struct geo *geo = search->geo;
    size_t made_count = geo->made_count;

    return shape_meets(search,
                       geo_keep(geo, GEOSGeom_createPointFromXY_r(geo->geos, point.lon, point.lat)),
                       made_count);
}

static bool reaches_an_edge(const struct search *search, const struct antenna *antenna,
                            size_t first_edge)
{
    struct box box = antenna_box(antenna);

    for (size_t i = first_edge; i < search->edges.count; i++) {
        const struct edge *edge = &search->edges.items[i];

        if (touches(edge, &box) &&
            globe_edge_distance(antenna->position, edge) <= antenna->radius + ROUNDING_METRES)
            return true;
    }
    return false;
}

static bool is_chosen(const struct search *search, const struct antenna *antenna, size_t first_edge)
{
    struct geo *geo = search->geo;
    size_t made_count = geo->made_count;

    if (search->rule == TILES_BY_POSITION || !reaches_an_edge(search, antenna, first_edge))
        return shape_holds(search, antenna->position);
    if (antenna->outline)
        return shape_meets(search,
                           geo_thaw(geo, search->selection->cells->outlines[antenna->outline - 1]),
                           made_count);
    if (antenna->beam_width > 0)
        return shape_meets(
            search,
            outline_sector(geo, antenna_circle(antenna), antenna->azimuth, antenna->beam_width),
            made_count);
    return true;
}

/* Leaves the edges that touch the node on top of the stack, from visit->end_edge on. */
static void narrow_edges(struct search *search, const struct visit *visit)
{
    struct edges *edges = &search->edges;

    edges->count = visit->end_edge;
    for (size_t i = visit->first_edge; i < visit->end_edge; i++) {
        struct edge edge = edges->items[i];

        if (touches(&edge, &search->tiles->boxes[visit->node]))
            *ARRAY_ADD(edges->items, edges->count) = edge;
    }
}

/* False if the node's halves must be looked at apart. */
static bool settle(struct search *search, const struct visit *visit)
{
    const struct cells *cells = search->selection->cells;
    const uint32_t *numbers = search->tiles->numbers;
    size_t end = MIN(visit->first + visit->count, cells->antenna_count);

    if (visit->first >= end)
        return true;
    narrow_edges(search, visit);

    bool whole = search->edges.count == visit->end_edge;

    if (!whole && visit->count > TILE_CELLS)
        return false;
    if (whole && !shape_holds(search, cells->antennas[numbers[visit->first]].position))
        return true;
    for (size_t i = visit->first; i < end; i++)
        if (whole || is_chosen(search, &cells->antennas[numbers[i]], visit->end_edge))
            selection_add(search->selection, cells_of_antenna(cells, numbers[i]));
    return true;
}

void tiles_select(const struct tiles *tiles, struct geo *geo, const GEOSGeometry *shape,
                  enum tiles_rule rule, struct selection *selection)
{
    struct search search = {tiles, geo, GEOSPrepare_r(geo->geos, shape), rule, selection, {0}};

    geo_add_edges(geo, shape, &search.edges);
    add_edges_beyond_date_line(&search.edges, &tiles->boxes[1]);

    struct visit waiting[MAX_DEPTH] = {
        {.node = 1, .count = tiles->leaf_count * TILE_CELLS, .end_edge = search.edges.count}};

    for (size_t count = 1; count > 0;) {
        struct visit visit = waiting[--count];

        if (settle(&search, &visit))
            continue;
        for (size_t half = 0; half < 2; half++)
            waiting[count++] =
                (struct visit){2 * visit.node + half, visit.first + half * visit.count / 2,
                               visit.count / 2, visit.end_edge, search.edges.count};
    }
    GEOSPreparedGeom_destroy_r(geo->geos, search.shape);
    free(search.edges.items);
}
