/* warning send, preview and cancel. */
#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/cancel.h"
#include "cbcd/intake.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/transaction.h"
#include "cbcd/watch.h"

static void reply_as_to_a_cbe(struct call *call, int status, int64_t warning, const char *note)
{
    call_reply(call,
               json_pack("{s:i, s:o?, s:s}", "status", status, "id",
                         warning ? json_integer(warning) : NULL, "note", note),
               status < 300 ? NULL : note);
}

static void on_answer(void *owner, const struct intake_answer *answer)
{
    reply_as_to_a_cbe(owner, answer->status, answer->warning, answer->note);
}

void admin_warning_send(struct call *call)
{
    struct buf body = call->body;

    call->body = (struct buf){0};
    intake_submit(call->daemon, NULL, body, on_answer, call);
}

struct preview {
    struct call *call;
    bool ok;
    struct error err;
};

static json_t *view_planned(const struct planned_message *message)
{
    json_t *view = view_broadcast(&message->cbs, &message->target);

    json_object_update_new(view, json_pack("{s:o, s:o, s:i}", "starts", view_time(message->starts),
                                           "ends", view_time(message->ends), "repetition_period",
                                           message->period));
    return view;
}

static json_t *view_plan(const struct plan *plan)
{
    static const char *const actions[] = {
        [PLAN_NOTHING] = "nothing", [PLAN_BROADCAST] = "broadcast", [PLAN_END] = "end"};
    json_t *messages = json_array();

    for (size_t i = 0; i < plan->message_count; i++)
        json_array_append_new(messages, view_planned(&plan->messages[i]));
    return json_pack("{s:s, s:s, s:o}", "action", actions[plan->action], "note",
                     plan->note ? plan->note : "", "messages", messages);
}

static void make_preview(void *job)
{
    struct preview *preview = job;
    struct call *call = preview->call;
    int64_t at = call_number(call, "at") ? call_number(call, "at") : clock_now();
    struct cap_alert *alert = cap_parse(call->body.data, call->body.len, &preview->err);
    struct plan plan;

    if (!alert)
        return;
    preview->ok = plan_make(call->daemon->planner, NULL, alert, at, &plan, &preview->err);
    if (preview->ok) {
        call->result = view_plan(&plan);
        plan_free(&plan);
    }
    cap_free(alert);
}

static void on_preview(void *job)
{
    struct preview *preview = job;

    call_finish(preview->call, preview->ok ? NULL : &preview->err);
    free(preview);
}

void admin_warning_preview(struct call *call)
{
    struct preview *preview = xcalloc(1, sizeof(*preview));

    preview->call = call;
    worker_add(call->daemon->bulk_lane, make_preview, on_preview, preview);
}

struct cancel {
    struct call *call;
    struct cancel_guard guard;
};

static bool record_cancel(void *owner, struct change *change, struct error *err)
{
    const struct cancel *cancel = owner;

    return ledger_cancel(change, cancel->guard.warning, err);
}

static void on_stopped(void *owner, bool confirmed, const char *account)
{
    log_info("operator: %s", account);
    reply_as_to_a_cbe(owner, confirmed ? HTTP_CONFIRMED : HTTP_STORED, call_number(owner, "id"),
                      account);
}

static void on_cancel_recorded(void *owner, const struct error *err)
{
    struct cancel *cancel = owner;
    char *unrecorded = cancel_guard_end(&cancel->guard, err);
    struct id_list warnings = {0};

    if (err) {
        call_reply(cancel->call, NULL, unrecorded ? unrecorded : err->text);
    } else {
        id_list_add(&warnings, cancel->guard.warning);
        watch_add(cancel->call->daemon, WATCH_STOP, warnings, on_stopped, cancel->call);
    }
    free(unrecorded);
    free(cancel);
}

void admin_warning_cancel(struct call *call)
{
    struct cancel *cancel = xcalloc(1, sizeof(*cancel));

    *cancel = (struct cancel){call, {.daemon = call->daemon, .warning = call_number(call, "id")}};
    cancel_guard_start(&cancel->guard);
    transact(call->daemon, WRITING, record_cancel, on_cancel_recorded, cancel);
}
