/* Which eNB or gNB serves a cell. Its number is the leading bits of the cell's (TS 38.300 8.2). */
#ifndef LAB_NODE_H
#define LAB_NODE_H

#include "sbc/sbc.h"

/* The cell with its gNB filled in, if the cell file has given it none. */
struct cell_id cell_with_node(struct cell_id cell);

struct sbc_node node_of(const struct cell_id *cell);
/* Nodes of two kinds, or of two lengths, differ even if their numbers are equal. */
int node_compare(struct sbc_node a, struct sbc_node b);

#endif
