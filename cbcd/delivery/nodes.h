/* A set of eNBs or gNBs, each named by one of its cells. */
#ifndef CBCD_DELIVERY_NODES_H
#define CBCD_DELIVERY_NODES_H

#include "cbs/cell.h"

struct nodes {
    struct cell_id *members;
    size_t count;
};

/* Orders cells, or anything that starts with one, by their node. */
int node_compare(const void *a, const void *b);

void nodes_add(struct nodes *nodes, const struct cell_id *cell);
/* Between the last nodes_add and the first nodes_have. */
void nodes_sort(struct nodes *nodes);
bool nodes_have(const struct nodes *nodes, const struct cell_id *cell);

#endif
