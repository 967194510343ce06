#include "sbc/forms.h"

#include <string.h>

#define NR_CELL_BITS 36

/* Cells and areas */

static enum rat rat_of(const struct asn_value *cell_bits)
{
    return cell_bits->count == NR_CELL_BITS ? RAT_NR : RAT_LTE;
}

static void put_cell(struct asn_value *value, const void *from)
{
    const struct cell_id *cell = from;
    struct asn_value *bits = asn_add(value, "cell");

    pdu_put_plmn(value, cell->plmn);
    bits->number = cell->cell;
    /* The same number would name some other cell there. */
    if (cell->rat != rat_of(bits))
        value->refusal = rat_of(bits) == RAT_NR ? "not an NR cell" : "not an LTE cell";
}

static void get_cell(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *bits = asn_get(value, "cell");
    struct cell_id *cell = to;

    cell->plmn = pdu_get_plmn(value, reading);
    cell->cell = bits->number;
    cell->rat = (uint8_t)rat_of(bits);
}

const struct pdu_form sbc_cell_form = {sizeof(struct cell_id), put_cell, get_cell, false};

static void put_tai(struct asn_value *value, const void *from)
{
    const struct sbc_tai *tai = from;

    pdu_put_plmn(value, tai->plmn);
    asn_add(value, "tac")->number = tai->tac;
}

static void get_tai(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct sbc_tai *tai = to;

    tai->plmn = pdu_get_plmn(value, reading);
    tai->tac = (uint32_t)asn_get(value, "tac")->number;
}

const struct pdu_form sbc_tai_form = {sizeof(struct sbc_tai), put_tai, get_tai, false};

bool sbc_check_area(const struct sbc_area *area, struct error *err)
{
    if (area->kind == SBC_AREA_ABSENT &&
        (area->cells.count || area->tais.count || area->eais.count))
        return unusable(err, "an area with a list but no kind would be everywhere");
    return true;
}

static void put_area_tais(struct asn_value *value, const struct sbc_tais *tais)
{
    if (asn_can_hold(value, "tais"))
        pdu_put_list(asn_add(value, "tais"), &sbc_tai_form, tais->items, tais->count);
    else if (tais->count == 1)
        put_tai(asn_add(value, "tai"), tais->items);
    else
        value->refusal = "there is room for exactly one TAI";
}

static void put_area(struct asn_value *value, const void *from)
{
    const struct sbc_area *area = from;
    const char *cells = area->kind == SBC_AREA_NR_CELLS ? "nr-cells" : "cells";

    if (area->kind == SBC_AREA_TAIS)
        put_area_tais(value, &area->tais);
    else if (area->kind == SBC_AREA_EAIS)
        pdu_put_list(asn_add(value, "eais"), &pdu_u32_form, area->eais.items, area->eais.count);
    else if (asn_can_hold(value, cells))
        pdu_put_list(asn_add(value, cells), &sbc_cell_form, area->cells.items, area->cells.count);
    else
        value->refusal = "NR cells belong in Warning-Area-List-5GS";
}

static struct sbc_tais get_area_tais(const struct asn_value *value, struct pdu_reading *reading)
{
    const struct asn_value *list = asn_find(value, "tais");
    struct sbc_tais tais = {0};

    if (list) {
        tais.items = pdu_get_list(list, &sbc_tai_form, &tais.count, reading);
        return tais;
    }

    struct sbc_tai *only = pdu_keep(reading->memory, xcalloc(1, sizeof(*only)));

    get_tai(asn_get(value, "tai"), only, reading);
    return (struct sbc_tais){only, 1};
}

static void get_area(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *lte = asn_find(value, "cells");
    const struct asn_value *cells = lte ? lte : asn_find(value, "nr-cells");
    const struct asn_value *eais = asn_find(value, "eais");
    struct sbc_area *area = to;

    if (cells) {
        area->kind = lte ? SBC_AREA_CELLS : SBC_AREA_NR_CELLS;
        area->cells.items = pdu_get_list(cells, &sbc_cell_form, &area->cells.count, reading);
    } else if (eais) {
        area->kind = SBC_AREA_EAIS;
        area->eais.items = pdu_get_list(eais, &pdu_u32_form, &area->eais.count, reading);
    } else {
        area->kind = SBC_AREA_TAIS;
        area->tais = get_area_tais(value, reading);
    }
}

const struct pdu_form sbc_area_form = {sizeof(struct sbc_area), put_area, get_area, false};

/* Base stations. The kinds of eNB are in the order of ENB-Id's alternatives. */

static void put_enb(struct asn_value *value, const void *from)
{
    const struct sbc_node *node = from;

    pdu_put_plmn(value, node->plmn);
    if (node->kind < SBC_NODE_GNB)
        asn_add_at(asn_add(value, "id"), node->kind)->number = node->id;
    else
        value->refusal = "not an eNB";
}

static void get_enb(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *alternatives = asn_get(value, "id")->items;
    struct sbc_node *node = to;

    node->plmn = pdu_get_plmn(value, reading);
    node->kind = SBC_NODE_MACRO;
    while (!alternatives[node->kind].type)
        node->kind++;
    node->id = (uint32_t)alternatives[node->kind].number;
}

const struct pdu_form sbc_enb_form = {sizeof(struct sbc_node), put_enb, get_enb, false};

static void put_gnb(struct asn_value *value, const void *from)
{
    const struct sbc_node *node = from;
    struct asn_value *bits = asn_add(asn_add(value, "id"), "bits");

    pdu_put_plmn(value, node->plmn);
    bits->number = node->id;
    bits->count = node->gnb_bits;
    if (node->kind != SBC_NODE_GNB)
        value->refusal = "not a gNB";
}

static void get_gnb(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *bits = asn_get(asn_get(value, "id"), "bits");
    struct sbc_node *node = to;

    node->plmn = pdu_get_plmn(value, reading);
    node->kind = SBC_NODE_GNB;
    node->id = (uint32_t)bits->number;
    node->gnb_bits = (uint8_t)bits->count;
}

const struct pdu_form sbc_gnb_form = {sizeof(struct sbc_node), put_gnb, get_gnb, false};

static void put_ran_node(struct asn_value *value, const void *from)
{
    const struct sbc_node *node = from;

    if (node->kind == SBC_NODE_GNB)
        put_gnb(asn_add(value, "gnb"), node);
    else
        put_enb(asn_add(value, "enb"), node);
}

static void get_ran_node(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *gnb = asn_find(value, "gnb");

    if (gnb)
        get_gnb(gnb, to, reading);
    else
        get_enb(asn_get(value, "enb"), to, reading);
}

const struct pdu_form sbc_ran_node_form = {sizeof(struct sbc_node), put_ran_node, get_ran_node,
                                           false};

/* The cells of an indication: three lists on the wire, two of them grouped, and one list here. */

static const sbc_report_lists report_lists = {"cells", "tais", "eais"};

static bool in_same_group(const struct sbc_report *a, const struct sbc_report *b)
{
    if (a->group != b->group)
        return false;
    if (a->group == SBC_BY_TAI)
        return a->tai.tac == b->tai.tac && plmn_compare(a->tai.plmn, b->tai.plmn) == 0;
    return a->group == SBC_BY_CELL || a->eai == b->eai;
}

/* Returns the list for the cells of this report's group. */
static struct asn_value *open_group(struct asn_value *list, const struct sbc_report *report)
{
    if (report->group == SBC_BY_CELL)
        return list;

    struct asn_value *group = asn_append(list);

    if (report->group == SBC_BY_TAI)
        put_tai(asn_add(group, "tai"), &report->tai);
    else
        asn_add(group, "eai")->number = report->eai;
    return asn_add(group, "cells");
}

void sbc_put_reports(struct asn_value *value, const struct sbc_reports *reports,
                     const sbc_report_lists lists)
{
    struct asn_value *cells = NULL;

    for (size_t i = 0; i < reports->count; i++) {
        const struct sbc_report *report = &reports->items[i];

        if (!cells || !in_same_group(report - 1, report))
            cells = open_group(asn_add(value, lists[report->group]), report);

        struct asn_value *item = asn_append(cells);

        put_cell(asn_add(item, "cell"), &report->cell);
        if (asn_can_hold(item, "broadcasts"))
            asn_add(item, "broadcasts")->number = report->broadcasts;
    }
}

struct report_array {
    struct sbc_report *items;
    size_t count;
};

/* `report` has what the cells have in common. */
static void get_report_cells(const struct asn_value *cells, struct sbc_report report,
                             struct report_array *reports, struct pdu_reading *reading)
{
    for (size_t i = 0; cells && i < cells->count; i++) {
        const struct asn_value *broadcasts = asn_find(&cells->items[i], "broadcasts");

        get_cell(asn_get(&cells->items[i], "cell"), &report.cell, reading);
        report.broadcasts = broadcasts ? (uint16_t)broadcasts->number : 0;
        *ARRAY_ADD(reports->items, reports->count) = report;
    }
}

static void get_report_groups(const struct asn_value *groups, enum sbc_report_group kind,
                              struct report_array *reports, struct pdu_reading *reading)
{
    for (size_t i = 0; groups && i < groups->count; i++) {
        const struct asn_value *group = &groups->items[i];
        struct sbc_report common = {.group = kind};

        if (kind == SBC_BY_TAI)
            get_tai(asn_get(group, "tai"), &common.tai, reading);
        else
            common.eai = (uint32_t)asn_get(group, "eai")->number;
        get_report_cells(asn_get(group, "cells"), common, reports, reading);
    }
}

struct sbc_reports sbc_get_reports(const struct asn_value *value, const sbc_report_lists lists,
                                   struct pdu_reading *reading)
{
    const struct sbc_report ungrouped = {.group = SBC_BY_CELL};
    struct report_array reports = {0};

    get_report_cells(asn_find(value, lists[SBC_BY_CELL]), ungrouped, &reports, reading);
    get_report_groups(asn_find(value, lists[SBC_BY_TAI]), SBC_BY_TAI, &reports, reading);
    get_report_groups(asn_find(value, lists[SBC_BY_EAI]), SBC_BY_EAI, &reports, reading);
    return (struct sbc_reports){pdu_keep(reading->memory, reports.items), reports.count};
}

static void put_reports(struct asn_value *value, const void *from)
{
    sbc_put_reports(value, from, report_lists);
}

static void get_reports(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    *(struct sbc_reports *)to = sbc_get_reports(value, report_lists, reading);
}

const struct pdu_form sbc_reports_form = {sizeof(struct sbc_reports), put_reports, get_reports,
                                          false};

/* PWS Key Update */

static void put_key(struct asn_value *value, const void *from)
{
    const struct sbc_key *key = from;

    asn_add(value, "pkid")->number = key->pkid;
    asn_add(value, "state")->number = key->state;
    asn_add(value, "sai")->number = key->sai;
    asn_add(value, "nsuc")->number = key->nsuc;
    pdu_octets_form.put(asn_add(value, "public-key"), &key->public_key);
    if (key->rel8_key.len)
        pdu_octets_form.put(asn_add(value, "rel8-key"), &key->rel8_key);
    if (key->has_entity)
        asn_add(value, "entity")->number = key->entity;
}

static void get_key(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *rel8_key = asn_find(value, "rel8-key");
    const struct asn_value *entity = asn_find(value, "entity");
    struct sbc_key *key = to;

    key->pkid = (uint8_t)asn_get(value, "pkid")->number;
    key->state = (enum sbc_key_state)asn_get(value, "state")->number;
    key->sai = (uint8_t)asn_get(value, "sai")->number;
    key->nsuc = (uint16_t)asn_get(value, "nsuc")->number;
    pdu_octets_form.get(asn_get(value, "public-key"), &key->public_key, reading);
    if (rel8_key)
        pdu_octets_form.get(rel8_key, &key->rel8_key, reading);
    key->has_entity = entity != NULL;
    key->entity = entity ? (uint16_t)entity->number : 0;
}

const struct pdu_form sbc_key_form = {sizeof(struct sbc_key), put_key, get_key, false};

static void put_secret(struct asn_value *value, const void *from)
{
    const struct sbc_secret *secret = from;

    asn_add(value, "epoch")->number = secret->epoch;
    asn_set_octets(asn_add(value, "secret"), secret->octets, SBC_SECRET_OCTETS);
}

static void get_secret(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct sbc_secret *secret = to;

    (void)reading;
    secret->epoch = (uint8_t)asn_get(value, "epoch")->number;
    memcpy(secret->octets, asn_get(value, "secret")->octets, SBC_SECRET_OCTETS);
}

const struct pdu_form sbc_secret_form = {sizeof(struct sbc_secret), put_secret, get_secret, false};

/* Criticality-Diagnostics */

static void put_fault(struct asn_value *value, const void *from)
{
    const struct pdu_ie_fault *fault = from;

    asn_add(value, "criticality")->number = fault->criticality;
    asn_add(value, "id")->number = fault->id;
    asn_add(value, "error")->number = fault->error;
}

static void get_fault(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct pdu_ie_fault *fault = to;

    (void)reading;
    fault->criticality = (enum pdu_criticality)asn_get(value, "criticality")->number;
    fault->id = (uint16_t)asn_get(value, "id")->number;
    fault->error = (enum pdu_ie_error)asn_get(value, "error")->number;
}

static const struct pdu_form fault_form = {sizeof(struct pdu_ie_fault), put_fault, get_fault,
                                           false};

static void put_diagnostics(struct asn_value *value, const void *from)
{
    pdu_put_diagnostics(value, from, &fault_form);
}

static void get_diagnostics(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    pdu_get_diagnostics(value, to, &fault_form, reading);
}

const struct pdu_form sbc_diagnostics_form = {sizeof(struct pdu_diagnostics), put_diagnostics,
                                              get_diagnostics, false};
