/* warning list and warning show. */
#include <stdlib.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/map.h"
#include "cbcd/admin/summary.h"
#include "cbcd/admin/view.h"
#include "cbcd/intake/outcome.h"
#include "cbcd/ledger/reader.h"
#include "cbcd/store/history.h"

#define MAX_CELLS 20000 /* of one message, shared among its peers */

static bool owes_stops(const struct open_warning *warning)
{
    for (size_t i = 0; warning && i < warning->record->message_count; i++) {
        const struct broadcast *broadcast = &warning->broadcasts[i];

        if (message_is_trigger(broadcast->message))
            continue;
        for (size_t n = 0; message_has_ended(broadcast->message) && n < broadcast->leg_count; n++)
            if (!leg_is_clear(broadcast->legs[n]))
                return true;
    }
    return false;
}

/* Null for a message that has ended, and on a standby, which does not know what the peers hold. */
static json_t *view_reached(const struct admin_parts *parts, int64_t warning,
                            const struct message *message)
{
    const struct broadcast *open = delivery_find_message(parts->delivery, warning, message->id);

    if (!open || message_has_ended(message) || !node_knows_delivery(parts->node))
        return json_null();
    return json_integer((json_int_t)outcome_cells_reached(open));
}

static json_t *view_with_progress(const struct admin_parts *parts, const struct warning *warning)
{
    const struct delivery *delivery = parts->delivery;
    json_t *view = view_warning(warning);
    const json_t *messages = json_object_get(view, "messages");

    for (size_t i = 0, shown = 0; i < warning->message_count; i++)
        if (!message_is_trigger(warning->messages[i]))
            json_object_set_new(json_array_get(messages, shown++), "cells_reached",
                                view_reached(parts, warning->id, warning->messages[i]));
    json_object_set_new(view, "stops_owed",
                        json_boolean(owes_stops(delivery_find(delivery, warning->id))));
    return view;
}

/* Memory is ahead of the store by up to a second, or for as long as that has failed. */
static void bring_up_to_date(const struct delivery *delivery, struct warning *stored)
{
    for (size_t i = 0; i < stored->message_count; i++) {
        const struct broadcast *open =
            delivery_find_message(delivery, stored->id, stored->messages[i]->id);

        if (open)
            stored->messages[i]->progress = open->message->progress;
    }
}

struct reading {
    struct call *call;
    struct site *site;
    bool stops_owed;
    bool is_repeated;
    struct warning **warnings;
    size_t count;
    struct report *reports; /* to show one: for each of its messages */
    json_t *audit;          /* for a report's page */
};

static void free_reading(void *job)
{
    struct reading *reading = job;

    for (size_t i = 0; reading->reports && i < reading->warnings[0]->message_count; i++)
        report_free(&reading->reports[i]);
    for (size_t i = 0; i < reading->count; i++)
        warning_free(reading->warnings[i]);
    site_release(reading->site);
    json_decref(reading->audit);
    free(reading->reports);
    free(reading->warnings);
    free(reading);
}

static void finish_reading(struct reading *reading, const struct error *err)
{
    call_finish(reading->call, err);
    free_reading(reading);
}

static struct reading *start_reading(struct call *call, transaction_fn *run,
                                     transaction_done_fn *done)
{
    struct reading *reading = xcalloc(1, sizeof(*reading));

    reading->call = call;
    reading->site = site_hold(call->parts->transactions->site);
    read_apart(call->parts->transactions, call->parts->worker, run, done, reading);
    return reading;
}

static bool read_warnings(struct reading *reading, struct db *db, const int64_t *ids, size_t count,
                          struct error *err)
{
    bool ok = true;

    reading->warnings = xcalloc(count, sizeof(struct warning *));
    reading->count = count;
    store_load_warnings(db, ids, count, ALL_MESSAGES, reading->warnings);
    for (size_t i = 0; i < count && ok; i++)
        ok = reading->warnings[i] || unusable(err, NO_SUCH_WARNING, ids[i]);
    return ok;
}

/* One that has left the configuration can still be asked for. */
static bool is_cbe(const struct reading *reading, struct db *db, const char *name)
{
    const struct config *config = reading->site->config;

    for (size_t i = 0; i < config->cbe.client_count; i++)
        if (strcasecmp(config->cbe.clients[i].name, name) == 0)
            return true;
    return strcasecmp(name, OPERATOR_NAME) == 0 || history_has_cbe(db, name);
}

static bool read_history(void *owner, struct change *change, struct error *err)
{
    const struct reading *reading = owner;
    const struct call *call = reading->call;
    const struct history_filter filter = {.since = call_number(call, "since"),
                                          .until = call_number_or(call, "until", INT64_MAX),
                                          .cbe = call_text(call, "cbe"),
                                          .before = call_number_or(call, "before", INT64_MAX)};

    if (json_object_get(call->request, "cbe") && !is_cbe(reading, change->db, filter.cbe))
        return unusable(err, "there is no CBE \"%s\"; `cbcctl cbe list` shows them", filter.cbe);

    struct id_list ids = call_number(call, "all") ? history_find(change->db, &filter)
                                                  : store_running_warnings(change->db, change->now);
    bool ok = read_warnings(owner, change->db, ids.ids, ids.count, err);

    free(ids.ids);
    return ok;
}

static void on_history(void *owner, const struct error *err)
{
    struct reading *reading = owner;
    const struct delivery *delivery = reading->call->parts->delivery;

    reading->call->result = json_array();
    for (size_t i = 0; i < reading->count && !err; i++) {
        bring_up_to_date(delivery, reading->warnings[i]);
        json_array_append_new(reading->call->result,
                              view_with_progress(reading->call->parts, reading->warnings[i]));
    }
    finish_reading(reading, err);
}

/* Without --all it needs no store, so that a warning can be found and cancelled when that hangs. */
void admin_warning_list(struct call *call)
{
    const struct delivery *delivery = call->parts->delivery;
    const struct open_warning *warning;

    if (call_number(call, "all") || !node_knows_delivery(call->parts->node)) {
        start_reading(call, read_history, on_history);
        return;
    }
    call->result = json_array();
    TAILQ_FOREACH (warning, &delivery->warnings, next)
        if (warning_is_running(warning->record, clock_now()) || owes_stops(warning))
            json_array_append_new(call->result, view_with_progress(call->parts, warning->record));
    call_finish(call, NULL);
}

static json_t *read_audit(struct db *db, int64_t warning)
{
    const struct audit_record newest = audit_head(db);
    json_t *records = json_array();
    bool complete = history_audit(db, warning, view_add_audit_record, records);

    return json_pack("{s:o, s:b, s:I, s:o}", "records", records, "complete", complete, "newest",
                     (json_int_t)newest.id, "hash", view_octets(newest.hash, sizeof(newest.hash)));
}

static bool read_one(void *owner, struct change *change, struct error *err)
{
    struct reading *reading = owner;
    int64_t id = call_number(reading->call, "id");

    if (!read_warnings(reading, change->db, &id, 1, err))
        return false;

    const struct warning *warning = reading->warnings[0];

    reading->reports = xcalloc(warning->message_count, sizeof(*reading->reports));
    for (size_t i = 0; i < warning->message_count; i++)
        store_load_report(change->db, warning->messages[i]->id, &reading->reports[i]);
    if (call_number(reading->call, "html"))
        reading->audit = read_audit(change->db, warning->id);
    return true;
}

static json_t *view_deliveries(const struct report *report, int64_t starts, const char *only,
                               size_t max_cells)
{
    json_t *deliveries = json_array();

    for (size_t i = 0; i < report->route_count; i++)
        if (!*only || strcasecmp(only, report->routes[i].route) == 0)
            json_array_append_new(deliveries,
                                  view_route_report(&report->routes[i], starts, max_cells));
    return deliveries;
}

/* "cells" asks for "all" of them or for "none". */
static size_t cells_to_show(const struct call *call, const struct report *report)
{
    if (strcmp(call_text(call, "cells"), "none") == 0)
        return 0;
    if (*call_text(call, "cells") || *call_text(call, "peer") || !report->route_count)
        return SIZE_MAX;
    return MAX_CELLS / report->route_count;
}

/* One that has left the configuration can still be asked for. */
static bool has_route(const struct reading *reading, const char *name)
{
    for (size_t i = 0; i < reading->warnings[0]->message_count; i++)
        for (size_t n = 0; n < reading->reports[i].route_count; n++)
            if (strcasecmp(reading->reports[i].routes[n].route, name) == 0)
                return true;
    return false;
}

/* Of the messages that stand last: those that no update has replaced. */
static struct map map_of(const struct reading *reading)
{
    const struct warning *warning = reading->warnings[0];
    struct map map = {.planner = reading->site->planner};
    bool all_replaced = true;

    for (size_t i = 0; i < warning->message_count; i++)
        all_replaced &= warning->messages[i]->progress.state == MESSAGE_REPLACED;
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *message = warning->messages[i];

        if (message->role != ROLE_COMPANION &&
            (message->progress.state != MESSAGE_REPLACED || all_replaced))
            map_add_delivered(&map, message, &reading->reports[i]);
    }
    return map;
}

static json_t *picture_of_warning(const struct reading *reading)
{
    const struct warning *warning = reading->warnings[0];
    enum message_state state = view_state_of(warning);
    struct map map = map_of(reading);
    json_t *picture = map_finish_picture(&map);

    json_object_update_new(picture,
                           json_pack("{s:I, s:s, s:b}", "id", (json_int_t)warning->id, "state",
                                     message_state_name(state), "has_ended", state > MESSAGE_LIVE));
    return picture;
}

static bool make_map(void *job, struct error *err)
{
    const struct reading *reading = job;

    (void)err;
    if (call_number(reading->call, "svg")) {
        reading->call->result = picture_of_warning(reading);
    } else {
        struct map map = map_of(reading);

        reading->call->result = map_finish_geojson(&map);
    }
    return true;
}

/* `warning watch` asks for no cells, several times a second, and has no use for the coverage. */
static void add_to_messages(const struct reading *reading, const char *route, json_t *views)
{
    const struct warning *warning = reading->warnings[0];
    struct coverage_meter meter = {.cells = planner_cell_file(reading->site->planner)};
    bool is_brief = !reading->audit && strcmp(call_text(reading->call, "cells"), "none") == 0;

    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *message = warning->messages[i];
        const struct report *report = &reading->reports[i];
        json_t *view = json_array_get(views, i);

        if (!is_brief)
            meter_add_delivered(&meter, message, report, view);
        if (reading->audit)
            json_object_set_new(view, "summary", summary_of(message, report));
        json_object_set_new(
            view, "deliveries",
            view_deliveries(report, message->starts, route, cells_to_show(reading->call, report)));
    }
    meter_free(&meter);
}

static bool make_view(void *job, struct error *err)
{
    const struct reading *reading = job;
    struct call *call = reading->call;
    const char *only = call_text(call, "peer");
    const struct peer_config *peer = config_find_peer(reading->site->config, only);

    if (*only && !peer && !has_route(reading, only))
        return fail(err, "there is no peer \"%s\"; `cbcctl peer list` shows them", only);
    call->result = view_warning(reading->warnings[0]);
    json_object_set_new(call->result, "stops_owed", json_boolean(reading->stops_owed));
    if (*only)
        json_object_set_new(call->result, "peer", json_string(only));
    add_to_messages(reading, peer ? peer->route : only, json_object_get(call->result, "messages"));
    if (reading->audit) {
        json_object_set(call->result, "audit", reading->audit);
        json_object_set_new(call->result, "picture", picture_of_warning(reading));
    }
    return true;
}

static bool is_closed(const struct warning *warning)
{
    for (size_t i = 0; i < warning->message_count; i++)
        if (!warning->messages[i]->progress.closed)
            return false;
    return true;
}

/* Then its report has moved from memory to the store, and was read in neither. */
static bool has_closed_since(const struct delivery *delivery, const struct warning *warning)
{
    for (size_t i = 0; i < warning->message_count; i++)
        if (!warning->messages[i]->progress.closed &&
            !delivery_find_message(delivery, warning->id, warning->messages[i]->id))
            return true;
    return false;
}

static void on_reports(void *owner)
{
    struct reading *reading = owner;

    call_reply_later(reading->call, call_number(reading->call, "map") ? make_map : make_view,
                     free_reading, reading);
}

/* Until a warning is closed, only the active node knows of its delivery. */
static void on_one(void *owner, const struct error *err)
{
    struct reading *reading = owner;
    const struct admin_parts *parts = reading->call->parts;
    const struct delivery *delivery = parts->delivery;
    struct error standby;

    if (!err && !is_closed(reading->warnings[0]) && !node_knows_delivery(parts->node) &&
        !transactions_check_active(parts->transactions, &standby))
        err = &standby;
    if (err) {
        finish_reading(reading, err);
        return;
    }
    if (!reading->is_repeated && has_closed_since(delivery, reading->warnings[0])) {
        start_reading(reading->call, read_one, on_one)->is_repeated = true;
        free_reading(reading);
        return;
    }

    struct warning *warning = reading->warnings[0];
    struct snapshot *snapshot = delivery_new_snapshot(parts->delivery);

    bring_up_to_date(delivery, warning);
    reading->stops_owed = owes_stops(delivery_find(delivery, warning->id));
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct broadcast *open =
            delivery_find_message(delivery, warning->id, warning->messages[i]->id);

        if (open) {
            report_free(&reading->reports[i]);
            reading->reports[i] = snapshot_add(snapshot, open->legs, open->leg_count);
        }
    }
    snapshot_take(snapshot, on_reports, reading);
}

void admin_warning_show(struct call *call)
{
    start_reading(call, read_one, on_one);
}
