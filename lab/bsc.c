/* A BSC: CBSP (TS 48.049), and OsmoBSC's ways where that leaves a choice. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"
#include "lab/channel.h"
#include "lab/controller.h"

static const struct procedure {
    enum request_kind kind;
    enum cbsp_type complete;
    enum cbsp_type failure;
} procedures[CBSP_KEEP_ALIVE_COMPLETE + 1] = {
    [CBSP_WRITE_REPLACE] = {REQUEST_WRITE, CBSP_WRITE_REPLACE_COMPLETE, CBSP_WRITE_REPLACE_FAILURE},
    [CBSP_KILL] = {REQUEST_STOP, CBSP_KILL_COMPLETE, CBSP_KILL_FAILURE},
    [CBSP_LOAD_QUERY] = {REQUEST_LOAD_QUERY, CBSP_LOAD_QUERY_COMPLETE, CBSP_LOAD_QUERY_FAILURE},
    [CBSP_STATUS_QUERY] = {REQUEST_STATUS_QUERY, CBSP_STATUS_QUERY_COMPLETE,
                           CBSP_STATUS_QUERY_FAILURE},
    [CBSP_SET_DRX] = {REQUEST_OTHER, CBSP_SET_DRX_COMPLETE, CBSP_SET_DRX_FAILURE},
    [CBSP_RESET] = {REQUEST_RESET, CBSP_RESET_COMPLETE, CBSP_RESET_FAILURE},
    [CBSP_KEEP_ALIVE] = {REQUEST_KEEP_ALIVE, CBSP_KEEP_ALIVE_COMPLETE, CBSP_ERROR_INDICATION},
    [CBSP_ERROR_INDICATION] = {.kind = REQUEST_ERROR_INDICATION},
};

static const struct cbsp_cell every_cell = {.discriminator = CBSP_CELL_ALL};

static struct cbsp_dialect dialect_of(const struct peer *peer)
{
    return (struct cbsp_dialect){peer->config->plain_repetition,
                                 (uint8_t)peer->config->extended_ie};
}

static void add_item(struct cbsp_list *list, struct cbsp_cell item)
{
    *ARRAY_ADD(list->items, list->count) = item;
}

/* Sends a message whose lists grew by add_item, and frees them. */
static void send_message(struct peer *peer, struct cbsp_msg *msg)
{
    struct cbsp_dialect dialect = dialect_of(peer);
    struct buf pdu = {0};
    struct error err;

    cbsp_encode(msg, &dialect, &pdu, &err);
    peer_send(peer, &pdu, &err);
    free(msg->cells.items);
    free(msg->failures.items);
    free(msg->completed.items);
    free(msg->loads.items);
}

static bool is_area(const struct cbsp_cell *item)
{
    return item->discriminator == CBSP_CELL_LAI || item->discriminator == CBSP_CELL_LAC;
}

/* For all but a whole CGI and "every cell". */
static struct label item_label(const struct cbsp_cell *item)
{
    const struct cell_id *id = &item->id;
    struct label label;

    if (item->discriminator == CBSP_CELL_LAI)
        label = area_label("lai", id->plmn, id->area);
    else if (item->discriminator == CBSP_CELL_LAC)
        snprintf(label.text, sizeof(label.text), "lac:%" PRIu32, id->area);
    else if (item->discriminator == CBSP_CELL_LAC_CI)
        snprintf(label.text, sizeof(label.text), "lac-ci:%" PRIu32 "-%" PRIu64, id->area, id->cell);
    else
        snprintf(label.text, sizeof(label.text), "ci:%" PRIu64, id->cell);
    return label;
}

static void read_write(struct request *request, const struct cbsp_msg *msg)
{
    struct cbs_message *cbs = &request->heard.cbs;

    if (msg->has_old_serial)
        request->kind = REQUEST_REPLACE;
    request->old_serial = msg->old_serial;
    if (msg->emergency) {
        cbs->has_primary = true;
        cbs->warning_type = msg->warning_type;
        heard_set_rel8(&request->heard, msg->security);
        request->primary_ms = cbsp_period_seconds(msg->warning_period) * INT64_C(1000);
        set_number(request->event, "warning_period", true, request->primary_ms / 1000);
    } else {
        cbs->content = msg->content;
        request->period_ms = msg->repetition_period * (int64_t)CBSP_SLOT_MS;
        request->count = msg->broadcasts;
    }
}

static void read_request(struct request *request, const struct cbsp_msg *msg)
{
    request->kind = procedures[msg->type].kind;
    request->names_message = msg->has_message_id;
    request->heard.cbs.message_id = msg->message_id;
    request->heard.cbs.serial = msg->has_new_serial ? msg->new_serial : msg->old_serial;
    request->period_ms = cbsp_period_seconds(msg->keep_alive_period) * INT64_C(1000);
    buf_add(&request->heard.extended, msg->extended, msg->extended_len);
    set_number(request->event, "cause", msg->type == CBSP_ERROR_INDICATION, msg->cause);
    for (size_t i = 0; i < msg->cells.count; i++) {
        const struct cbsp_cell *item = &msg->cells.items[i];

        if (item->discriminator == CBSP_CELL_ALL)
            set_text(request->event, "cells", "all");
        else if (item->discriminator == CBSP_CELL_CGI)
            request_name_cell(request, &item->id);
        else
            request_name(request, is_area(item) ? "areas" : "cells", item_label(item).text);
    }
    if (msg->type == CBSP_WRITE_REPLACE)
        read_write(request, msg);
    if (msg->type == CBSP_KILL)
        set_text(request->event, "part", part_name(msg->has_channel ? PART_CONTENT : PART_PRIMARY));
}

/* The Channel Indicator tells a message with content from an emergency one. */
static struct controller_rules rules_for(const struct cbsp_msg *msg)
{
    return (struct controller_rules){
        .parts = msg->has_channel ? PART_CONTENT : PART_PRIMARY,
        .kill_mask = msg->has_channel ? WHOLE_SERIAL : WITHOUT_UPDATE,
        .one_primary = true,
        .too_frequent = msg->repetition_period < msg->content.page_count,
        .causes = {.not_operational = CBSP_CAUSE_BROADCAST_NOT_OPERATIONAL,
                   .unknown_message = CBSP_CAUSE_MESSAGE_NOT_IDENTIFIED,
                   .already_used = CBSP_CAUSE_MESSAGE_ALREADY_USED,
                   .no_capacity = CBSP_CAUSE_BSC_CAPACITY_EXCEEDED},
    };
}

static void add_covered(struct cell_list *cells, const struct air *air,
                        const struct cbsp_cell *item)
{
    if (item->discriminator == CBSP_CELL_CGI) {
        struct cell *cell = air_cell(air, &item->id);

        if (cell)
            cell_list_add(cells, cell);
    } else if (item->discriminator == CBSP_CELL_LAI) {
        cell_list_add_all(cells, air_area(air, &item->id));
    } else {
        for (size_t i = 0; i < air->cell_count; i++)
            if (cbsp_cell_covers(item, &air->cells[i].id))
                cell_list_add(cells, &air->cells[i]);
    }
}

/* An item that covers no cell is a failure. */
static struct cell_list cells_named(const struct air *air, const struct cbsp_list *items,
                                    struct cbsp_list *failures)
{
    struct cell_list cells = {0};

    for (size_t i = 0; i < items->count; i++) {
        struct cbsp_cell item = items->items[i];
        size_t before = cells.count;

        add_covered(&cells, air, &item);
        item.cause = is_area(&item) ? CBSP_CAUSE_LAI_OR_LAC_NOT_VALID : CBSP_CAUSE_CELL_NOT_VALID;
        if (cells.count == before)
            add_item(failures, item);
    }
    cell_list_sort(&cells);
    return cells;
}

static void add_outcome(struct cbsp_msg *answer, const struct request *request,
                        const struct cell *cell, struct outcome outcome)
{
    struct cbsp_cell item = {.id = cell->id,
                             .discriminator = CBSP_CELL_CGI,
                             .cause = (uint8_t)outcome.cause,
                             .broadcasts = outcome.broadcasts,
                             .load = {(uint8_t)channel_load_percent(cell)}};
    bool has_count = outcome.counted && answer->has_channel;

    if (has_count)
        add_item(&answer->completed, item);
    if (outcome.cause != NO_CAUSE)
        add_item(&answer->failures, item);
    else if (request->kind == REQUEST_LOAD_QUERY)
        add_item(&answer->loads, item);
    else if (!has_count || request->kind == REQUEST_REPLACE)
        add_item(&answer->cells, item);
}

/* A request for areas, or for every cell, can reach more cells than an answer can list. */
static void shorten(struct cbsp_msg *answer, const struct cbsp_list *asked)
{
    if (answer->cells.count > CBSP_MAX_CELLS || answer->completed.count > CBSP_MAX_CELLS) {
        answer->cells.count = 0;
        for (size_t i = 0; i < asked->count && !answer->failures.count; i++)
            add_item(&answer->cells, asked->items[i]);
    }
    if (answer->failures.count > CBSP_MAX_CELLS) {
        answer->failures.items[0].discriminator = CBSP_CELL_ALL;
        answer->failures.count = 1;
    }
    answer->completed.count = MIN(answer->completed.count, CBSP_MAX_CELLS);
    answer->loads.count = MIN(answer->loads.count, CBSP_MAX_CELLS);
}

static void serve(struct request *request, const struct cbsp_msg *msg)
{
    struct controller_rules rules = rules_for(msg);
    struct cbsp_msg answer = {
        .message_id = msg->message_id,
        .new_serial = msg->new_serial,
        .has_old_serial = msg->has_old_serial,
        .old_serial = msg->old_serial,
        .has_channel = msg->has_channel,
        .channel = msg->channel,
        .cause = (uint8_t)request->refusal,
    };
    struct cell_list cells = cells_named(request->peer->air, &msg->cells, &answer.failures);
    bool failed = request->refusal != NO_REFUSAL;

    for (size_t i = 0; i < cells.count; i++)
        add_outcome(&answer, request, cells.items[i],
                    controller_apply(request, &rules, cells.items[i]));
    shorten(&answer, &msg->cells);
    answer.type = failed || answer.failures.count ? procedures[msg->type].failure
                                                  : procedures[msg->type].complete;
    send_message(request->peer, &answer);
    free(cells.items);
}

/* Like OsmoBSC, it does not answer what it cannot read. */
static void bsc_receive(struct peer *peer, const uint8_t *pdu, size_t len)
{
    struct request request = request_begin(peer);
    struct cbsp_dialect dialect = dialect_of(peer);
    struct cbsp_msg msg;

    if (cbsp_decode(pdu, len, &dialect, &msg, &request.fault))
        read_request(&request, &msg);
    if (request_admit(&request, pdu, len) && procedures[msg.type].complete)
        serve(&request, &msg);
    request_end(&request);
    cbsp_msg_free(&msg);
}

/* With no cells, it is about every cell. */
static void send_report(struct peer *peer, enum report report, enum cbsp_broadcast_type type,
                        struct cell_list cells)
{
    struct cbsp_msg msg = {.type = report == REPORT_RESTART ? CBSP_RESTART : CBSP_FAILURE,
                           .broadcast_type = (uint8_t)type,
                           .recovery = CBSP_DATA_LOST};
    struct cbsp_list *list = report == REPORT_RESTART ? &msg.cells : &msg.failures;

    for (size_t i = 0; i < cells.count; i++)
        add_item(list, (struct cbsp_cell){.id = cells.items[i]->id,
                                          .discriminator = CBSP_CELL_CGI,
                                          .cause = CBSP_CAUSE_BROADCAST_NOT_OPERATIONAL});
    if (!cells.count)
        add_item(list, every_cell);
    send_message(peer, &msg);
}

static void bsc_report(struct peer *peer, enum report report, struct cell_list cells)
{
    for (size_t first = 0; first < cells.count; first += CBSP_MAX_CELLS) {
        struct cell_list some = {cells.items + first, MIN(cells.count - first, CBSP_MAX_CELLS)};

        send_report(peer, report, CBSP_BROADCAST_CBS, some);
        send_report(peer, report, CBSP_BROADCAST_EMERGENCY, some);
    }
}

/* OsmoBSC says "data lost" on every connect, though its broadcasts go on. */
static void bsc_greet(struct peer *peer)
{
    send_report(peer, REPORT_RESTART, CBSP_BROADCAST_CBS, (struct cell_list){0});
}

const struct role bsc_role = {
    .rat = RAT_GSM,
    .frame = cbsp_frame,
    .unknown_ie_cause = CBSP_CAUSE_PARAMETER_NOT_RECOGNISED,
    .greet = bsc_greet,
    .receive = bsc_receive,
    .report = bsc_report,
};
