/* Which eNB or gNB a cell belongs to, and sets of such nodes or of areas. */
#ifndef CBCD_DELIVERY_NODES_H
#define CBCD_DELIVERY_NODES_H

#include "sbc/sbc.h"

/*
 * Orders cells, or anything that starts with one, by their node. Where the cell file gives no gNB,
 * the cells that could share one count as one node.
 */
int node_compare(const void *a, const void *b);

/* The lowest cell identity that starts with the node's id. */
struct cell_id node_first_cell(const struct sbc_node *node);

/* Whether the cell belongs to the node that a peer has named. */
bool node_has_cell(const struct sbc_node *node, const struct cell_id *cell);

/* Each member is one cell, and stands for all that `compare` finds equal to it. */
struct cell_groups {
    int (*compare)(const void *, const void *);
    struct cell_id *members;
    size_t count;
    /* The last question and its answer, since neighbours are mostly of one group. */
    const struct cell_id *asked;
    bool answer;
};

void groups_add(struct cell_groups *groups, const struct cell_id *cell);
/* Between the last groups_add and the first groups_have. */
void groups_sort(struct cell_groups *groups);
/* The cell must stay in place until the next call. */
bool groups_have(struct cell_groups *groups, const struct cell_id *cell);

#endif
