/* Requests and received PDUs in SBc-AP (TS 29.168). */
#include "cbcd/delivery/adapter_sbc.h"

#include <stdlib.h>
#include <string.h>

#include "asn1/forms.h"

/*
 * A probe and a reset are both a Stop, which must name a warning. These serial numbers have the
 * scope of one cell, so no warning from here has them.
 */
#define NOBODY_ID CBS_ID_ETWS_TEST
#define PROBE_SERIAL 0
#define RESET_SERIAL 1

/* The cells' tracking areas, once each; none if one is unknown. The caller frees them. */
static struct sbc_tais tais_of(const struct scope *scope)
{
    struct area_sizes areas = area_sizes_of_cells(scope->cells, scope->count);
    struct sbc_tai *tais = xrealloc(NULL, areas.count, sizeof(*tais));
    size_t count = areas.count;

    for (size_t i = 0; i < areas.count; i++) {
        tais[i] = (struct sbc_tai){areas.areas[i].member.plmn, areas.areas[i].member.area};
        if (tais[i].tac == AREA_UNKNOWN)
            count = 0;
    }
    free(areas.areas);
    return (struct sbc_tais){tais, count};
}

/* The MME chooses eNBs by the TAIs (TS 29.168 4.3.3.2); an eNB chooses cells by the area. */
static void set_scope(struct sbc_msg *msg, const struct scope *scope, struct sbc_tais tais,
                      bool is_5gs)
{
    struct sbc_area area = {.cells = {scope->cells, scope->count}, .tais = tais};

    if (scope->by_area)
        area.kind = SBC_AREA_TAIS;
    else if (!scope->everywhere)
        area.kind = scope->rat == RAT_NR ? SBC_AREA_NR_CELLS : SBC_AREA_CELLS;
    if (is_5gs) {
        msg->tais_5gs = tais;
        msg->area_5gs = area;
        msg->rat_selector_5gs = scope->rat == RAT_NR;
        msg->has_ran_node = scope->has_node;
        msg->ran_node = scope->node;
    } else {
        msg->tais = tais;
        msg->area = area;
        msg->has_enb = scope->has_node;
        msg->enb = scope->node;
    }
}

static void set_write(struct sbc_msg *msg, const struct request *request, unsigned lacks,
                      int64_t now)
{
    const struct cbs_message *cbs = &request->message->cbs;
    const uint8_t *rel8 = request_rel8(request);
    struct schedule schedule = request_schedule(request, now, request->message->period, 1000);

    msg->type = SBC_WRITE_REPLACE_REQUEST;
    msg->period = (uint16_t)schedule.period;
    msg->broadcasts = schedule.broadcasts;
    /* TS 23.041 clause 9.3.32 */
    msg->concurrent = !cbs_id_is_etws(cbs->message_id) && !(lacks & LACKS_CONCURRENCY);
    msg->has_warning_type = request->parts & PART_PRIMARY;
    msg->warning_type = cbs->warning_type;
    msg->has_security = rel8;
    if (rel8)
        memcpy(msg->security, rel8, sizeof(msg->security));
    if (request->parts & PART_CONTENT)
        msg->content = cbs->content;
    if (request->parts & PART_CONTENT && !(lacks & LACKS_COORDINATES))
        msg->coordinates = (struct pdu_octets){cbs->coordinates, cbs->coordinates_len};
}

static bool encode_keys(const struct key_update *update, struct buf *out, struct error *err)
{
    const struct sbc_msg msg = {.type = SBC_KEY_UPDATE,
                                .transaction = update->number,
                                .entity = update->entity,
                                .keys = {update->keys, update->key_count},
                                .secrets = {update->secrets, update->secret_count}};

    return sbc_encode(&msg, out, err);
}

struct sbc_msg request_to_sbc(const struct peer_config *peer, const struct request *request,
                              int64_t now)
{
    struct buf extended = request_extended_ie(request, !(peer->lacks & LACKS_COORDINATES));
    struct sbc_tais tais = tais_of(&request->scope);
    struct sbc_msg msg = {
        .type = SBC_STOP_REQUEST,
        .message_id = NOBODY_ID,
        .serial = request->kind == REQUEST_RESET ? RESET_SERIAL : PROBE_SERIAL,
        .stop_all = request->kind == REQUEST_RESET,
        .extended = {peer->extended_ie, {extended.data, extended.len}},
    };

    if (request->message) {
        msg.message_id = request->message->cbs.message_id;
        msg.serial = request->message->cbs.serial;
        msg.send_indication = !(peer->lacks & LACKS_INDICATIONS);
    }
    if (request->message && request->kind == REQUEST_WRITE)
        set_write(&msg, request, peer->lacks, now);
    set_scope(&msg, &request->scope, tais, peer->is_5gs);
    pdu_keep(&msg.memory, (void *)tais.items);
    pdu_keep(&msg.memory, extended.data);
    return msg;
}

static bool encode(const struct peer_config *peer, const struct request *request, int64_t now,
                   struct buf *out, struct error *err)
{
    if (request->kind == REQUEST_KEYS)
        return encode_keys(request->keys, out, err);

    struct sbc_msg msg = request_to_sbc(peer, request, now);
    bool ok = sbc_encode(&msg, out, err);

    sbc_msg_free(&msg);
    return ok;
}

enum result result_of_sbc_cause(unsigned cause)
{
    switch (cause) {
    case SBC_CAUSE_ACCEPTED:
        return RESULT_DONE;
    case SBC_CAUSE_REFERENCE_IN_USE:
        return RESULT_ALREADY_THERE;
    case SBC_CAUSE_MESSAGE_NOT_IDENTIFIED:
    case SBC_CAUSE_TRACKING_AREA_INVALID:
    case SBC_CAUSE_NOT_SUPPORTED:
        return RESULT_NOT_THERE;
    default:
        return RESULT_REFUSED;
    }
}

void received_add_unknown_tais(struct received_pdu *pdu, struct sbc_tais tais)
{
    for (size_t i = 0; i < tais.count; i++) {
        struct cell_id id = {.plmn = tais.items[i].plmn, .area = tais.items[i].tac};
        struct item *item = received_add_item(pdu, id, NAMES_PLMN | NAMES_AREA);

        item->result = RESULT_NOT_THERE;
        item->cause = SBC_CAUSE_TRACKING_AREA_INVALID;
    }
}

static void read_answer(const struct sbc_msg *msg, bool sound, struct received_pdu *pdu)
{
    pdu->kind = RECEIVED_ANSWER;
    pdu->answers = msg->type == SBC_STOP_RESPONSE ? REQUEST_STOP : REQUEST_WRITE;
    pdu->transaction = msg->transaction;
    if (msg->type == SBC_KEY_UPDATE_ACK)
        pdu->answers = REQUEST_KEYS;
    if (pdu->named && msg->message_id == NOBODY_ID && msg->serial <= RESET_SERIAL)
        pdu->answers = msg->serial == RESET_SERIAL ? REQUEST_RESET : REQUEST_KEEP_ALIVE;
    if (!sound)
        return;
    pdu->result = result_of_sbc_cause(msg->cause);
    pdu->cause = pdu->result == RESULT_DONE ? CAUSE_NONE : msg->cause;
    received_add_unknown_tais(pdu, msg->unknown_tais);
    received_add_unknown_tais(pdu, msg->unknown_tais_5gs);
}

static struct item *add_cell(struct received_pdu *pdu, struct cell_id id)
{
    id.area = AREA_UNKNOWN;
    if (pdu->has_node)
        id.node = pdu->node.id;
    else if (id.rat == RAT_LTE)
        id.node = (uint32_t)(id.cell >> 8);
    return received_add_item(pdu, id, NAMES_ONE_CELL);
}

static void add_reports(struct received_pdu *pdu, struct sbc_reports reports)
{
    for (size_t i = 0; i < reports.count; i++) {
        struct item *item = add_cell(pdu, reports.items[i].cell);

        item->counted = pdu->kind == RECEIVED_CANCELLED;
        item->broadcasts = reports.items[i].broadcasts;
    }
}

static void add_empty_nodes(struct received_pdu *pdu, struct sbc_nodes nodes)
{
    for (size_t i = 0; i < nodes.count; i++) {
        const struct sbc_node *node = &nodes.items[i];
        struct cell_id id = {.rat = node->kind == SBC_NODE_GNB ? RAT_NR : RAT_LTE};
        struct item *item = received_add_item(pdu, id, NAMES_NODE);

        item->node = *node;
        item->result = RESULT_NOT_THERE;
        item->cause = CAUSE_NOTHING_SCHEDULED;
    }
}

static void read_reports(const struct sbc_msg *msg, struct received_pdu *pdu)
{
    pdu->kind = msg->type == SBC_STOP_INDICATION ? RECEIVED_CANCELLED : RECEIVED_SCHEDULED;
    add_empty_nodes(pdu, msg->empty_enbs);
    add_empty_nodes(pdu, msg->empty_nodes_5gs);
    add_reports(pdu, msg->reports);
    add_reports(pdu, msg->reports_5gs);
}

/* Where NR cells are named, the E-UTRA IEs are dummies. */
static void read_restart_or_failure(const struct sbc_msg *msg, struct received_pdu *pdu)
{
    bool nr = msg->nr_cells.count > 0;
    struct sbc_cells cells = nr ? msg->nr_cells : msg->cells;

    pdu->kind = msg->type == SBC_RESTART_INDICATION ? RECEIVED_RESTART : RECEIVED_FAILURE;
    pdu->data_lost = true;
    pdu->has_node = nr ? msg->has_gnb : msg->has_enb;
    pdu->node = nr ? msg->gnb : msg->enb;
    for (size_t i = 0; i < cells.count; i++)
        add_cell(pdu, cells.items[i]);
}

bool received_read_indication(const struct sbc_msg *msg, struct received_pdu *pdu)
{
    if (msg->type == SBC_WRITE_REPLACE_INDICATION || msg->type == SBC_STOP_INDICATION)
        read_reports(msg, pdu);
    else if (msg->type == SBC_RESTART_INDICATION || msg->type == SBC_FAILURE_INDICATION)
        read_restart_or_failure(msg, pdu);
    return pdu->kind != RECEIVED_NONE;
}

static bool decode(const struct peer_config *peer, const uint8_t *data, size_t len,
                   struct received_pdu *pdu, struct buf *reply, struct error *err)
{
    struct sbc_msg msg;
    bool sound = sbc_decode(data, len, peer->extended_ie, &msg, reply, err);
    enum sbc_type type = sound ? msg.type : SBC_UNKNOWN;

    pdu->named = msg.has_message_id && msg.has_serial;
    pdu->message_id = msg.message_id;
    pdu->serial = msg.serial;
    if (sound)
        sbc_describe_faults(&msg, peer->extended_ie, &pdu->diagnostics);
    if (sbc_request_of(msg.type) != SBC_UNKNOWN) {
        read_answer(&msg, sound, pdu);
    } else if (type == SBC_ERROR_INDICATION) {
        pdu->kind = RECEIVED_ERROR;
        pdu->cause = msg.has_cause ? msg.cause : CAUSE_NONE;
        pdu->answers = REQUEST_KEYS;
        pdu->blames_kind = msg.has_diagnostics && msg.diagnostics.has_procedure &&
                           msg.diagnostics.procedure == SBC_KEY_UPDATE_PROCEDURE;
    } else if (sound && !received_read_indication(&msg, pdu)) {
        sound = fail(err, "%s is for an MME, not a CBC", sbc_type_name(type));
    }
    sbc_msg_free(&msg);
    return sound;
}

const struct adapter adapter_sbc = {
    .ppid = SBC_PPID,
    .rat = RAT_LTE,
    .probe = REQUEST_KEEP_ALIVE,
    .has_everywhere = true,
    .by_node = true,
    .encode = encode,
    .decode = decode,
    .cause_text = sbc_cause_text,
};
