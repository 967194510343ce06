/* An MME or a PWS-IWF: SBc-AP (TS 29.168). */
#include <stdlib.h>

#include "lab/key_update.h"
#include "lab/relay.h"

/* The most that an MME which lacks large PDUs takes, in octets. */
#define SMALL_PDU 32767
#define SMALL_UNKNOWN_IE 2558

static void send_message(struct peer *peer, const struct sbc_msg *msg)
{
    struct buf pdu = {0};
    struct error err;

    sbc_encode(msg, &pdu, &err);
    peer_send(peer, &pdu, &err);
}

static struct sbc_msg answer_to(const struct sbc_msg *msg, enum sbc_type to_write,
                                enum sbc_type to_stop)
{
    return (struct sbc_msg){.type = msg->type == SBC_STOP_REQUEST ? to_stop : to_write,
                            .message_id = msg->message_id,
                            .serial = msg->serial};
}

/* Returns whether the request goes on to the nodes. */
static bool respond(const struct request *request, const struct sbc_msg *msg,
                    const struct scope *scope)
{
    struct sbc_msg response = answer_to(msg, SBC_WRITE_REPLACE_RESPONSE, SBC_STOP_RESPONSE);
    struct sbc_tais unknown = relay_unknown_tais(request->peer->air, scope);

    if (request->refusal != NO_REFUSAL)
        response.cause = (uint8_t)request->refusal;
    else if (unknown.count && unknown.count == scope->tais->count)
        response.cause = SBC_CAUSE_TRACKING_AREA_INVALID;
    else if (scope->is_5gs)
        response.unknown_tais_5gs = unknown;
    else
        response.unknown_tais = unknown;
    send_message(request->peer, &response);
    free((void *)unknown.items);
    return request->refusal == NO_REFUSAL && response.cause == SBC_CAUSE_ACCEPTED;
}

static void send_answers(struct peer *peer, const struct sbc_msg *msg, struct sbc_reports reports,
                         struct sbc_nodes empty)
{
    const struct scope scope = relay_scope(peer, msg);
    struct sbc_msg indication = answer_to(msg, SBC_WRITE_REPLACE_INDICATION, SBC_STOP_INDICATION);

    *(scope.rat == RAT_NR ? &indication.reports_5gs : &indication.reports) = reports;
    *(scope.is_5gs ? &indication.empty_nodes_5gs : &indication.empty_enbs) = empty;
    send_message(peer, &indication);
}

static void serve(struct request *request, const struct sbc_msg *received)
{
    const struct sbc_msg msg = relay_without_lacks(request, *received);
    const struct scope scope = relay_scope(request->peer, &msg);

    if (respond(request, &msg, &scope))
        relay_serve(request, &msg, send_answers);
}

static void serve_key_update(const struct request *request, const struct sbc_msg *msg)
{
    const struct sbc_msg answer = key_update_answer(request, msg);

    send_message(request->peer, &answer);
}

static void mme_receive(struct peer *peer, const uint8_t *pdu, size_t len)
{
    struct request request = request_begin(peer);
    struct sbc_msg msg;

    if (sbc_decode(pdu, len, peer->config->extended_ie, &msg, &request.complaint, &request.fault))
        relay_read(&request, &msg);
    request.is_secret = msg.type == SBC_KEY_UPDATE;

    bool too_large = peer->lacks & MME_LACKS_LARGE_PDUS &&
                     (len > SMALL_PDU || request.heard.extended.len > SMALL_UNKNOWN_IE);
    bool admitted = request_admit(&request, pdu, len) && !too_large;

    if (admitted && (msg.type == SBC_WRITE_REPLACE_REQUEST || msg.type == SBC_STOP_REQUEST))
        serve(&request, &msg);
    else if (admitted && msg.type == SBC_KEY_UPDATE)
        serve_key_update(&request, &msg);
    request_end(&request);
    sbc_msg_free(&msg);
}

/* A PWS-IWF fills with zeros the mandatory IEs that cannot hold what it reports. */
static void move_to_5gs(struct sbc_msg *msg, enum rat rat)
{
    static const struct cell_id no_cell = {.rat = RAT_LTE, .plmn.mnc_digits = 3};
    static const struct sbc_tai no_tai = {.plmn.mnc_digits = 3};

    msg->tais_5gs = msg->tais;
    msg->tais = (struct sbc_tais){&no_tai, 1};
    if (rat != RAT_NR)
        return;
    msg->nr_cells = msg->cells;
    msg->has_gnb = true;
    msg->gnb = msg->enb;
    msg->cells = (struct sbc_cells){&no_cell, 1};
    msg->enb = (struct sbc_node){.plmn = no_cell.plmn};
}

static void send_indication(struct peer *peer, struct sbc_msg *msg)
{
    enum rat rat = msg->cells.items[0].rat;

    if (rat == RAT_NR || peer->config->is_5gs)
        move_to_5gs(msg, rat);
    send_message(peer, msg);
}

static void mme_report(struct peer *peer, enum report report, struct cell_list cells)
{
    relay_report(peer, report, cells, send_indication);
}

const struct role mme_role = {
    .rat = RAT_LTE,
    .ppid = SBC_PPID,
    .unknown_ie_cause = SBC_CAUSE_PARAMETER_NOT_RECOGNISED,
    .receive = mme_receive,
    .report = mme_report,
};
