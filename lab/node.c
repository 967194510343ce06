#include "lab/node.h"

#define GNB_USUAL_BITS 24

struct cell_id cell_with_node(struct cell_id cell)
{
    if (cell.rat == RAT_NR && !cell.node)
        cell.node = (uint32_t)(cell.cell >> (NCI_BITS - GNB_USUAL_BITS));
    return cell;
}

static enum sbc_node_kind enb_kind(const struct cell_id *cell)
{
    if (cell->node == cell->cell >> (ECI_BITS - MACRO_ENB_BITS))
        return SBC_NODE_MACRO;
    if (cell->node == cell->cell >> (ECI_BITS - SHORT_MACRO_ENB_BITS))
        return SBC_NODE_SHORT_MACRO;
    if (cell->node == cell->cell >> (ECI_BITS - LONG_MACRO_ENB_BITS))
        return SBC_NODE_LONG_MACRO;
    return cell->node == cell->cell || cell->node >> MACRO_ENB_BITS ? SBC_NODE_HOME
                                                                    : SBC_NODE_MACRO;
}

static uint8_t gnb_bits(const struct cell_id *cell)
{
    uint8_t bits = cell->node ? FEWEST_GNB_BITS : GNB_USUAL_BITS;

    while (bits < MOST_GNB_BITS && cell->cell >> (NCI_BITS - bits) != cell->node)
        bits++;
    return bits;
}

struct sbc_node node_of(const struct cell_id *cell)
{
    struct sbc_node node = {.plmn = cell->plmn, .id = cell->node};

    if (cell->rat == RAT_LTE) {
        node.kind = enb_kind(cell);
    } else if (cell->rat == RAT_NR) {
        node.kind = SBC_NODE_GNB;
        node.gnb_bits = gnb_bits(cell);
    }
    return node;
}

static uint64_t key_of(struct sbc_node node)
{
    return (uint64_t)node.id << 16 | (uint64_t)node.kind << 8 | node.gnb_bits;
}

int node_compare(struct sbc_node a, struct sbc_node b)
{
    int order = plmn_compare(a.plmn, b.plmn);

    return order ? order : (key_of(a) > key_of(b)) - (key_of(a) < key_of(b));
}
