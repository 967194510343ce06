#include "n50/identities.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "asn1/forms.h"

#define TAC_BITS 24

static const struct {
    const char *prefix;
    unsigned bits;
} enb_kinds[SBC_NODE_GNB] = {
    [SBC_NODE_MACRO] = {"MacroNGeNB-", 20},
    [SBC_NODE_HOME] = {"HomeeNB-", 28}, /* which no AMF has */
    [SBC_NODE_SHORT_MACRO] = {"SMacroNGeNB-", 18},
    [SBC_NODE_LONG_MACRO] = {"LMacroNGeNB-", 21},
};

static json_t *hex_to_json(const char *prefix, uint32_t number, unsigned bits)
{
    return json_sprintf("%s%0*x", prefix, (int)(bits + 3) / 4, number);
}

static json_t *plmn_to_json(struct plmn plmn)
{
    return json_pack("{soso}", "mcc", json_sprintf("%03u", plmn.mcc), "mnc",
                     json_sprintf("%0*u", plmn.mnc_digits, plmn.mnc));
}

json_t *n50_tais_to_json(struct sbc_tais tais)
{
    json_t *array = tais.count ? json_array() : NULL;

    for (size_t i = 0; i < tais.count; i++)
        json_array_append_new(array,
                              json_pack("{soso}", "plmnId", plmn_to_json(tais.items[i].plmn), "tac",
                                        hex_to_json("", tais.items[i].tac, TAC_BITS)));
    return array;
}

static json_t *node_to_json(const struct sbc_node *node)
{
    if (node->kind == SBC_NODE_GNB)
        return json_pack("{sos{siso}}", "plmnId", plmn_to_json(node->plmn), "gNbId", "bitLength",
                         node->gnb_bits, "gNBValue", hex_to_json("", node->id, node->gnb_bits));
    return json_pack(
        "{soso}", "plmnId", plmn_to_json(node->plmn), "ngeNbId",
        hex_to_json(enb_kinds[node->kind].prefix, node->id, enb_kinds[node->kind].bits));
}

json_t *n50_nodes_to_json(struct sbc_nodes nodes)
{
    json_t *array = nodes.count ? json_array() : NULL;

    for (size_t i = 0; i < nodes.count; i++)
        json_array_append_new(array, node_to_json(&nodes.items[i]));
    return array;
}

static bool read_hex(const char *text, unsigned bits, uint32_t *number)
{
    size_t digits = strspn(text, "0123456789abcdefABCDEF");
    uint64_t value = strtoull(text, NULL, 16);

    *number = (uint32_t)value;
    return digits && !text[digits] && value >> bits == 0;
}

static bool read_plmn(const json_t *parent, struct plmn *plmn)
{
    const char *mcc = NULL;
    const char *mnc = NULL;
    struct label text;

    if (json_unpack(json_object_get(parent, "plmnId"), "{ssss}", "mcc", &mcc, "mnc", &mnc) != 0)
        return false;
    snprintf(text.text, sizeof(text.text), "%.8s-%.8s", mcc, mnc);
    return plmn_parse(text.text, plmn);
}

static bool check_array(const json_t *array, struct error *err)
{
    return !array || json_is_array(array) || malformed(err, "it must be an array");
}

bool n50_tais_from_json(const json_t *array, struct sbc_tais *tais, struct pdu_memory *memory,
                        struct error *err)
{
    struct sbc_tai *items = pdu_keep(memory, xcalloc(json_array_size(array), sizeof(*items)));

    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *item = json_array_get(array, i);
        const char *tac = json_string_value(json_object_get(item, "tac"));

        if (!read_plmn(item, &items[i].plmn) || !tac || !read_hex(tac, TAC_BITS, &items[i].tac))
            return malformed(err, "item %zu is not a TAI", i + 1);
    }
    *tais = (struct sbc_tais){items, json_array_size(array)};
    return check_array(array, err);
}

static bool read_gnb(json_t *id, struct sbc_node *node)
{
    const char *value = NULL;
    json_int_t bits = 0;

    if (json_unpack(id, "{sIss}", "bitLength", &bits, "gNBValue", &value) != 0 ||
        bits < FEWEST_GNB_BITS || bits > MOST_GNB_BITS)
        return false;
    node->kind = SBC_NODE_GNB;
    node->gnb_bits = (uint8_t)bits;
    return read_hex(value, node->gnb_bits, &node->id);
}

static bool read_enb(const char *id, struct sbc_node *node)
{
    for (node->kind = 0; id && node->kind < SBC_NODE_GNB; node->kind++) {
        const char *prefix = enb_kinds[node->kind].prefix;

        if (strncmp(id, prefix, strlen(prefix)) == 0)
            return read_hex(id + strlen(prefix), enb_kinds[node->kind].bits, &node->id);
    }
    return false;
}

bool n50_nodes_from_json(const json_t *array, struct sbc_nodes *nodes, struct pdu_memory *memory,
                         struct error *err)
{
    struct sbc_node *items = pdu_keep(memory, xcalloc(json_array_size(array), sizeof(*items)));
    struct sbc_node *node = items;

    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *item = json_array_get(array, i);
        json_t *gnb = json_object_get(item, "gNbId");
        const json_t *enb = json_object_get(item, "ngeNbId");

        if (!read_plmn(item, &node->plmn) ||
            (gnb ? !read_gnb(gnb, node) : enb && !read_enb(json_string_value(enb), node)))
            return malformed(err, "item %zu is not a node", i + 1);
        node += gnb || enb;
    }
    *nodes = (struct sbc_nodes){items, (size_t)(node - items)};
    return check_array(array, err);
}
