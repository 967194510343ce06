#include "cbcd/geometry/crossings.h"

#include <stdlib.h>
#include <sys/param.h>

#define MAX_NEIGHBOURS 50000000
#define TREE_FAN_OUT 10
#define FEW_EDGES 128 /* for which a tree costs more than it saves */

struct query {
    const struct edge *edge;
    struct crossing_count *count;
};

static double side_of(const struct edge *edge, struct point point)
{
    return (edge->to.lon - edge->from.lon) * (point.lat - edge->from.lat) -
           (edge->to.lat - edge->from.lat) * (point.lon - edge->from.lon);
}

static bool parts_ends_of(const struct edge *line, const struct edge *edge)
{
    return side_of(line, edge->from) * side_of(line, edge->to) < 0;
}

static void count_pair(void *item, void *context)
{
    const struct query *query = context;
    const struct edge *other = item;

    if (other <= query->edge)
        return;
    query->count->neighbours++;
    query->count->crossings +=
        parts_ends_of(other, query->edge) && parts_ends_of(query->edge, other);
}

static bool within_limits(const struct crossing_count *count)
{
    return count->crossings <= count->max_crossings && count->neighbours <= MAX_NEIGHBOURS;
}

static bool spans_overlap(double a, double b, double c, double d)
{
    return MIN(a, b) <= MAX(c, d) && MIN(c, d) <= MAX(a, b);
}

static void count_few_pairs(const struct edges *edges, struct crossing_count *count)
{
    for (struct edge *a = edges->items; a < edges->items + edges->count; a++)
        for (struct edge *b = a + 1; b < edges->items + edges->count; b++)
            if (spans_overlap(a->from.lon, a->to.lon, b->from.lon, b->to.lon) &&
                spans_overlap(a->from.lat, a->to.lat, b->from.lat, b->to.lat))
                count_pair(b, &(struct query){a, count});
}

static void count_pairs(struct geo *geo, const struct edges *edges, struct crossing_count *count)
{
    GEOSSTRtree *tree = GEOSSTRtree_create_r(geo->geos, TREE_FAN_OUT);
    size_t first = geo->made_count;

    for (size_t i = 0; i < edges->count; i++) {
        struct ring ends = {(struct point[]){edges->items[i].from, edges->items[i].to}, 2};

        GEOSSTRtree_insert_r(geo->geos, tree, geo_line(geo, &ends), &edges->items[i]);
    }
    for (size_t i = 0; i < edges->count && within_limits(count); i++)
        GEOSSTRtree_query_r(geo->geos, tree, geo->made[first + i], count_pair,
                            &(struct query){&edges->items[i], count});
    GEOSSTRtree_destroy_r(geo->geos, tree);
    geo_forget(geo, first);
}

bool crossings_check(struct geo *geo, const struct shapes *shapes, struct crossing_count *count,
                     struct error *err)
{
    struct edges edges = {0};

    for (size_t i = 0; i < shapes->count; i++)
        geo_add_edges(geo, shapes->items[i], &edges);
    if (edges.count > FEW_EDGES)
        count_pairs(geo, &edges, count);
    else if (edges.count)
        count_few_pairs(&edges, count);
    free(edges.items);
    if (count->crossings > count->max_crossings)
        return unusable(err,
                        "edges cross more than the limit of %zu times; are the points in order?",
                        count->max_crossings);
    return within_limits(count) ||
           unusable(err, "more than the limit of %d pairs of edges run side by side; simplify it",
                    MAX_NEIGHBOURS);
}
