#include "ngap/forms.h"

#include "sbc/forms.h"

/* Nothing can be made of an alternative that a later version adds to a choice. */
static bool is_known(const struct asn_value *choice, struct pdu_reading *reading)
{
    if (!asn_find(choice, "other"))
        return true;
    reading->senseless = true;
    error_set(&reading->why, ERROR_MALFORMED, "it has an alternative of a later version");
    return false;
}

static void put_area(struct asn_value *value, const void *from)
{
    sbc_area_form.put(value, from);
}

static void get_area(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    if (is_known(value, reading))
        sbc_area_form.get(value, to, reading);
}

const struct pdu_form ngap_area_form = {sizeof(struct sbc_area), put_area, get_area, false};

static void put_cells(struct asn_value *value, const void *from)
{
    const struct sbc_cells *cells = from;
    bool nr = cells->count && cells->items->rat == RAT_NR;

    pdu_put_list(asn_add(value, nr ? "nr-cells" : "cells"), &sbc_cell_form, cells->items,
                 cells->count);
}

static void get_cells(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *nr = asn_find(value, "nr-cells");
    struct sbc_cells *cells = to;

    if (is_known(value, reading))
        cells->items =
            pdu_get_list(nr ? nr : asn_get(value, "cells"), &sbc_cell_form, &cells->count, reading);
}

const struct pdu_form ngap_cells_form = {sizeof(struct sbc_cells), put_cells, get_cells, false};

/* Base stations */

static const char *const enb_kinds[SBC_NODE_GNB] = {
    [SBC_NODE_MACRO] = "macro",
    [SBC_NODE_SHORT_MACRO] = "short-macro",
    [SBC_NODE_LONG_MACRO] = "long-macro",
};

static void put_node(struct asn_value *value, const void *from)
{
    const struct sbc_node *node = from;

    if (node->kind == SBC_NODE_GNB) {
        sbc_gnb_form.put(asn_add(value, "gnb"), node);
    } else if (enb_kinds[node->kind]) {
        struct asn_value *enb = asn_add(value, "enb");

        pdu_put_plmn(enb, node->plmn);
        asn_add(asn_add(enb, "id"), enb_kinds[node->kind])->number = node->id;
    } else {
        value->refusal = "a home eNB is no NG-RAN node";
    }
}

static void get_enb(const struct asn_value *enb, struct sbc_node *node, struct pdu_reading *reading)
{
    node->plmn = pdu_get_plmn(enb, reading);
    for (enum sbc_node_kind kind = 0; kind < SBC_NODE_GNB; kind++) {
        const struct asn_value *id =
            enb_kinds[kind] ? asn_find(asn_get(enb, "id"), enb_kinds[kind]) : NULL;

        if (id) {
            node->kind = kind;
            node->id = (uint32_t)id->number;
        }
    }
}

static void get_node(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *gnb = asn_find(value, "gnb");
    const struct asn_value *enb = asn_find(value, "enb");

    if (gnb && is_known(asn_get(gnb, "id"), reading)) {
        sbc_gnb_form.get(gnb, to, reading);
    } else if (enb && is_known(asn_get(enb, "id"), reading)) {
        get_enb(enb, to, reading);
    } else if (!gnb && !enb) {
        reading->senseless = true;
        error_set(&reading->why, ERROR_MALFORMED, "it is neither a gNB nor an ng-eNB");
    }
}

const struct pdu_form ngap_node_form = {sizeof(struct sbc_node), put_node, get_node, false};

/* The cells of a response: one of three lists for E-UTRA, or one of three for NR. */

static const sbc_report_lists eutra_lists = {"cells", "tais", "eais"};
static const sbc_report_lists nr_lists = {"nr-cells", "nr-tais", "nr-eais"};

static void put_reports(struct asn_value *value, const void *from)
{
    const struct sbc_reports *reports = from;

    sbc_put_reports(value, reports, reports->items->cell.rat == RAT_NR ? nr_lists : eutra_lists);
    for (size_t i = 0; i < reports->count; i++)
        if (reports->items[i].group != reports->items->group)
            value->refusal = "all cells must be grouped in the same way";
}

static void get_reports(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct sbc_reports *reports = to;

    if (is_known(value, reading))
        *reports = sbc_get_reports(value, nr_lists, reading);
    if (!reports->count)
        *reports = sbc_get_reports(value, eutra_lists, reading);
}

const struct pdu_form ngap_reports_form = {sizeof(struct sbc_reports), put_reports, get_reports,
                                           false};
