#include "cbcd/delivery/nodes.h"

#include <stdlib.h>

#include "base/mem.h"

/* Whether the cell file's `node` column has said more than its default. */
static bool has_given_node(const struct cell_id *cell)
{
    return cell->node != (cell->rat == RAT_LTE ? cell->cell >> (ECI_BITS - MACRO_ENB_BITS) : 0);
}

static uint64_t node_key(const struct cell_id *cell)
{
    if (cell->rat != RAT_NR || cell->node)
        return cell->node;
    return UINT64_C(1) << 32 | cell->cell >> (NCI_BITS - FEWEST_GNB_BITS);
}

int node_compare(const void *a, const void *b)
{
    const struct cell_id *x = a;
    const struct cell_id *y = b;
    int order = plmn_compare(x->plmn, y->plmn);

    return order ? order : (node_key(x) > node_key(y)) - (node_key(x) < node_key(y));
}

/* How many bits of a cell's id follow the node's id. */
static unsigned local_bits(const struct sbc_node *node)
{
    static const unsigned enb_bits[] = {[SBC_NODE_MACRO] = MACRO_ENB_BITS,
                                        [SBC_NODE_HOME] = ECI_BITS,
                                        [SBC_NODE_SHORT_MACRO] = 18,
                                        [SBC_NODE_LONG_MACRO] = 21};

    return node->kind == SBC_NODE_GNB ? NCI_BITS - (unsigned)node->gnb_bits
                                      : ECI_BITS - enb_bits[node->kind];
}

struct cell_id node_first_cell(const struct sbc_node *node)
{
    return (struct cell_id){.rat = node->kind == SBC_NODE_GNB ? RAT_NR : RAT_LTE,
                            .plmn = node->plmn,
                            .cell = (uint64_t)node->id << local_bits(node)};
}

bool node_has_cell(const struct sbc_node *node, const struct cell_id *cell)
{
    if (cell->rat != (node->kind == SBC_NODE_GNB ? RAT_NR : RAT_LTE) ||
        plmn_compare(node->plmn, cell->plmn) != 0)
        return false;
    if (has_given_node(cell))
        return cell->node == node->id;
    return cell->cell >> local_bits(node) == node->id;
}

void groups_add(struct cell_groups *groups, const struct cell_id *cell)
{
    if (!groups->count || groups->compare(&groups->members[groups->count - 1], cell) != 0)
        *ARRAY_ADD(groups->members, groups->count) = *cell;
}

void groups_sort(struct cell_groups *groups)
{
    if (groups->count)
        qsort(groups->members, groups->count, sizeof(*groups->members), groups->compare);
}

bool groups_have(struct cell_groups *groups, const struct cell_id *cell)
{
    if (groups->count && (!groups->asked || groups->compare(groups->asked, cell) != 0))
        groups->answer =
            bsearch(cell, groups->members, groups->count, sizeof(*cell), groups->compare);
    groups->asked = cell;
    return groups->answer;
}
