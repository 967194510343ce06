/* Everything but signing and sending. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/alert_class.h"
#include "cbcd/admin/map.h"
#include "cbcd/admin/view.h"
#include "cbcd/ledger/effect.h"
#include "cbcd/maintenance/clock_guard.h"

struct preview {
    struct call *call;
    struct site *site;
    struct down_routes down;
    void (*done)(void *call, const struct error *err);
    bool ok;
    struct error err;
};

static json_t *view_technologies(const struct target *target)
{
    json_int_t counts[RAT_COUNT] = {0};
    json_t *view = json_object();

    for (size_t i = 0; i < target->route_count; i++)
        for (size_t n = 0; n < target->routes[i].cell_count; n++)
            counts[target->routes[i].cells[n].rat]++;
    for (enum rat rat = 0; rat < RAT_COUNT; rat++)
        if (counts[rat])
            json_object_set_new(view, rat_name(rat), json_integer(counts[rat]));
    return view;
}

static json_t *view_planned(const struct planned_message *message)
{
    json_t *view = view_broadcast(&message->cbs, &message->target);

    json_object_set_new(view, "class", json_string(alert_class(message->cbs.message_id)));
    json_object_update_new(
        view, json_pack("{s:o, s:o, s:i, s:o, s:b}", "starts", view_time(message->starts), "ends",
                        view_time(message->ends), "repetition_period", message->period,
                        "technologies", view_technologies(&message->target), "geo_fenced",
                        message->cbs.coordinates_len > 0));
    return view;
}

static json_t *view_plan(const struct planner *planner, const struct plan *plan)
{
    static const char *const actions[] = {
        [PLAN_NOTHING] = "nothing", [PLAN_BROADCAST] = "broadcast", [PLAN_END] = "end"};
    json_t *messages = json_array();
    json_t *unconfirmed = json_array();
    const struct words *remarks = &planner_profile(planner)->unconfirmed;

    for (size_t i = 0; i < plan->message_count; i++)
        json_array_append_new(messages, view_planned(&plan->messages[i]));
    for (size_t i = 0; i < remarks->count; i++)
        json_array_append_new(unconfirmed, json_string(remarks->items[i]));
    return json_pack("{s:s, s:s, s:o, s:o}", "action", actions[plan->action], "note",
                     plan->note ? plan->note : "", "messages", messages, "unconfirmed",
                     unconfirmed);
}

static json_t *map_of_plan(const struct preview *preview, const struct plan *plan)
{
    struct map map = {.planner = preview->site->planner};

    for (size_t i = 0; i < plan->message_count; i++)
        map_add_planned(&map, &plan->messages[i], &preview->down);
    return call_number(preview->call, "svg") ? map_finish_picture(&map) : map_finish_geojson(&map);
}

static void add_coverage(const struct preview *preview, const struct plan *plan, json_t *views)
{
    struct coverage_meter meter = {.cells = planner_cell_file(preview->site->planner)};

    for (size_t i = 0; i < plan->message_count; i++)
        meter_add_planned(&meter, plan->messages[i].area, &plan->messages[i].target, &preview->down,
                          json_array_get(views, i));
    meter_free(&meter);
}

/* By which an approval tells that the preview still holds. */
static void add_digest(json_t *view, const struct plan *plan, int64_t at)
{
    char *digest = plan_digest(plan);

    json_object_update_new(view,
                           json_pack("{s:s, s:I}", "digest", digest, "digest_at", (json_int_t)at));
    free(digest);
}

static bool goes_through(const struct plan *plan, const char *route)
{
    for (size_t i = 0; i < plan->message_count; i++)
        for (size_t n = 0; n < plan->messages[i].target.route_count; n++)
            if (strcmp(plan->messages[i].target.routes[n].name, route) == 0)
                return true;
    return false;
}

static json_t *view_peers_down(const struct down_routes *down, const struct plan *plan)
{
    json_t *names = json_array();

    for (size_t i = 0; i < down->count; i++)
        if (goes_through(plan, down->names[i]))
            json_array_append_new(names, json_string(down->names[i]));
    return names;
}

static json_t *view_effect(const struct effect *effect)
{
    json_t *ids = json_array();

    for (size_t i = 0; i < effect->warnings.count; i++)
        json_array_append_new(ids, json_integer(effect->warnings.ids[i]));
    return json_pack("{s:s, s:o, s:s}", "kind", effect->kind, "warnings", ids, "text",
                     effect->text.len ? (const char *)effect->text.data : "");
}

/* The effect comes first, because an Update that keeps its warning's cells changes the plan. */
static bool describe(const struct preview *preview, const struct cap_alert *alert,
                     struct plan *plan, int64_t at, struct error *err)
{
    struct effect effect = {.kind = "unknown"};
    bool is_shown = !preview->done || plan->message_count; /* else it is sent, and not held */
    json_t *view = json_object();

    if (preview->done) /* of the plan as an approval makes it again */
        add_digest(view, plan, at);

    bool ok = !is_shown || effect_find(preview->site, alert, plan, at, &effect, err);

    if (ok) {
        json_object_update_new(view, view_plan(preview->site->planner, plan));
        json_object_set_new(view, "effect", view_effect(&effect));
        json_object_set_new(view, "peers_down", view_peers_down(&preview->down, plan));
        /* With `done` this is a thread that plans alerts, and coverage must not hold those up. */
        if (!preview->done)
            add_coverage(preview, plan, json_object_get(view, "messages"));
        preview->call->result = json_incref(view);
    }
    json_decref(view);
    effect_free(&effect);
    return ok;
}

static bool make(void *job, struct error *err)
{
    const struct preview *preview = job;
    const struct planner *planner = preview->site->planner;
    struct call *call = preview->call;
    int64_t at = call_number(call, "at") ? call_number(call, "at") : clock_now();
    struct cap_alert *alert = cap_parse(call->body.data, call->body.len, err);
    struct plan plan;

    if (!alert)
        return false;
    if (!call_number(call, "at"))
        clock_guard_translate(alert);

    bool ok = plan_make(planner, NULL, alert, at, &plan, err);

    if (ok) {
        if (call_number(call, "map"))
            call->result = map_of_plan(preview, &plan);
        else
            ok = describe(preview, alert, &plan, at, err);
        plan_free(&plan);
    }
    cap_free(alert);
    return ok;
}

static void free_preview(void *job)
{
    struct preview *preview = job;

    site_release(preview->site);
    down_routes_free(&preview->down);
    free(preview);
}

static struct preview *new_preview(struct call *call)
{
    struct preview *preview = xcalloc(1, sizeof(*preview));

    preview->call = call;
    preview->site = site_hold(call->parts->transactions->site);
    preview->down = down_routes_now(call->parts->network);
    return preview;
}

void admin_warning_preview(struct call *call)
{
    call_reply_later(call, make, free_preview, new_preview(call));
}

static void make_for_caller(void *job)
{
    struct preview *preview = job;

    preview->ok = make(preview, &preview->err);
}

static void hand_to_caller(void *job)
{
    struct preview *preview = job;

    preview->done(preview->call, preview->ok ? NULL : &preview->err);
    free_preview(preview);
}

void preview_body(struct call *call, void (*done)(void *call, const struct error *err))
{
    struct preview *preview = new_preview(call);

    preview->done = done;
    worker_add(call->parts->intake->previewer, make_for_caller, hand_to_caller, preview);
}
