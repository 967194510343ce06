/* Requests and received PDUs in CBSP (TS 48.049). */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/adapter.h"
#include "cbsp/cbsp.h"

static const enum cbsp_type request_types[] = {
    [REQUEST_WRITE] = CBSP_WRITE_REPLACE, [REQUEST_STOP] = CBSP_KILL,
    [REQUEST_STATUS] = CBSP_STATUS_QUERY, [REQUEST_RESET] = CBSP_RESET,
    [REQUEST_LOAD] = CBSP_LOAD_QUERY,     [REQUEST_KEEP_ALIVE] = CBSP_KEEP_ALIVE,
};

static struct cbsp_dialect dialect_of(const struct peer_config *peer)
{
    return (struct cbsp_dialect){peer->plain_repetition, (uint8_t)peer->extended_ie};
}

/* The caller frees the items. */
static struct cbsp_list list_of(const struct scope *scope)
{
    struct cbsp_list list = {.items = xrealloc(NULL, scope->count + 1, sizeof(*list.items))};

    if (scope->everywhere)
        list.items[list.count++] = (struct cbsp_cell){.discriminator = CBSP_CELL_ALL};
    for (size_t i = 0; i < scope->count; i++) {
        if (scope->by_area && i > 0 && in_same_area(&scope->cells[i - 1], &scope->cells[i]))
            continue;
        list.items[list.count++] = (struct cbsp_cell){
            .id = scope->cells[i], .discriminator = scope->by_area ? CBSP_CELL_LAI : CBSP_CELL_CGI};
    }
    return list;
}

/* The 50 octets are always sent, as zeros if need be: a BSC drops a primary without them. */
static void set_primary(struct cbsp_msg *msg, const struct request *request, int64_t now)
{
    const uint8_t *rel8 = request_rel8(request);

    msg->emergency = true;
    msg->warning_type = request->message->cbs.warning_type;
    msg->warning_period = cbsp_warning_period_code(request_time_left(request, now));
    if (rel8)
        memcpy(msg->security, rel8, sizeof(msg->security));
}

static unsigned period_in_slots(const struct message *message)
{
    return cbsp_repetition_slots(message->period, message->cbs.content.page_count);
}

static void set_content(struct cbsp_msg *msg, const struct request *request, int64_t now)
{
    struct schedule schedule =
        request_schedule(request, now, period_in_slots(request->message), CBSP_SLOT_MS);

    msg->content = request->message->cbs.content;
    msg->category = request_is_urgent(request) ? CBSP_CATEGORY_HIGH : CBSP_CATEGORY_NORMAL;
    msg->repetition_period = (uint16_t)schedule.period;
    msg->broadcasts = schedule.broadcasts;
}

static void set_message(struct cbsp_msg *msg, const struct request *request, int64_t now)
{
    msg->message_id = request->message->cbs.message_id;
    msg->new_serial = msg->old_serial = request->message->cbs.serial;
    msg->has_channel = request->parts == PART_CONTENT;
    if (request->kind != REQUEST_WRITE)
        return;
    msg->has_old_serial = request->replaces;
    msg->old_serial = request->old_serial;
    if (request->parts == PART_PRIMARY)
        set_primary(msg, request, now);
    else
        set_content(msg, request, now);
}

static bool encode(const struct peer_config *peer, const struct request *request, int64_t now,
                   struct buf *out, struct error *err)
{
    struct cbsp_dialect dialect = dialect_of(peer);
    struct buf extended = request_extended_ie(request, false);
    struct cbsp_msg msg = {
        .type = request_types[request->kind],
        .cells = list_of(&request->scope),
        .extended = extended.data,
        .extended_len = extended.len,
    };

    if (request->message)
        set_message(&msg, request, now);
    else
        msg.keep_alive_period =
            cbsp_keep_alive_code(peer->keep_alive ? peer->keep_alive : INT32_MAX);

    bool ok = cbsp_encode(&msg, &dialect, out, err);

    free(msg.cells.items);
    buf_free(&extended);
    return ok;
}

static enum result result_of(unsigned cause)
{
    switch (cause) {
    case CBSP_CAUSE_MESSAGE_ALREADY_USED:
        return RESULT_ALREADY_THERE;
    case CBSP_CAUSE_BSC_CAPACITY_EXCEEDED:
    case CBSP_CAUSE_CELL_MEMORY_EXCEEDED:
    case CBSP_CAUSE_BSC_MEMORY_EXCEEDED:
        return RESULT_NO_CAPACITY;
    case CBSP_CAUSE_MESSAGE_NOT_IDENTIFIED:
    case CBSP_CAUSE_CELL_NOT_VALID:
    case CBSP_CAUSE_BROADCAST_NOT_SUPPORTED:
    case CBSP_CAUSE_LAI_OR_LAC_NOT_VALID:
        return RESULT_NOT_THERE;
    default:
        return RESULT_REFUSED;
    }
}

static struct item *add_cell(struct received_pdu *pdu, const struct cbsp_cell *cell)
{
    static const unsigned names[] = {
        [CBSP_CELL_CGI] = NAMES_ONE_CELL, [CBSP_CELL_LAC_CI] = NAMES_AREA | NAMES_CELL,
        [CBSP_CELL_CI] = NAMES_CELL,      [CBSP_CELL_LAI] = NAMES_PLMN | NAMES_AREA,
        [CBSP_CELL_LAC] = NAMES_AREA,     [CBSP_CELL_ALL] = 0,
    };
    struct item *item = received_add_item(pdu, cell->id, names[cell->discriminator]);

    item->load[0] = cell->load[0];
    item->load[1] = cell->load[1];
    return item;
}

/* Failures go last: a cell whose replace failed halfway is in both lists. */
static void add_items(const struct cbsp_msg *msg, struct received_pdu *pdu)
{
    for (size_t i = 0; i < msg->cells.count; i++)
        add_cell(pdu, &msg->cells.items[i]);
    for (size_t i = 0; i < msg->loads.count; i++)
        add_cell(pdu, &msg->loads.items[i]);
    for (size_t i = 0; i < msg->completed.count; i++) {
        struct item *item = add_cell(pdu, &msg->completed.items[i]);

        item->counted = msg->completed.items[i].count_info != CBSP_COUNT_UNKNOWN;
        item->broadcasts = msg->completed.items[i].broadcasts;
    }
    for (size_t i = 0; i < msg->failures.count; i++) {
        struct item *item = add_cell(pdu, &msg->failures.items[i]);

        item->cause = msg->failures.items[i].cause;
        item->result = result_of(item->cause);
    }
}

static void read_answer(const struct cbsp_msg *msg, bool sound, struct received_pdu *pdu)
{
    pdu->kind = RECEIVED_ANSWER;
    for (size_t kind = 0; kind < ARRAY_LEN(request_types); kind++)
        if (request_types[kind] == cbsp_request_of(msg->type))
            pdu->answers = (enum request_kind)kind;
    if (!sound)
        return;

    bool failure = msg->failures.count > 0;

    /* Only content has a channel, but not every BSC repeats it in its answer. */
    pdu->parts = msg->has_channel ? PART_CONTENT : PART_BOTH;
    pdu->result = failure ? RESULT_UNSURE : RESULT_DONE;
    pdu->cause = failure ? CAUSE_NOT_CONFIRMED : CAUSE_NONE;
    add_items(msg, pdu);
}

static bool decode(const struct peer_config *peer, const uint8_t *data, size_t len,
                   struct received_pdu *pdu, struct buf *reply, struct error *err)
{
    struct cbsp_dialect dialect = dialect_of(peer);
    struct cbsp_msg msg;
    bool sound = cbsp_decode(data, len, &dialect, &msg, err);
    enum cbsp_type type = sound ? msg.type : CBSP_UNKNOWN;

    (void)reply; /* only a BSC sends ERROR INDICATION */
    pdu->named = msg.has_message_id && (msg.has_new_serial || msg.has_old_serial);
    pdu->message_id = msg.message_id;
    pdu->serial = msg.has_new_serial ? msg.new_serial : msg.old_serial;
    if (cbsp_request_of(msg.type) != CBSP_UNKNOWN) {
        read_answer(&msg, sound, pdu);
    } else if (type == CBSP_RESTART || type == CBSP_FAILURE) {
        pdu->kind = type == CBSP_RESTART ? RECEIVED_RESTART : RECEIVED_FAILURE;
        if (msg.has_broadcast_type) /* or else it is about both */
            pdu->parts = msg.broadcast_type == CBSP_BROADCAST_CBS ? PART_CONTENT : PART_PRIMARY;
        pdu->data_lost = msg.recovery == CBSP_DATA_LOST;
        add_items(&msg, pdu);
    } else if (type == CBSP_ERROR_INDICATION) {
        pdu->kind = RECEIVED_ERROR;
        pdu->cause = msg.cause;
    } else if (sound) {
        sound = fail(err, "%s is for a BSC, not a CBC", cbsp_type_name(type));
    }
    cbsp_msg_free(&msg);
    return sound;
}

const struct adapter adapter_cbsp = {
    .frame = cbsp_frame,
    .rat = RAT_GSM,
    .probe = REQUEST_KEEP_ALIVE,
    .must_probe = true,
    .keeps_alive = true,
    .has_everywhere = true,
    .has_queries = true,
    .primary_apart = true,
    .has_replace = true,
    .holds_for_failure = true,
    .ends_primary = true,
    .period_in_slots = period_in_slots,
    .encode = encode,
    .decode = decode,
    .cause_text = cbsp_cause_text,
};
