/* An RNC: SABP (TS 25.419). */
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "lab/channel.h"
#include "lab/controller.h"
#include "sabp/sabp.h"

#define REPORT_AREAS 4000 /* in one Restart or Failure */

static const struct controller_rules rules = {
    .parts = PART_EITHER,
    .kill_mask = WITHOUT_UPDATE,
    .causes = {.not_operational = SABP_CAUSE_NOT_OPERATIONAL,
               .unknown_message = SABP_CAUSE_REFERENCE_UNKNOWN,
               .already_used = SABP_CAUSE_REFERENCE_IN_USE,
               .no_capacity = SABP_CAUSE_CAPACITY_EXCEEDED},
};

static const struct procedure {
    enum request_kind kind;
    enum sabp_type complete;
    enum sabp_type failure;
} procedures[SABP_ERROR_INDICATION + 1] = {
    [SABP_WRITE_REPLACE] = {REQUEST_WRITE, SABP_WRITE_REPLACE_COMPLETE, SABP_WRITE_REPLACE_FAILURE},
    [SABP_KILL] = {REQUEST_STOP, SABP_KILL_COMPLETE, SABP_KILL_FAILURE},
    [SABP_LOAD_QUERY] = {REQUEST_LOAD_QUERY, SABP_LOAD_QUERY_COMPLETE, SABP_LOAD_QUERY_FAILURE},
    [SABP_STATUS_QUERY] = {REQUEST_STATUS_QUERY, SABP_STATUS_QUERY_COMPLETE,
                           SABP_STATUS_QUERY_FAILURE},
    [SABP_RESET] = {REQUEST_RESET, SABP_RESET_COMPLETE, SABP_RESET_FAILURE},
    [SABP_ERROR_INDICATION] = {.kind = REQUEST_ERROR_INDICATION},
};

static void read_write(struct request *request, const struct sabp_msg *msg)
{
    struct cbs_message *cbs = &request->heard.cbs;

    if (msg->has_old_serial)
        request->kind = REQUEST_REPLACE;
    request->old_serial = msg->old_serial;
    cbs->serial = msg->new_serial;
    cbs->has_primary = msg->paging_etws && msg->has_warning_type;
    cbs->warning_type = msg->warning_type;
    if (msg->has_security)
        heard_set_rel8(&request->heard, msg->security);
    if (msg->content_not_valid)
        return;
    cbs->content = msg->content;
    request->period_ms = msg->period * INT64_C(1000);
    request->count = msg->broadcasts;
    request->primary_ms = request->period_ms * request->count; /* it forgets the whole message */
}

static void read_request(struct request *request, const struct sabp_msg *msg)
{
    request->kind = procedures[msg->type].kind;
    request->names_message = msg->has_message_id;
    request->heard.cbs.message_id = msg->message_id;
    request->heard.cbs.serial = msg->has_serial ? msg->serial : msg->old_serial;
    buf_add(&request->heard.extended, msg->extended.octets.data, msg->extended.octets.len);
    set_number(request->event, "cause", msg->has_cause, msg->cause);
    for (size_t i = 0; i < msg->areas.count; i++)
        request_name_cell(request, &msg->areas.items[i]);
    if (msg->type == SABP_WRITE_REPLACE)
        read_write(request, msg);
}

/* Every list that an answer can have. The encoder takes those that its type has. */
struct lists {
    struct sabp_failure *failures;
    struct sabp_count *completed;
    struct sabp_load *loads;
    struct cell_id *areas;
};

static void serve_area(struct request *request, const struct cell_id *area, struct lists *lists,
                       struct sabp_msg *answer)
{
    struct cell *cell = air_cell(request->peer->air, area);
    struct outcome outcome = {.cause = SABP_CAUSE_AREA_UNKNOWN};

    if (cell)
        outcome = controller_apply(request, &rules, cell);
    if (outcome.cause == NO_CAUSE || outcome.counted)
        lists->completed[answer->completed.count++] =
            (struct sabp_count){*area, outcome.broadcasts, SABP_COUNT_EXACT};
    if (!cell || outcome.cause != NO_CAUSE) {
        lists->failures[answer->failures.count++] =
            (struct sabp_failure){*area, (uint8_t)outcome.cause};
        return;
    }
    lists->areas[answer->areas.count++] = *area;
    lists->loads[answer->loads.count++] = (struct sabp_load){
        *area, (uint16_t)(SABP_MAX_BANDWIDTH * (100 - channel_load_percent(cell)) / 100)};
}

static void serve(struct request *request, const struct sabp_msg *msg)
{
    size_t count = msg->areas.count;
    struct lists lists = {
        xcalloc(count, sizeof(*lists.failures)), xcalloc(count, sizeof(*lists.completed)),
        xcalloc(count, sizeof(*lists.loads)), xcalloc(count, sizeof(*lists.areas))};
    struct sabp_msg answer = {
        .message_id = msg->message_id,
        .new_serial = msg->new_serial,
        .old_serial = msg->old_serial,
        .failures.items = lists.failures,
        .completed.items = lists.completed,
        .loads.items = lists.loads,
        .areas.items = lists.areas,
    };
    const struct procedure *procedure = &procedures[msg->type];
    struct buf pdu = {0};
    struct error err;

    for (size_t i = 0; i < count; i++)
        serve_area(request, &msg->areas.items[i], &lists, &answer);
    answer.type = answer.failures.count ? procedure->failure : procedure->complete;
    sabp_encode(&answer, &pdu, &err);
    peer_send(request->peer, &pdu, &err);
    free(lists.failures);
    free(lists.completed);
    free(lists.loads);
    free(lists.areas);
}

static void rnc_receive(struct peer *peer, const uint8_t *pdu, size_t len)
{
    struct request request = request_begin(peer);
    struct sabp_msg msg;

    if (sabp_decode(pdu, len, peer->config->extended_ie, &msg, &request.complaint, &request.fault))
        read_request(&request, &msg);
    if (request_admit(&request, pdu, len) && procedures[msg.type].complete)
        serve(&request, &msg);
    request_end(&request);
    sabp_msg_free(&msg);
}

static void rnc_report(struct peer *peer, enum report report, struct cell_list cells)
{
    struct cell_id *areas = xcalloc(cells.count, sizeof(*areas));

    for (size_t i = 0; i < cells.count; i++)
        areas[i] = cells.items[i]->id;
    for (size_t first = 0; first < cells.count; first += REPORT_AREAS) {
        struct sabp_msg msg = {
            .type = report == REPORT_RESTART ? SABP_RESTART : SABP_FAILURE,
            .areas = {areas + first, MIN(cells.count - first, REPORT_AREAS)},
            .has_recovery = true,
            .recovery = SABP_DATA_LOST,
        };
        struct buf pdu = {0};
        struct error err;

        sabp_encode(&msg, &pdu, &err);
        peer_send_report(peer, &pdu, &err);
    }
    free(areas);
}

const struct role rnc_role = {
    .rat = RAT_UMTS,
    .frame = sabp_frame,
    .unknown_ie_cause = SABP_CAUSE_PARAMETER_NOT_RECOGNISED,
    .calls_back = true,
    .receive = rnc_receive,
    .report = rnc_report,
};
