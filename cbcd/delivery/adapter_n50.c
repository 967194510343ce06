/* Requests and received PDUs in N50 (TS 29.518) and NGAP (TS 38.413). */
#include "cbcd/delivery/adapter_n50.h"

#include "cbcd/delivery/adapter_sbc.h"
#include "net/http2.h"
#include "ngap/interwork.h"

/* An AMF's own causes are those of SBc-AP. The numbers from here on stand for HTTP statuses. */
#define FIRST_HTTP_CAUSE 100

/* The numbers are stored. A status of 0 stands for any other. */
static const struct {
    unsigned status;
    enum result result;
    const char *text;
} http_causes[] = {
    {0, RESULT_UNSURE, "an unexpected HTTP status; the log has it"},
    {307, RESULT_REFUSED, "a redirect that cannot be followed (HTTP 307)"},
    {308, RESULT_REFUSED, "a redirect that cannot be followed (HTTP 308)"},
    {400, RESULT_REFUSED, "the AMF cannot use the request (HTTP 400)"},
    {401, RESULT_REFUSED, "the AMF wants an access token, which cbcd lacks (HTTP 401)"},
    {403, RESULT_REFUSED, "the AMF forbids the request (HTTP 403)"},
    {404, RESULT_REFUSED, "the AMF has no such resource; see to api_prefix (HTTP 404)"},
    {413, RESULT_REFUSED, "too large for the AMF; lower max_pdu (HTTP 413)"},
    {429, RESULT_REFUSED, "the AMF risks congestion (HTTP 429)"},
    {500, RESULT_UNSURE, "the AMF has failed (HTTP 500)"},
    {501, RESULT_REFUSED, "the AMF does not support warnings (HTTP 501)"},
    {503, RESULT_REFUSED, "the AMF is congested or unavailable (HTTP 503)"},
};

static const char *n50_cause_text(unsigned cause)
{
    if (cause == SBC_CAUSE_CAPACITY_EXCEEDED || cause == SBC_CAUSE_MEMORY_EXCEEDED)
        return "AMF capacity or memory exceeded";
    if (cause >= FIRST_HTTP_CAUSE && cause - FIRST_HTTP_CAUSE < ARRAY_LEN(http_causes))
        return http_causes[cause - FIRST_HTTP_CAUSE].text;
    return sbc_cause_text(cause);
}

static bool encode(const struct peer_config *peer, const struct request *request, int64_t now,
                   struct buf *out, struct error *err)
{
    return n50_send_request(NULL, peer, request, now, NULL, out, err);
}

/* The AMF chooses nodes by the JSON, and each node chooses cells by the PDU's WarningAreaList. */
bool n50_send_request(struct n50_client *client, const struct peer_config *peer,
                      const struct request *request, int64_t now, void *tag, struct buf *pdu,
                      struct error *err)
{
    struct sbc_msg sbc = request_to_sbc(peer, request, now);
    const struct ngap_msg msg = ngap_of_sbc_request(&sbc);
    bool ok = ngap_encode(&msg, pdu, err);
    const struct n50_transfer transfer = {
        .pws = n50_pws_of(&msg, pdu),
        .rat = request->scope.rat,
        .tais = sbc.tais_5gs,
        .nodes = {&sbc.ran_node, sbc.has_ran_node},
    };

    if (ok && client)
        n50_client_transfer(client, transfer,
                            request->kind == REQUEST_WRITE ? !msg.concurrent : msg.cancel_all, tag);
    sbc_msg_free(&sbc);
    return ok;
}

void n50_read_outcome(const struct n50_outcome *outcome, struct received_pdu *answer)
{
    const struct n50_problem *problem = &outcome->problem;
    size_t row = ARRAY_LEN(http_causes) - 1;

    while (row && http_causes[row].status != problem->status)
        row--;
    *answer = (struct received_pdu){.kind = RECEIVED_ANSWER,
                                    .parts = PART_BOTH,
                                    .result = http_causes[row].result,
                                    .cause = (uint16_t)(FIRST_HTTP_CAUSE + row)};
    if (problem->status == 200) {
        answer->result = RESULT_DONE;
        answer->cause = CAUSE_NONE;
        received_add_unknown_tais(answer, outcome->acceptance.unknown_tais);
    } else if (problem->status == 0) {
        answer->cause = CAUSE_BAD_ANSWER;
    } else if (problem->pws_cause > SBC_CAUSE_ACCEPTED && problem->pws_cause < FIRST_HTTP_CAUSE) {
        answer->result = result_of_sbc_cause((unsigned)problem->pws_cause);
        answer->cause = (uint16_t)problem->pws_cause;
    }
}

/*
 * A response with no area should mean that the node has failed in all its cells (TS 38.413 clause
 * 8.9.1.2), but some gNBs never name one. If the AMF does not say which node it was, then it may be
 * any that has not reported yet.
 */
static void mark_unconfirmed(struct received_pdu *pdu)
{
    if (!pdu->item_count) {
        received_add_item(pdu, (struct cell_id){.rat = RAT_LTE}, 0)->result = RESULT_NOT_THERE;
        received_add_item(pdu, (struct cell_id){.rat = RAT_NR}, 0)->result = RESULT_NOT_THERE;
    }
    for (size_t i = 0; i < pdu->item_count; i++)
        if (pdu->items[i].result == RESULT_NOT_THERE)
            pdu->items[i].cause = CAUSE_NO_CELL_NAMED;
}

bool n50_read_indication(const struct peer_config *peer,
                         const struct n50_notification *notification, struct received_pdu *pdu,
                         struct error *err)
{
    struct ngap_msg msg;
    bool ok = ngap_decode(notification->pws.pdu.data, notification->pws.pdu.len, peer->extended_ie,
                          &msg, err);
    struct sbc_msg sbc = ngap_to_sbc(&msg);

    sbc.empty_nodes_5gs = notification->empty_nodes.count || msg.reports.count
                              ? notification->empty_nodes
                              : notification->sender;
    pdu->named = sbc.has_message_id;
    pdu->message_id = msg.message_id;
    pdu->serial = msg.serial;
    ok = ok && (received_read_indication(&sbc, pdu) ||
                malformed(err, "%s is for an NG-RAN node, not a CBCF", ngap_type_name(msg.type)));
    if (ok)
        ngap_describe_faults(&msg, peer->extended_ie, &pdu->diagnostics);
    if (pdu->kind == RECEIVED_SCHEDULED)
        mark_unconfirmed(pdu);
    ngap_msg_free(&msg);
    return ok;
}

/* It has no `decode`, because what an AMF sends is more than a PDU. */
const struct adapter adapter_n50 = {
    .frame = http2_frame,
    .rat = RAT_LTE,
    .hides_refusal = true,
    .may_reorder = true,
    .has_everywhere = true,
    .by_node = true,
    .encode = encode,
    .cause_text = n50_cause_text,
};
