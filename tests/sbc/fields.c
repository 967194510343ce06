#include "tests/sbc/fields.h"

#include <string.h>

#include "asn1/forms.h"

void read_ecgi(const json_t *item, void *to)
{
    *(struct cell_id *)to =
        (struct cell_id){.rat = RAT_LTE, .plmn = plmn_at(item), .cell = number_at(item, "cell")};
}

void read_ncgi(const json_t *item, void *to)
{
    read_ecgi(item, to);
    ((struct cell_id *)to)->rat = RAT_NR;
}

void read_tai(const json_t *item, void *to)
{
    *(struct sbc_tai *)to = (struct sbc_tai){plmn_at(item), (uint32_t)number_at(item, "tac")};
}

void read_eai(const json_t *item, void *to)
{
    *(uint32_t *)to = (uint32_t)json_integer_value(item);
}

void read_node(const json_t *item, void *to)
{
    static const char *const kinds[] = {"macro", "home", "short-macro", "long-macro", NULL};

    if (!json_object_get(item, "plmn"))
        item = json_object_get(item, json_object_get(item, "gnb") ? "gnb" : "ngEnb");

    const json_t *kind = json_object_get(item, "kind");

    *(struct sbc_node *)to = (struct sbc_node){
        .plmn = plmn_at(item),
        .kind = kind ? (enum sbc_node_kind)index_of(kind, kinds) : SBC_NODE_GNB,
        .id = (uint32_t)number_at(item, "id"),
        .gnb_bits = (uint8_t)number_at(item, "bits"),
    };
}

void read_area(struct sbc_msg *msg, struct sbc_area *area, const json_t *value)
{
    json_t *one_tai = json_pack("[O*]", json_object_get(value, "tai"));
    const json_t *tais = json_array_size(one_tai) ? one_tai : json_object_get(value, "tais");

    if (tais) {
        area->kind = SBC_AREA_TAIS;
        READ_LIST(area->tais, tais, read_tai);
    } else if (json_object_get(value, "eais")) {
        area->kind = SBC_AREA_EAIS;
        READ_LIST(area->eais, json_object_get(value, "eais"), read_eai);
    } else if (json_object_get(value, "cells")) {
        area->kind = SBC_AREA_CELLS;
        READ_LIST(area->cells, json_object_get(value, "cells"), read_ecgi);
    } else {
        area->kind = SBC_AREA_NR_CELLS;
        READ_LIST(area->cells, json_object_get(value, "nrCells"), read_ncgi);
    }
    json_decref(one_tai);
}

static void add_reports(struct buf *reports, const json_t *group, enum sbc_report_group kind,
                        read_item_fn *read_cell)
{
    json_t *cells = expand_list(json_object_get(group, "cells"));
    struct sbc_report report = {.group = kind, .eai = (uint32_t)number_at(group, "eai")};

    if (kind == SBC_BY_TAI)
        read_tai(group, &report.tai);
    for (size_t i = 0; i < json_array_size(cells); i++) {
        read_cell(json_array_get(cells, i), &report.cell);
        report.broadcasts = (uint16_t)number_at(json_array_get(cells, i), "broadcasts");
        buf_add(reports, &report, sizeof(report));
    }
    json_decref(cells);
}

struct sbc_reports reports_of(const json_t *value, read_item_fn *read_cell,
                              struct pdu_memory *memory)
{
    struct buf reports = {0};
    json_t *group;
    size_t i;

    add_reports(&reports, value, SBC_BY_CELL, read_cell);
    json_array_foreach (json_object_get(value, "tais"), i, group)
        add_reports(&reports, group, SBC_BY_TAI, read_cell);
    json_array_foreach (json_object_get(value, "eais"), i, group)
        add_reports(&reports, group, SBC_BY_EAI, read_ecgi);
    json_array_foreach (json_object_get(value, "nrTais"), i, group)
        add_reports(&reports, group, SBC_BY_TAI, read_ncgi);
    return (struct sbc_reports){pdu_keep(memory, reports.data),
                                reports.len / sizeof(struct sbc_report)};
}

static void read_numbers(struct sbc_msg *msg, const json_t *ies)
{
    msg->has_cause = has_ie(ies, 1);
    msg->cause = (uint8_t)ie_number(ies, 1);
    msg->has_dcs = has_ie(ies, 3);
    msg->content.dcs = (uint8_t)ie_number(ies, 3);
    msg->has_message_id = has_ie(ies, 5);
    msg->message_id = (uint16_t)ie_number(ies, 5);
    msg->broadcasts = (uint16_t)ie_number(ies, 7);
    msg->period = (uint16_t)ie_number(ies, 10);
    msg->has_serial = has_ie(ies, 11);
    msg->serial = (uint16_t)ie_number(ies, 11);
    msg->has_warning_type = has_ie(ies, 18);
    msg->warning_type = (uint16_t)ie_number(ies, 18);
    msg->concurrent = has_ie(ies, 20);
    msg->extended_period = (uint32_t)ie_number(ies, 21);
    msg->send_indication = has_ie(ies, 24) || has_ie(ies, 26);
    msg->stop_all = has_ie(ies, 27);
    msg->rat_selector_5gs = has_ie(ies, 38);
}

static void read_strings(struct sbc_msg *msg, const json_t *ies)
{
    msg->has_content = read_pages(ie_value(ies, 16), &msg->content, &msg->memory);
    msg->has_security = read_security(ie_value(ies, 17), msg->security, &msg->memory);
    msg->omc_id = octets_of(ie_value(ies, 19), &msg->memory);
    msg->coordinates = octets_of(ie_value(ies, 46), &msg->memory);
    msg->extended = extended_of(ies, &msg->memory);
}

static const json_t *either(const json_t *ies, unsigned id, unsigned other_id)
{
    return ie_value(ies, has_ie(ies, id) ? id : other_id);
}

static void read_lists(struct sbc_msg *msg, const json_t *ies)
{
    READ_LIST(msg->tais, either(ies, 14, 31), read_tai);
    READ_LIST(msg->tais_5gs, either(ies, 34, 45), read_tai);
    READ_LIST(msg->unknown_tais, ie_value(ies, 22), read_tai);
    READ_LIST(msg->unknown_tais_5gs, ie_value(ies, 39), read_tai);
    READ_LIST(msg->empty_enbs, ie_value(ies, 29), read_node);
    READ_LIST(msg->empty_nodes_5gs, ie_value(ies, 42), read_node);
    READ_LIST(msg->cells, either(ies, 30, 33), read_ecgi);
    READ_LIST(msg->nr_cells, either(ies, 43, 44), read_ncgi);
    READ_LIST(msg->eais, ie_value(ies, 32), read_eai);
    msg->reports = reports_of(either(ies, 23, 25), read_ecgi, &msg->memory);
    msg->reports_5gs = reports_of(either(ies, 40, 41), read_ncgi, &msg->memory);
    if (has_ie(ies, 15))
        read_area(msg, &msg->area, ie_value(ies, 15));
    if (has_ie(ies, 35))
        read_area(msg, &msg->area_5gs, ie_value(ies, 35));
}

static bool read_optional_node(const json_t *value, struct sbc_node *node)
{
    if (value)
        read_node(value, node);
    return value != NULL;
}

struct sbc_msg msg_of_vector(const json_t *vector)
{
    const char *name = vector_message(vector);
    json_t *ies = vector_ies(vector);
    struct sbc_msg msg = {.type = SBC_FAILURE_INDICATION};

    while (msg.type != SBC_UNKNOWN && strcmp(sbc_type_name(msg.type), name) != 0)
        msg.type--;
    read_numbers(&msg, ies);
    read_strings(&msg, ies);
    read_lists(&msg, ies);
    msg.has_enb = read_optional_node(ie_value(ies, 28), &msg.enb);
    msg.has_ran_node = read_optional_node(ie_value(ies, 36), &msg.ran_node);
    msg.has_gnb = read_optional_node(ie_value(ies, 37), &msg.gnb);
    msg.has_diagnostics = read_diagnostics(ie_value(ies, 2), &msg.diagnostics, &msg.memory);
    json_decref(ies);
    return msg;
}

static void show_tai(struct buf *out, const struct sbc_tai *tai)
{
    buf_printf(out, "tai %s-%u\n", plmn_label(tai->plmn).text, tai->tac);
}

static void show_eai(struct buf *out, const uint32_t *eai)
{
    SHOW(out, *eai);
}

static void show_node(struct buf *out, const struct sbc_node *node)
{
    buf_printf(out, "node %s kind=%u id=%u bits=%u\n", plmn_label(node->plmn).text, node->kind,
               node->id, node->gnb_bits);
}

static void show_report(struct buf *out, const struct sbc_report *report)
{
    show_cell(out, &report->cell);
    show_tai(out, &report->tai);
    buf_printf(out, "group=%u eai=%u broadcasts=%u\n", report->group, report->eai,
               report->broadcasts);
}

static void show_key(struct buf *out, const struct sbc_key *key)
{
    buf_printf(out, "key %u state=%u sai=%u nsuc=%u\n", key->pkid, key->state, key->sai, key->nsuc);
    SHOW_OPTION(out, key, entity);
    show_octets(out, "public", key->public_key.data, key->public_key.len);
    show_octets(out, "rel8", key->rel8_key.data, key->rel8_key.len);
}

static void show_secret(struct buf *out, const struct sbc_secret *secret)
{
    SHOW(out, secret->epoch);
    show_octets(out, "secret", secret->octets, sizeof(secret->octets));
}

static void show_area(struct buf *out, const struct sbc_area *area)
{
    SHOW(out, area->kind);
    SHOW_LIST(out, area->cells, show_cell);
    SHOW_LIST(out, area->tais, show_tai);
    SHOW_LIST(out, area->eais, show_eai);
}

static void show_numbers(struct buf *out, const struct sbc_msg *msg)
{
    SHOW(out, msg->type);
    SHOW_OPTION(out, msg, message_id);
    SHOW_OPTION(out, msg, serial);
    SHOW_OPTION(out, msg, warning_type);
    SHOW_OPTION(out, msg, cause);
    SHOW_OPTION(out, msg, transaction);
    SHOW(out, msg->entity);
    SHOW(out, msg->period);
    SHOW(out, msg->extended_period);
    SHOW(out, msg->broadcasts);
    SHOW(out, msg->extended.id);
    buf_printf(out, "flags %d%d%d%d%d %d%d%d%d %d%d%d\n", msg->send_indication,
               msg->rat_selector_5gs, msg->concurrent, msg->test_5gs, msg->stop_all,
               msg->has_security, msg->has_dcs, msg->has_content, msg->has_diagnostics,
               msg->has_enb, msg->has_ran_node, msg->has_gnb);
}

static void show_lists(struct buf *out, const struct sbc_msg *msg)
{
    SHOW_LIST(out, msg->tais, show_tai);
    SHOW_LIST(out, msg->tais_5gs, show_tai);
    SHOW_LIST(out, msg->unknown_tais, show_tai);
    SHOW_LIST(out, msg->unknown_tais_5gs, show_tai);
    SHOW_LIST(out, msg->reports, show_report);
    SHOW_LIST(out, msg->reports_5gs, show_report);
    SHOW_LIST(out, msg->empty_enbs, show_node);
    SHOW_LIST(out, msg->empty_nodes_5gs, show_node);
    SHOW_LIST(out, msg->cells, show_cell);
    SHOW_LIST(out, msg->nr_cells, show_cell);
    SHOW_LIST(out, msg->eais, show_eai);
    SHOW_LIST(out, msg->keys, show_key);
    SHOW_LIST(out, msg->secrets, show_secret);
}

char *text_of_msg(const struct sbc_msg *msg)
{
    struct buf out = {0};

    show_numbers(&out, msg);
    show_lists(&out, msg);
    show_area(&out, &msg->area);
    show_area(&out, &msg->area_5gs);
    show_node(&out, &msg->enb);
    show_node(&out, &msg->ran_node);
    show_node(&out, &msg->gnb);
    show_content(&out, &msg->content);
    show_diagnostics(&out, &msg->diagnostics);
    show_octets(&out, "security", msg->security, sizeof(msg->security));
    show_octets(&out, "omc_id", msg->omc_id.data, msg->omc_id.len);
    show_octets(&out, "coordinates", msg->coordinates.data, msg->coordinates.len);
    show_octets(&out, "extended", msg->extended.octets.data, msg->extended.octets.len);
    return buf_take_text(&out);
}
