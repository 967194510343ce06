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

static void count_in(struct area_sizes *sizes, const struct cell_id *member, size_t cell_count)
{
    if (!sizes->count || area_compare(&sizes->areas[sizes->count - 1], member) != 0)
        ARRAY_ADD(sizes->areas, sizes->count)->member = *member;
    sizes->areas[sizes->count - 1].cell_count += cell_count;
}

struct area_sizes area_sizes_of(const struct target *listed)
{
    struct area_sizes runs = {0}; /* of neighbours in one area, which leaves far less to sort */
    struct area_sizes sizes = {0};

    for (size_t i = 0; i < listed->route_count; i++)
        for (size_t n = 0; n < listed->routes[i].cell_count; n++)
            count_in(&runs, &listed->routes[i].cells[n], 1);
    if (runs.count)
        qsort(runs.areas, runs.count, sizeof(*runs.areas), area_compare);
    for (size_t i = 0; i < runs.count; i++)
        count_in(&sizes, &runs.areas[i].member, runs.areas[i].cell_count);
    free(runs.areas);
    return sizes;
}

size_t area_size(const struct area_sizes *sizes, const struct cell_id *cell)
{
    const struct area_size *found =
        sizes->count ? bsearch(cell, sizes->areas, sizes->count, sizeof(*found), area_compare)
                     : NULL;

    return found ? found->cell_count : 0;
}
