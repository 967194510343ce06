#include "cbcd/cells/cells.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/cells/cell_file.h"

static int compare_routes(const void *a, const void *b)
{
    return strcmp(((const struct listed_route *)a)->name, ((const struct listed_route *)b)->name);
}

static void list_routes(const struct config *config, struct cells *cells)
{
    struct listed_route *routes = xcalloc(config->peer_count, sizeof(*routes));

    for (size_t i = 0; i < config->peer_count; i++)
        routes[i] = (struct listed_route){.name = config->peers[i].route,
                                          .protocol = config->peers[i].protocol,
                                          .is_5gs = config->peers[i].is_5gs};
    qsort(routes, config->peer_count, sizeof(*routes), compare_routes);
    for (size_t i = 0; i < config->peer_count; i++)
        if (i == 0 || compare_routes(&routes[i], &routes[cells->route_count - 1]) != 0)
            routes[cells->route_count++] = routes[i];
    cells->routes = routes;
}

const struct listed_route *cells_route_named(const struct cells *cells, const char *name)
{
    struct listed_route key = {.name = name};

    return bsearch(&key, cells->routes, cells->route_count, sizeof(key), compare_routes);
}

const struct listed_route *cells_route(const struct cells *cells, const struct config *config,
                                       const char *name)
{
    const struct listed_route *route = cells_route_named(cells, name);
    const struct peer_config *peer = route ? NULL : config_find_peer(config, name);

    return peer ? cells_route_named(cells, peer->route) : route;
}

/* Dealing sorted rows out to their routes leaves each route sorted. */
static void number_cells(const struct cell_rows *rows, struct cells *cells)
{
    for (size_t i = 0; i < rows->count; i++)
        cells->routes[rows->items[i].route].count += !rows->items[i].is_further_antenna;
    for (size_t i = 0; i < cells->route_count; i++) {
        cells->routes[i].first = cells->count;
        cells->count += cells->routes[i].count;
        cells->routes[i].count = 0;
    }
    cells->ids = xcalloc(cells->count, sizeof(*cells->ids));
    cells->by_id = xcalloc(cells->count, sizeof(*cells->by_id));
    cells->antennas = xcalloc(rows->count, sizeof(*cells->antennas));
    cells->antenna_cells = xcalloc(rows->count - cells->count, sizeof(*cells->antenna_cells));
    cells->antenna_count = cells->count;
    for (size_t i = 0, numbered = 0, number = 0; i < rows->count; i++) {
        const struct cell_row *row = &rows->items[i];
        struct listed_route *route = &cells->routes[row->route];

        if (row->is_further_antenna) {
            cells->antenna_cells[cells->antenna_count - cells->count] = (uint32_t)number;
            cells->antennas[cells->antenna_count++] = row->antenna;
            continue;
        }
        number = route->first + route->count++;
        cells->ids[number] = row->id;
        cells->antennas[number] = row->antenna;
        cells->by_id[numbered++] = (uint32_t)number;
    }
}

static bool read_cells(const struct config *config, const char *path, bool checking,
                       struct cells *cells, struct error *err)
{
    struct cell_rows rows = {0};

    list_routes(config, cells);

    bool ok = !path || cell_file_read(config, path, checking, cells, &rows, err);

    if (ok) {
        number_cells(&rows, cells);
        for (size_t i = 0; i < cells->route_count; i++) {
            const struct listed_route *route = &cells->routes[i];

            if (route->count)
                *ARRAY_ADD(cells->listed.routes, cells->listed.route_count) =
                    (struct target_route){.name = (char *)route->name,
                                          .cells = cells->ids + route->first,
                                          .cell_count = route->count};
        }
    }
    free(rows.items);
    return ok;
}

bool cells_load(const struct config *config, struct cells *cells, struct error *err)
{
    return read_cells(config, config->cells, false, cells, err);
}

bool cells_check(const struct config *config, const char *path, struct cells *cells,
                 struct error *err)
{
    return read_cells(config, path, true, cells, err);
}

void cells_free(struct cells *cells)
{
    for (size_t i = 0; i < cells->outline_count; i++)
        free(cells->outlines[i].data);
    free(cells->outlines);
    free(cells->ids);
    free(cells->antennas);
    free(cells->antenna_cells);
    free(cells->by_id);
    free(cells->routes);
    free(cells->listed.routes);
    cell_findings_free(&cells->findings);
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

bool cells_find_next(const struct cells *cells, const struct cell_id *id, size_t *number)
{
    if (*number + 1 >= cells->count || cell_id_compare(id, &cells->ids[*number + 1]) != 0)
        return cells_find(cells, id, number);
    ++*number;
    return true;
}

size_t cells_of_antenna(const struct cells *cells, size_t index)
{
    return index < cells->count ? index : cells->antenna_cells[index - cells->count];
}

bool antennas_equal(const struct cells *of_a, const struct antenna *a, const struct cells *of_b,
                    const struct antenna *b)
{
    if (a->position.lat != b->position.lat || a->position.lon != b->position.lon ||
        a->radius != b->radius || a->azimuth != b->azimuth || a->beam_width != b->beam_width)
        return false;
    if (!a->outline || !b->outline)
        return a->outline == b->outline;

    struct frozen_shape x = of_a->outlines[a->outline - 1];
    struct frozen_shape y = of_b->outlines[b->outline - 1];

    return x.len == y.len && memcmp(x.data, y.data, x.len) == 0;
}

struct circle antenna_circle(const struct antenna *antenna)
{
    return (struct circle){antenna->position, antenna->radius};
}
