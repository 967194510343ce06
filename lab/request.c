#include "lab/request.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "lab/handset.h"
#include "lab/phone.h"

#define ONCE_MS 1000 /* for how long a message with no period counts as on air */

static const char *const kind_names[] = {
    [REQUEST_OTHER] = "other",
    [REQUEST_WRITE] = "write",
    [REQUEST_REPLACE] = "replace",
    [REQUEST_STOP] = "stop",
    [REQUEST_RESET] = "reset",
    [REQUEST_LOAD_QUERY] = "load-query",
    [REQUEST_STATUS_QUERY] = "status-query",
    [REQUEST_KEEP_ALIVE] = "keep-alive",
    [REQUEST_KEY_UPDATE] = "key-update",
    [REQUEST_ERROR_INDICATION] = "error-indication",
    [REQUEST_UNDECODABLE] = "undecodable",
};

/* The members that only some protocols or messages fill in. */
static void clear_details(json_t *event)
{
    static const char *const lists[] = {"cells", "areas", "tais", "keys", "epochs"};
    static const char *const values[] = {"enb",   "warning_period", "part",
                                         "cause", "transaction",    "entity"};

    for (size_t i = 0; i < ARRAY_LEN(lists); i++)
        json_object_set_new(event, lists[i], json_array());
    for (size_t i = 0; i < ARRAY_LEN(values); i++)
        json_object_set_new(event, values[i], json_null());
    set_flag(event, "concurrent", false);
    set_flag(event, "coordinates", false);
    set_flag(event, "indication", false);
}

struct request request_begin(struct peer *peer)
{
    struct request request = {.peer = peer,
                              .now = lab_now(peer->lab),
                              .event = peer_event(peer, "request"),
                              .kind = REQUEST_UNDECODABLE,
                              .refusal = peer->refusal};

    clear_details(request.event);
    peer_expire(peer, request.now);
    return request;
}

void request_name(struct request *request, const char *list, const char *label)
{
    json_array_append_new(json_object_get(request->event, list), json_string(label));
}

void request_name_cell(struct request *request, const struct cell_id *cell)
{
    if (output_has_details(&request->peer->lab->output))
        request_name(request, "cells", cell_id_label(cell).text);
}

struct label area_label(const char *kind, struct plmn plmn, uint32_t number)
{
    struct label label;

    snprintf(label.text, sizeof(label.text), "%s:%.11s-%" PRIu32, kind, plmn_label(plmn).text,
             number);
    return label;
}

static void print_request(const struct request *request, const uint8_t *pdu, size_t len)
{
    const struct cbs_message *cbs = &request->heard.cbs;
    bool has_content = cbs->content.page_count;
    json_t *event = request->event;

    set_text(event, "kind", kind_names[request->kind]);
    set_text(event, "error", request->kind == REQUEST_UNDECODABLE ? request->fault.text : NULL);
    set_number(event, "message_id", request->names_message, cbs->message_id);
    set_number(event, "serial", request->names_message, cbs->serial);
    set_number(event, "old_serial", request->kind == REQUEST_REPLACE, request->old_serial);
    set_number(event, "period", has_content || request->kind == REQUEST_KEEP_ALIVE,
               (request->period_ms + 500) / 1000);
    set_number(event, "count", has_content, request->count);
    set_flag(event, "primary", cbs->has_primary);
    set_flag(event, "content", has_content);
    set_flag(event, "rel8", request->heard.has_rel8);
    set_flag(event, "extended", request->heard.extended.len);
    set_pdu(&request->peer->lab->output, event, request->is_secret ? NULL : pdu, len);
    output_event(&request->peer->lab->output, json_incref(event));
}

/* False if the IE makes the peer drop the request. */
static bool meet_extended_ie(struct request *request)
{
    struct peer *peer = request->peer;

    if (peer->extension == EXTENSION_IGNORE)
        buf_free(&request->heard.extended);
    else if (peer->extension == EXTENSION_REJECT)
        request->refusal = peer->role->unknown_ie_cause;
    else if (peer->extension == EXTENSION_DROP_LINK)
        peer_drop_link(peer, "dropped at the extended IE");
    return peer->extension != EXTENSION_SILENT && peer->extension != EXTENSION_DROP_LINK;
}

bool request_admit(struct request *request, const uint8_t *pdu, size_t len)
{
    print_request(request, pdu, len);
    if (request->kind == REQUEST_KEEP_ALIVE)
        request->refusal = NO_REFUSAL;
    if (request->peer->silent || (request->heard.extended.len && !meet_extended_ie(request)))
        return false;
    outbox_send(&request->peer->outbox, request->complaint.data, request->complaint.len);
    return request->kind != REQUEST_UNDECODABLE;
}

struct reference request_reference(const struct request *request, uint16_t serial_mask,
                                   enum part parts)
{
    const struct cbs_message *cbs = &request->heard.cbs;

    return (struct reference){cbs->message_id, cbs->serial, serial_mask, parts};
}

/* Before the first cell starts: lets the handset judge the message, and finds its parts on air. */
static void prepare(struct request *request, enum rat rat)
{
    struct peer *peer = request->peer;
    struct cbs_message *cbs = &request->heard.cbs;

    if (request->content_is_unsent)
        cbs->content.page_count = 0;
    peer->last_rat = rat;
    request->verification = peer_verify(peer, &request->heard, request->now);
    if (cbs->has_primary)
        request->primary =
            air_warning(peer->air, &request->heard, PART_PRIMARY, request->verification.primary);
    if (cbs->content.page_count)
        request->content =
            air_warning(peer->air, &request->heard, PART_CONTENT, request->verification.content);
}

static struct schedule schedule_of(int64_t now, int64_t period, int64_t duration)
{
    return (struct schedule){now, period, duration ? now + duration : FOR_EVER};
}

void request_start(struct request *request, struct cell *cell)
{
    struct air *air = request->peer->air;
    int64_t period = MAX(request->period_ms, ONCE_MS);

    if (!request->started.count)
        prepare(request, cell->id.rat);
    if (request->primary)
        air_start(air, cell, request->primary, schedule_of(request->now, 0, request->primary_ms));
    if (request->content)
        air_start(air, cell, request->content,
                  schedule_of(request->now, period, request->count * period));
    cell_list_add(&request->started, cell);
}

/* The peer keeps the message, for the `tamper` command. */
static void keep_as_last(struct request *request)
{
    struct peer *peer = request->peer;

    if (!peer->last)
        peer->last = xcalloc(1, sizeof(*peer->last));
    buf_free(&peer->last->extended);
    *peer->last = request->heard;
    request->heard.extended = (struct buf){0};
}

static void announce(const struct request *request, const struct warning *warning)
{
    struct peer *peer = request->peer;

    if (!warning)
        return;
    archive_add(&peer->lab->archive, peer->air, warning);
    handsets_hear(peer->lab, warning, request->started);
    phones_hear(peer->lab, warning, request->started);
}

void request_end(struct request *request)
{
    struct peer *peer = request->peer;

    peer_print_stopped(
        peer, kind_names[request->kind == REQUEST_WRITE ? REQUEST_REPLACE : request->kind]);
    if (request->started.count) {
        peer_print_warning(peer, &request->heard, &request->verification, request->started);
        announce(request, request->primary);
        announce(request, request->content);
        keep_as_last(request);
    }
    free(request->started.items);
    buf_free(&request->heard.extended);
    buf_free(&request->complaint);
    json_decref(request->event);
}
