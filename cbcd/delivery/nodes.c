#include "cbcd/delivery/nodes.h"

#include <stdlib.h>

#include "base/mem.h"

int node_compare(const void *a, const void *b)
{
    const struct cell_id *x = a;
    const struct cell_id *y = b;
    int order = plmn_compare(x->plmn, y->plmn);

    return order ? order : (x->node > y->node) - (x->node < y->node);
}

void nodes_add(struct nodes *nodes, const struct cell_id *cell)
{
    if (!nodes->count || node_compare(&nodes->members[nodes->count - 1], cell) != 0)
        *ARRAY_ADD(nodes->members, nodes->count) = *cell;
}

void nodes_sort(struct nodes *nodes)
{
    if (nodes->count)
        qsort(nodes->members, nodes->count, sizeof(*nodes->members), node_compare);
}

bool nodes_have(const struct nodes *nodes, const struct cell_id *cell)
{
    return nodes->count && bsearch(cell, nodes->members, nodes->count, sizeof(*cell), node_compare);
}
