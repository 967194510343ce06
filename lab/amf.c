/* An AMF: NGAP (TS 38.413) in the transfers and notifications of N50 (TS 29.518). */
#include <stdio.h>
#include <stdlib.h>

#include "base/log.h"
#include "lab/amf_link.h"
#include "lab/relay.h"
#include "net/http2.h"
#include "ngap/interwork.h"

#define SMALL_PDU 9100 /* the most that OCUDU's gNB reads */

/* It borrows from both. */
static struct sbc_msg in_5gs_ies(const struct n50_transfer *transfer, const struct ngap_msg *ngap)
{
    struct sbc_msg msg = ngap_to_sbc(ngap);

    msg.tais_5gs = transfer->tais;
    msg.rat_selector_5gs = transfer->rat == RAT_NR;
    msg.has_ran_node = transfer->nodes.count;
    if (msg.has_ran_node)
        msg.ran_node = *transfer->nodes.items;
    msg.send_indication = transfer->wants_responses;
    return msg;
}

/* A strict AMF looks into the PDU, and compares it with the JSON. */
static bool read_transfer(const struct peer *peer, struct n50_content content,
                          struct n50_transfer *transfer, struct ngap_msg *ngap,
                          struct pdu_memory *memory, struct error *err)
{
    const struct n50_pws *pws = &transfer->pws;

    if (!n50_read_transfer(content, transfer, memory, err) ||
        !ngap_decode(pws->pdu.data, pws->pdu.len, peer->config->extended_ie, ngap, err))
        return false;
    if (ngap->type != NGAP_WRITE_REPLACE_REQUEST && ngap->type != NGAP_CANCEL_REQUEST)
        return fail(err, "%s is no request", ngap_type_name(ngap->type));
    if (transfer->nodes.count > 1)
        return fail(err, "the lab takes one node in globalRanNodeList");
    return (pws->procedure == ngap_procedure_code(ngap->type) &&
            pws->message_id == ngap->message_id && pws->serial == ngap->serial) ||
           fail(err, "pwsInfo and the PDU disagree");
}

static void refuse(struct peer *peer, struct amf_stream stream, int pws_cause, const char *why)
{
    struct n50_problem problem = {.status = pws_cause == N50_NO_CAUSE ? 400 : 403,
                                  .pws_cause = pws_cause};

    snprintf(problem.detail, sizeof(problem.detail), "%.255s", why);
    amf_link_answer(peer->amf, stream, problem.status, n50_write_problem(&problem));
}

/* Returns whether the request goes on to the nodes. */
static bool respond(struct peer *peer, struct amf_stream stream, const struct n50_pws *pws,
                    const struct sbc_msg *msg)
{
    const struct scope scope = relay_scope(peer, msg);
    const struct n50_acceptance acceptance = {
        .unknown_tais = relay_unknown_tais(peer->air, &scope),
        .subscription_missing =
            msg->send_indication && !amf_link_has_subscriber(peer->amf, N50_RESPONSES),
    };
    size_t unknown = acceptance.unknown_tais.count;
    int cause = peer->refusal;

    if (cause == NO_REFUSAL && unknown && unknown == scope.tais->count)
        cause = SBC_CAUSE_TRACKING_AREA_INVALID;
    if (cause == NO_REFUSAL || cause == SBC_CAUSE_ACCEPTED)
        amf_link_answer(peer->amf, stream, 200, n50_write_acceptance(pws, &acceptance));
    else
        refuse(peer, stream, cause, sbc_cause_text((unsigned)cause));
    free((void *)acceptance.unknown_tais.items);
    return cause == NO_REFUSAL;
}

static void notify(struct peer *peer, enum n50_class kind, const struct ngap_msg *msg,
                   struct sbc_nodes empty)
{
    struct buf pdu = {0};
    struct error err;

    if (!ngap_encode(msg, &pdu, &err))
        log_error("%s cannot encode a PDU: %s", peer->config->name, err.text);
    else if (peer->amf)
        amf_link_notify(peer->amf, kind,
                        &(struct n50_notification){n50_pws_of(msg, &pdu), empty, {0}});
    buf_free(&pdu);
}

/* The AMF merges the responses of its nodes. */
static void send_answers(struct peer *peer, const struct sbc_msg *msg, struct sbc_reports reports,
                         struct sbc_nodes empty)
{
    const struct ngap_msg response = {
        .type = msg->type == SBC_STOP_REQUEST ? NGAP_CANCEL_RESPONSE : NGAP_WRITE_REPLACE_RESPONSE,
        .message_id = msg->message_id,
        .serial = msg->serial,
        .reports = reports,
    };

    notify(peer, N50_RESPONSES, &response, empty);
}

/* The AMF says 200 before any node has seen the PDU, and N50 cannot tell that a node drops it. */
void amf_receive(struct peer *peer, struct amf_stream stream, struct n50_content content)
{
    struct request request = request_begin(peer);
    struct pdu_memory memory = {0};
    struct n50_transfer transfer;
    struct ngap_msg ngap = {0};
    bool sound = read_transfer(peer, content, &transfer, &ngap, &memory, &request.fault);
    struct sbc_msg msg = in_5gs_ies(&transfer, &ngap);

    if (sound)
        relay_read(&request, &msg);

    bool nodes_take_it = request_admit(&request, transfer.pws.pdu.data, transfer.pws.pdu.len) &&
                         request.refusal == NO_REFUSAL &&
                         !(peer->lacks & MME_LACKS_LARGE_PDUS && transfer.pws.pdu.len > SMALL_PDU);

    msg = relay_without_lacks(&request, msg);
    if (!peer->silent && !sound)
        refuse(peer, stream, N50_NO_CAUSE, request.fault.text);
    else if (!peer->silent && respond(peer, stream, &transfer.pws, &msg) && nodes_take_it)
        relay_serve(&request, &msg, send_answers);
    request_end(&request);
    ngap_msg_free(&ngap);
    pdu_memory_free(&memory);
}

static void send_indication(struct peer *peer, struct sbc_msg *indication)
{
    const struct ngap_msg msg = {
        .type = indication->type == SBC_RESTART_INDICATION ? NGAP_RESTART_INDICATION
                                                           : NGAP_FAILURE_INDICATION,
        .cells = indication->cells,
        .tais = indication->tais,
        .node = indication->enb,
    };

    notify(peer, N50_RESTARTS, &msg, (struct sbc_nodes){0});
}

static void amf_report(struct peer *peer, enum report report, struct cell_list cells)
{
    relay_report(peer, report, cells, send_indication);
}

const struct role amf_role = {
    .rat = RAT_NR,
    .frame = http2_frame,
    .unknown_ie_cause = SBC_CAUSE_PARAMETER_NOT_RECOGNISED,
    .report = amf_report,
};
