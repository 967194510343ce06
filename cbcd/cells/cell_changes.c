#include "cbcd/cells/cell_changes.h"

#include <string.h>

#include "base/mem.h"
#include "cbcd/cap/note.h"
#include "cbcd/cells/cells.h"

static void add_cell(struct changed_cells *list, const struct cell_id *id)
{
    if (list->count < FINDINGS_LISTED)
        list->first[list->count] = *id;
    list->count++;
}

static const struct listed_route *route_of(const struct cells *cells, size_t number)
{
    size_t low = 0;

    for (size_t high = cells->route_count; low < high;) {
        size_t middle = (low + high) / 2;

        if (number < cells->routes[middle].first + cells->routes[middle].count)
            high = middle;
        else
            low = middle + 1;
    }
    return &cells->routes[low];
}

static bool is_altered(const struct cells *before, size_t old, const struct cells *after,
                       size_t new)
{
    return before->ids[old].area != after->ids[new].area ||
           before->ids[old].node != after->ids[new].node ||
           !antennas_equal(before, &before->antennas[old], after, &after->antennas[new]) ||
           strcmp(route_of(before, old)->name, route_of(after, new)->name) != 0;
}

/* NULL if the route is no longer configured. */
static struct route_change *change_of(struct cell_changes *changes, const struct cells *after,
                                      const struct listed_route *route)
{
    const struct listed_route *now = cells_route_named(after, route->name);

    return now ? &changes->routes[now - after->routes] : NULL;
}

void cell_changes_find(const struct cells *before, const struct cells *after,
                       struct cell_changes *changes)
{
    *changes = (struct cell_changes){.before = before->count};
    changes->route_count = after->route_count;
    changes->routes = xcalloc(after->route_count, sizeof(*changes->routes));
    for (size_t i = 0; i < after->route_count; i++) {
        const struct listed_route *route = &after->routes[i];
        const struct listed_route *old = cells_route_named(before, route->name);

        changes->routes[i] = (struct route_change){
            .name = route->name, .before = old ? old->count : 0, .after = route->count};
    }
    for (size_t i = 0, j = 0; i < before->count || j < after->count;) {
        size_t old = i < before->count ? before->by_id[i] : 0;
        size_t new = j < after->count ? after->by_id[j] : 0;
        int order = i == before->count  ? 1
                    : j == after->count ? -1
                                        : cell_id_compare(&before->ids[old], &after->ids[new]);

        if (order < 0) {
            struct route_change *change = change_of(changes, after, route_of(before, old));

            add_cell(&changes->lost, &before->ids[old]);
            if (change)
                change->lost++;
        } else if (order > 0) {
            add_cell(&changes->gained, &after->ids[new]);
            changes->routes[route_of(after, new) - after->routes].gained++;
        } else if (is_altered(before, old, after, new)) {
            add_cell(&changes->altered, &after->ids[new]);
        }
        i += order <= 0;
        j += order >= 0;
    }
}

bool cell_changes_check(const struct cell_changes *changes, struct error *err)
{
    struct name_list emptied = {0};

    for (size_t i = 0; i < changes->route_count; i++) {
        const struct route_change *route = &changes->routes[i];

        if (route->before && (route->after == 0 || route->lost == route->before))
            name_list_add(&emptied, "%s", route->name);
    }
    if (emptied.count)
        return unusable(err, "every cell of %s is lost, and %zu of all %zu", emptied.text,
                        changes->lost.count, changes->before);
    return 2 * changes->lost.count <= changes->before ||
           unusable(err, "%zu of all %zu cells are lost", changes->lost.count, changes->before);
}
