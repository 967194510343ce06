#include "cbcd/cells/areas.h"

#include <stdlib.h>

#include "base/mem.h"

int area_compare(const void *a, const void *b)
{
    const struct cell_id *x = a;
    const struct cell_id *y = b;
    int order = x->rat != y->rat ? x->rat - y->rat : plmn_compare(x->plmn, y->plmn);

    return order ? order : (x->area > y->area) - (x->area < y->area);
}

/* Sorts the areas, and joins those that are there more than once. Returns how many remain. */
static size_t merge(struct area_sizes *sizes)
{
    struct area_size *areas = sizes->areas;
    size_t kept = 0;

    if (sizes->count)
        qsort(areas, sizes->count, sizeof(*areas), area_compare);
    for (size_t i = 0; i < sizes->count; i++) {
        if (kept && in_same_area(&areas[kept - 1].member, &areas[i].member))
            areas[kept - 1].cell_count += areas[i].cell_count;
        else
            areas[kept++] = areas[i];
    }
    return sizes->count = kept;
}

static struct area_size *find(struct area_size *areas, size_t count, const struct cell_id *cell)
{
    return count ? bsearch(cell, areas, count, sizeof(*areas), area_compare) : NULL;
}

/*
 * Only the first `sorted` areas are in order. New ones follow them, and are merged in once they
 * outnumber them. So the work of sorting depends on the areas, and not on the cells.
 */
static void count_in(struct area_sizes *sizes, size_t *sorted, const struct cell_id *cells,
                     size_t count)
{
    for (size_t at = 0, end = 0; at < count; at = end) {
        struct area_size *area = find(sizes->areas, *sorted, &cells[at]);

        while (end < count && in_same_area(&cells[at], &cells[end]))
            end++;
        if (area)
            area->cell_count += end - at;
        else
            *ARRAY_ADD(sizes->areas, sizes->count) = (struct area_size){cells[at], end - at};
        if (sizes->count > 2 * *sorted)
            *sorted = merge(sizes);
    }
}

struct area_sizes area_sizes_of(const struct target *listed)
{
    struct area_sizes sizes = {0};
    size_t sorted = 0;

    for (size_t i = 0; i < listed->route_count; i++)
        count_in(&sizes, &sorted, listed->routes[i].cells, listed->routes[i].cell_count);
    merge(&sizes);
    return sizes;
}

struct area_sizes area_sizes_of_cells(const struct cell_id *cells, size_t count)
{
    struct area_sizes sizes = {0};
    size_t sorted = 0;

    count_in(&sizes, &sorted, cells, count);
    merge(&sizes);
    return sizes;
}

size_t area_index(const struct area_sizes *sizes, const struct cell_id *cell)
{
    const struct area_size *found = find(sizes->areas, sizes->count, cell);

    return found ? (size_t)(found - sizes->areas) : sizes->count;
}

size_t area_size(const struct area_sizes *sizes, const struct cell_id *cell)
{
    const struct area_size *found = find(sizes->areas, sizes->count, cell);

    return found ? found->cell_count : 0;
}
