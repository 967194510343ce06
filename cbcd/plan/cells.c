#include "cbcd/plan/cells.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/plan/cell_file.h"
#include "cbcd/plan/note.h"

static int compare_routes(const void *a, const void *b)
{
    return strcmp(((const struct route *)a)->name, ((const struct route *)b)->name);
}

static void list_routes(const struct config *config, struct cells *cells)
{
    struct route *routes = xcalloc(config->peer_count, sizeof(*routes));

    for (size_t i = 0; i < config->peer_count; i++)
        routes[i] = (struct route){.name = config->peers[i].route,
                                   .protocol = config->peers[i].protocol,
                                   .pws_iwf = config->peers[i].pws_iwf};
    qsort(routes, config->peer_count, sizeof(*routes), compare_routes);
    for (size_t i = 0; i < config->peer_count; i++)
        if (i == 0 || compare_routes(&routes[i], &routes[cells->route_count - 1]) != 0)
            routes[cells->route_count++] = routes[i];
    cells->routes = routes;
}

const struct route *cells_route(const struct cells *cells, const struct config *config,
                                const char *name)
{
    struct route key = {.name = name};
    const struct route *route =
        bsearch(&key, cells->routes, cells->route_count, sizeof(key), compare_routes);

    if (route)
        return route;

    const struct peer_config *peer = config_find_peer(config, name);

    if (!peer)
        return NULL;
    key.name = peer->route;
    return bsearch(&key, cells->routes, cells->route_count, sizeof(key), compare_routes);
}

static bool sort_rows(const char *path, struct cell_rows *rows, struct error *err)
{
    if (rows->count > 1)
        qsort(rows->items, rows->count, sizeof(*rows->items), cell_id_compare);
    for (size_t i = 1; i < rows->count; i++) {
        const struct cell_row *a = &rows->items[i - 1];
        const struct cell_row *b = &rows->items[i];

        if (cell_id_compare(&a->id, &b->id) == 0)
            return unusable(err,
                            "%s:%u: column cell: %s is on line %u too; list a cell once, and "
                            "under their pool if several MMEs serve it",
                            path, MAX(a->line, b->line), cell_id_label(&a->id).text,
                            MIN(a->line, b->line));
    }
    return true;
}

/* Dealing sorted rows out to their routes leaves each route sorted. */
static void number_cells(const struct cell_rows *rows, struct cells *cells)
{
    cells->ids = xcalloc(rows->count, sizeof(*cells->ids));
    cells->sites = xcalloc(rows->count, sizeof(*cells->sites));
    cells->by_id = xcalloc(rows->count, sizeof(*cells->by_id));
    for (size_t i = 0; i < rows->count; i++)
        cells->routes[rows->items[i].route].count++;
    for (size_t i = 0; i < cells->route_count; i++) {
        cells->routes[i].first = cells->count;
        cells->count += cells->routes[i].count;
        cells->routes[i].count = 0;
    }
    for (size_t i = 0; i < rows->count; i++) {
        struct route *route = &cells->routes[rows->items[i].route];
        size_t number = route->first + route->count++;

        cells->ids[number] = rows->items[i].id;
        cells->sites[number] = rows->items[i].site;
        cells->by_id[i] = (uint32_t)number;
    }
}

static void list_cells(struct cells *cells)
{
    for (size_t i = 0; i < cells->route_count; i++) {
        const struct route *route = &cells->routes[i];

        if (route->count)
            *ARRAY_ADD(cells->listed.routes, cells->listed.route_count) =
                (struct target_route){.name = (char *)route->name,
                                      .cells = cells->ids + route->first,
                                      .cell_count = route->count};
    }
}

bool cells_load(const struct config *config, struct cells *cells, struct error *err)
{
    struct cell_rows rows = {0};

    list_routes(config, cells);

    bool ok = !config->cells ||
              (cell_file_read(config, cells, &rows, err) && sort_rows(config->cells, &rows, err));

    if (ok) {
        number_cells(&rows, cells);
        list_cells(cells);
    }
    free(rows.items);
    return ok;
}

void cells_free(struct cells *cells)
{
    for (size_t i = 0; i < cells->outline_count; i++)
        free(cells->outlines[i].data);
    free(cells->outlines);
    free(cells->ids);
    free(cells->sites);
    free(cells->by_id);
    free(cells->routes);
    free(cells->listed.routes);
}

bool cells_find(const struct cells *cells, const struct cell_id *id, size_t *number)
{
    for (size_t low = 0, high = cells->count; low < high;) {
        size_t middle = (low + high) / 2;
        int order = cell_id_compare(id, &cells->ids[cells->by_id[middle]]);

        if (order == 0) {
            *number = cells->by_id[middle];
            return true;
        }
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return false;
}

struct circle site_circle(const struct site *site)
{
    return (struct circle){site->position, site->radius};
}
