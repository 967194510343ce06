#include "cbcd/cells/target.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

size_t target_cell_count(const struct target *target)
{
    size_t count = 0;

    for (size_t i = 0; i < target->route_count; i++)
        count += target->routes[i].cell_count;
    return count;
}

static bool route_equal(const struct target_route *a, const struct target_route *b)
{
    if (strcmp(a->name, b->name) != 0 || a->everywhere != b->everywhere ||
        a->cell_count != b->cell_count)
        return false;
    for (size_t i = 0; i < a->cell_count; i++)
        if (cell_id_compare(&a->cells[i], &b->cells[i]) != 0)
            return false;
    return true;
}

bool target_equal(const struct target *a, const struct target *b)
{
    if (a->route_count != b->route_count)
        return false;
    for (size_t i = 0; i < a->route_count; i++)
        if (!route_equal(&a->routes[i], &b->routes[i]))
            return false;
    return true;
}

void target_free(struct target *target)
{
    for (size_t i = 0; i < target->route_count; i++) {
        free(target->routes[i].name);
        free(target->routes[i].cells);
    }
    free(target->routes);
    *target = (struct target){0};
}

struct target target_copy(const struct target *target)
{
    struct target copy = {0};

    for (size_t i = 0; i < target->route_count; i++)
        target_add_copy(&copy, &target->routes[i]);
    return copy;
}

void target_add_copy(struct target *target, const struct target_route *route)
{
    *ARRAY_ADD(target->routes, target->route_count) = (struct target_route){
        xstrdup(route->name), route->everywhere,
        xmemdup(route->cells, route->cell_count * sizeof(*route->cells)), route->cell_count};
}

static int compare_routes(const void *a, const void *b)
{
    return strcmp(((const struct target_route *)a)->name, ((const struct target_route *)b)->name);
}

static struct target_route *find_route(const struct target *target, const struct target_route *like)
{
    if (!target->route_count)
        return NULL;
    return bsearch(like, target->routes, target->route_count, sizeof(*like), compare_routes);
}

/* Which of the two lists has the next cell: below 0 for `a`, above 0 for `b`, and 0 for both. */
static int compare_next(const struct target_route *a, size_t at_a, const struct target_route *b,
                        size_t at_b)
{
    if (at_a == a->cell_count)
        return 1;
    return at_b == b->cell_count ? -1 : cell_id_compare(&a->cells[at_a], &b->cells[at_b]);
}

static bool unite_cells(struct target_route *route, const struct target_route *other)
{
    struct cell_id *cells = xrealloc(NULL, route->cell_count + other->cell_count, sizeof(*cells));
    size_t count = 0;
    bool changed = other->everywhere && !route->everywhere;

    for (size_t i = 0, n = 0; i < route->cell_count || n < other->cell_count; count++) {
        int order = compare_next(route, i, other, n);

        cells[count] = order < 0 ? route->cells[i] : other->cells[n];
        changed |= order > 0 || cells[count].area != route->cells[i].area ||
                   cells[count].node != route->cells[i].node;
        i += order <= 0;
        n += order >= 0;
    }
    free(route->cells);
    route->cells = cells;
    route->cell_count = count;
    route->everywhere |= other->everywhere;
    return changed;
}

/* A route has one protocol, but a reload can give its name to a peer with another. */
static bool share_protocol(const struct target_route *a, const struct target_route *b)
{
    return !a->cell_count || !b->cell_count || a->cells->rat == b->cells->rat ||
           (a->cells->rat >= RAT_LTE && b->cells->rat >= RAT_LTE);
}

bool target_unite_route(struct target *target, const struct target_route *other)
{
    struct target_route *route = find_route(target, other);

    if (route)
        return share_protocol(route, other) && unite_cells(route, other);
    target_add_copy(target, other);
    if (target->route_count > 1 &&
        compare_routes(&target->routes[target->route_count - 2], other) > 0)
        qsort(target->routes, target->route_count, sizeof(*other), compare_routes);
    return true;
}

bool target_unite(struct target *target, const struct target *other)
{
    bool changed = false;

    for (size_t i = 0; i < other->route_count; i++)
        changed |= target_unite_route(target, &other->routes[i]);
    return changed;
}

static size_t count_common(const struct target_route *a, const struct target_route *b)
{
    size_t common = 0;

    for (size_t i = 0, n = 0; i < a->cell_count && n < b->cell_count;) {
        int order = compare_next(a, i, b, n);

        common += order == 0;
        i += order <= 0;
        n += order >= 0;
    }
    return common;
}

size_t target_distance(const struct target *a, const struct target *b)
{
    size_t distance = target_cell_count(a) + target_cell_count(b);

    for (size_t i = 0; i < a->route_count; i++) {
        const struct target_route *twin = find_route(b, &a->routes[i]);

        if (twin)
            distance -= 2 * count_common(&a->routes[i], twin);
    }
    return distance;
}
