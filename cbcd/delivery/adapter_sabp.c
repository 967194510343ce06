/* Requests and received PDUs in SABP (TS 25.419). */
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/adapter.h"
#include "sabp/sabp.h"

static const enum sabp_type request_types[] = {
    [REQUEST_WRITE] = SABP_WRITE_REPLACE, [REQUEST_STOP] = SABP_KILL,
    [REQUEST_STATUS] = SABP_STATUS_QUERY, [REQUEST_RESET] = SABP_RESET,
    [REQUEST_LOAD] = SABP_LOAD_QUERY,
};

/* An RNC's channel has no fixed size. cbcd reckons with a page a second, until it is refused. */
static unsigned period_in_slots(const struct message *message)
{
    return message->period;
}

static void set_write(struct sabp_msg *msg, const struct request *request, int64_t now)
{
    const struct cbs_message *cbs = &request->message->cbs;
    const uint8_t *rel8 = request_rel8(request);
    struct schedule schedule = request_schedule(request, now, request->message->period, 1000);

    msg->new_serial = cbs->serial;
    msg->has_old_serial = request->replaces;
    msg->old_serial = request->old_serial;
    msg->has_category = true;
    msg->category = request_is_urgent(request) ? SABP_CATEGORY_HIGH : SABP_CATEGORY_NORMAL;
    msg->period = (uint16_t)schedule.period;
    msg->broadcasts = schedule.broadcasts;
    msg->paging_etws = msg->has_warning_type = request->parts & PART_PRIMARY;
    msg->warning_type = cbs->warning_type;
    msg->has_security = rel8;
    if (rel8)
        memcpy(msg->security, rel8, sizeof(msg->security));
    if (request->parts & PART_CONTENT)
        msg->content = cbs->content;
    else
        msg->content_not_valid = true;
}

static bool encode(const struct peer_config *peer, const struct request *request, int64_t now,
                   struct buf *out, struct error *err)
{
    struct buf extended = request_extended_ie(request, false);
    struct sabp_msg msg = {
        .type = request_types[request->kind],
        .areas = {request->scope.cells, request->scope.count},
        .extended = {peer->extended_ie, {extended.data, extended.len}},
    };

    if (request->message) {
        msg.message_id = request->message->cbs.message_id;
        msg.old_serial = request->message->cbs.serial;
    }
    if (request->message && request->kind == REQUEST_WRITE)
        set_write(&msg, request, now);

    bool ok = sabp_encode(&msg, out, err);

    buf_free(&extended);
    return ok;
}

static enum result result_of(unsigned cause)
{
    switch (cause) {
    case SABP_CAUSE_REFERENCE_IN_USE:
        return RESULT_ALREADY_THERE;
    case SABP_CAUSE_CAPACITY_EXCEEDED:
    case SABP_CAUSE_MEMORY_EXCEEDED:
        return RESULT_NO_CAPACITY;
    case SABP_CAUSE_REFERENCE_UNKNOWN:
    case SABP_CAUSE_AREA_UNKNOWN:
    case SABP_CAUSE_NOT_SUPPORTED:
        return RESULT_NOT_THERE;
    default:
        return RESULT_REFUSED;
    }
}

/* Failures go last: an area whose replace failed halfway is in both lists. */
static void add_items(const struct sabp_msg *msg, struct received_pdu *pdu)
{
    for (size_t i = 0; i < msg->areas.count; i++)
        received_add_item(pdu, msg->areas.items[i], NAMES_ONE_CELL);
    for (size_t i = 0; i < msg->loads.count; i++)
        received_add_item(pdu, msg->loads.items[i].area, NAMES_ONE_CELL)->load[0] =
            msg->loads.items[i].bandwidth;
    for (size_t i = 0; i < msg->completed.count; i++) {
        const struct sabp_count *count = &msg->completed.items[i];
        struct item *item = received_add_item(pdu, count->area, NAMES_ONE_CELL);

        item->counted = count->info != SABP_COUNT_UNKNOWN;
        item->broadcasts = count->broadcasts;
    }
    for (size_t i = 0; i < msg->failures.count; i++) {
        struct item *item = received_add_item(pdu, msg->failures.items[i].area, NAMES_ONE_CELL);

        item->cause = msg->failures.items[i].cause;
        item->result = result_of(item->cause);
    }
}

static void read_answer(const struct sabp_msg *msg, bool sound, struct received_pdu *pdu)
{
    pdu->kind = RECEIVED_ANSWER;
    for (size_t kind = 0; kind < ARRAY_LEN(request_types); kind++)
        if (request_types[kind] == sabp_request_of(msg->type))
            pdu->answers = (enum request_kind)kind;

    bool write = pdu->answers == REQUEST_WRITE;

    pdu->named = msg->has_message_id && (write ? msg->has_new_serial : msg->has_old_serial);
    pdu->serial = write ? msg->new_serial : msg->old_serial;
    if (!sound)
        return;
    pdu->result = msg->failures.count ? RESULT_UNSURE : RESULT_DONE;
    pdu->cause = msg->failures.count ? CAUSE_NOT_CONFIRMED : CAUSE_NONE;
    add_items(msg, pdu);
}

static bool decode(const struct peer_config *peer, const uint8_t *data, size_t len,
                   struct received_pdu *pdu, struct buf *reply, struct error *err)
{
    struct sabp_msg msg;
    bool sound = sabp_decode(data, len, peer->extended_ie, &msg, reply, err);
    enum sabp_type type = sound ? msg.type : SABP_UNKNOWN;

    pdu->message_id = msg.message_id;
    if (sound)
        sabp_describe_faults(&msg, peer->extended_ie, &pdu->diagnostics);
    if (sabp_request_of(msg.type) != SABP_UNKNOWN) {
        read_answer(&msg, sound, pdu);
    } else if (type == SABP_RESTART || type == SABP_FAILURE) {
        pdu->kind = type == SABP_RESTART ? RECEIVED_RESTART : RECEIVED_FAILURE;
        pdu->data_lost = msg.recovery == SABP_DATA_LOST;
        add_items(&msg, pdu);
    } else if (type == SABP_ERROR_INDICATION) {
        pdu->kind = RECEIVED_ERROR;
        pdu->named = msg.has_message_id && msg.has_serial;
        pdu->serial = msg.serial;
        pdu->cause = msg.has_cause ? msg.cause : CAUSE_NONE;
    } else if (sound) {
        sound = fail(err, "%s is for an RNC, not a CBC", sabp_type_name(type));
    }
    sabp_msg_free(&msg);
    return sound;
}

const struct adapter adapter_sabp = {
    .frame = sabp_frame,
    .rat = RAT_UMTS,
    .probe = REQUEST_LOAD,
    .has_queries = true,
    .has_replace = true,
    .holds_for_failure = true,
    .period_in_slots = period_in_slots,
    .encode = encode,
    .decode = decode,
    .cause_text = sabp_cause_text,
};
