/* warning list and warning show. */
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/transaction.h"

#define MAX_HISTORY 200
#define MAX_CELLS 20000           /* of one message, shared among its peers */
#define MAX_CELLS_OF_PEER 1000000 /* when one peer is asked for */

static bool owes_stops(const struct open_warning *warning)
{
    for (size_t i = 0; warning && i < warning->record->message_count; i++) {
        const struct broadcast *broadcast = &warning->broadcasts[i];

        for (size_t n = 0; message_has_ended(broadcast->message) && n < broadcast->leg_count; n++)
            if (!leg_is_clear(broadcast->legs[n]))
                return true;
    }
    return false;
}

static json_t *view_with_stops(const struct air *air, const struct warning *warning)
{
    json_t *view = view_warning(warning);

    json_object_set_new(view, "stops_owed", json_boolean(owes_stops(air_find(air, warning->id))));
    return view;
}

/* Memory is ahead of the store by up to a second, or for as long as that has failed. */
static void bring_up_to_date(const struct air *air, struct warning *stored)
{
    for (size_t i = 0; i < stored->message_count; i++) {
        const struct broadcast *open = air_find_message(air, stored->id, stored->messages[i]->id);

        if (open)
            stored->messages[i]->progress = open->message->progress;
    }
}

struct reading {
    struct call *call;
    struct warning **warnings;
    size_t count;
    struct report *reports; /* to show one: for each of its messages */
};

static void finish_reading(struct reading *reading, const struct error *err)
{
    for (size_t i = 0; reading->reports && i < reading->warnings[0]->message_count; i++)
        report_free(&reading->reports[i]);
    for (size_t i = 0; i < reading->count; i++)
        warning_free(reading->warnings[i]);
    call_finish(reading->call, err);
    free(reading->reports);
    free(reading->warnings);
    free(reading);
}

static void start_reading(struct call *call, transaction_fn *run, transaction_done_fn *done)
{
    struct reading *reading = xcalloc(1, sizeof(*reading));

    reading->call = call;
    transact(call->daemon, READING, run, done, reading);
}

static bool read_warning(struct reading *reading, struct db *db, int64_t id, struct error *err)
{
    struct warning *warning = store_load_warning(db, id, ALL_MESSAGES);

    if (!warning)
        return fail_as(err, ERROR_UNUSABLE, NO_SUCH_WARNING, id);
    *ARRAY_ADD(reading->warnings, reading->count) = warning;
    return true;
}

static bool read_history(void *owner, struct change *change, struct error *err)
{
    struct id_list ids = store_newest_warnings(change->db, MAX_HISTORY);
    bool ok = true;

    for (size_t i = 0; i < ids.count && ok; i++)
        ok = read_warning(owner, change->db, ids.ids[i], err);
    free(ids.ids);
    return ok;
}

static void on_history(void *owner, const struct error *err)
{
    struct reading *reading = owner;
    const struct air *air = &reading->call->daemon->air;

    reading->call->result = json_array();
    for (size_t i = 0; i < reading->count && !err; i++) {
        bring_up_to_date(air, reading->warnings[i]);
        json_array_append_new(reading->call->result, view_with_stops(air, reading->warnings[i]));
    }
    finish_reading(reading, err);
}

/* Without --all it needs no store, so that a warning can be found and cancelled when that hangs. */
void admin_warning_list(struct call *call)
{
    const struct air *air = &call->daemon->air;
    const struct open_warning *warning;

    if (call_number(call, "all")) {
        start_reading(call, read_history, on_history);
        return;
    }
    call->result = json_array();
    TAILQ_FOREACH (warning, &air->warnings, next)
        if (warning_is_running(warning->record, clock_now()) || owes_stops(warning))
            json_array_append_new(call->result, view_with_stops(air, warning->record));
    call_finish(call, NULL);
}

static bool read_one(void *owner, struct change *change, struct error *err)
{
    struct reading *reading = owner;

    if (!read_warning(reading, change->db, call_number(reading->call, "id"), err))
        return false;

    const struct warning *warning = reading->warnings[0];

    reading->reports = xcalloc(warning->message_count, sizeof(*reading->reports));
    for (size_t i = 0; i < warning->message_count; i++)
        store_load_report(change->db, warning->messages[i]->id, &reading->reports[i]);
    return true;
}

static json_t *view_deliveries(const struct report *report, const char *only)
{
    json_t *deliveries = json_array();

    for (size_t i = 0; i < report->route_count; i++) {
        size_t max = *only ? MAX_CELLS_OF_PEER : MAX_CELLS / report->route_count;

        if (!*only || strcasecmp(only, report->routes[i].route) == 0)
            json_array_append_new(deliveries, view_route_report(&report->routes[i], max));
    }
    return deliveries;
}

static void on_one(void *owner, const struct error *err)
{
    struct reading *reading = owner;
    struct call *call = reading->call;

    if (err) {
        finish_reading(reading, err);
        return;
    }

    const struct air *air = &call->daemon->air;
    const struct peer_config *peer =
        config_find_peer(call->daemon->config, call_text(call, "peer"));
    struct warning *warning = reading->warnings[0];

    bring_up_to_date(air, warning);
    call->result = view_with_stops(air, warning);
    if (*call_text(call, "peer"))
        json_object_set(call->result, "peer", json_object_get(call->request, "peer"));
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct broadcast *open = air_find_message(air, warning->id, warning->messages[i]->id);

        if (open) {
            report_free(&reading->reports[i]);
            reading->reports[i] = broadcast_report(open);
        }
        json_object_set_new(
            json_array_get(json_object_get(call->result, "messages"), i), "deliveries",
            view_deliveries(&reading->reports[i], peer ? peer->route : call_text(call, "peer")));
    }
    finish_reading(reading, NULL);
}

void admin_warning_show(struct call *call)
{
    start_reading(call, read_one, on_one);
}
