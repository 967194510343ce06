/* warning send, cancel and resume. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/intake/cancel.h"
#include "cbcd/intake/intake.h"
#include "cbcd/ledger/ledger.h"

static void reply_as_to_a_cbe(struct call *call, int status, int64_t warning, const char *note)
{
    call_reply(call,
               json_pack("{s:i, s:o?, s:s}", "status", status, "id",
                         warning ? json_integer(warning) : NULL, "note", note),
               status < 300 ? NULL : note);
}

void reply_with_answer(void *call, const struct intake_answer *answer)
{
    reply_as_to_a_cbe(call, answer->status, answer->warning, answer->note);
}

void send_body(struct call *call, struct sender sender, intake_answer_fn *answer)
{
    struct buf body = call->body;

    call->body = (struct buf){0};
    intake_submit(call->parts->intake, sender, body, answer, call);
}

/*
 * What ends a warning needs no second person: a false alarm must not wait for one. If that turns
 * out to have messages after all, intake refuses it.
 */
static void on_previewed(void *owner, const struct error *err)
{
    struct call *call = owner;

    if (!err && json_array_size(json_object_get(call->result, "messages")) > 0) {
        held_hold(call);
    } else if (err) {
        reply_as_to_a_cbe(call, err->kind == ERROR_MALFORMED ? HTTP_MALFORMED : HTTP_UNUSABLE, 0,
                          err->text);
    } else {
        json_decref(call->result);
        send_body(call, (struct sender){.user = call->caller.name.text}, reply_with_answer);
    }
}

void admin_warning_send(struct call *call)
{
    if (!call->parts->transactions->site->config->admin.two_person) {
        send_body(call, (struct sender){.user = call->caller.name.text}, reply_with_answer);
        return;
    }
    json_object_clear(call->request); /* so that it is judged as of now, and by nothing else */
    json_object_set_new(call->request, "command", json_string("warning send"));
    preview_body(call, on_previewed);
}

struct cancel {
    struct call *call;
    struct cancel_guard guard;
    struct id_list ended; /* the warning, and those that its sibling Updates started */
};

static bool record_cancel(void *owner, struct change *change, struct error *err)
{
    struct cancel *cancel = owner;

    change->only_ends = true;

    bool ok = ledger_cancel(change, cancel->guard.warning, err);

    for (size_t i = 0; i < change->warning_count; i++)
        id_list_add(&cancel->ended, change->warnings[i]->id);
    return ok;
}

static void reply_when_confirmed(void *call, bool confirmed, const char *outcome)
{
    reply_as_to_a_cbe(call, confirmed ? HTTP_CONFIRMED : HTTP_STORED, call_number(call, "id"),
                      outcome);
}

static void on_cancel_recorded(void *owner, const struct error *err)
{
    struct cancel *cancel = owner;
    char *unrecorded = cancel_guard_end(&cancel->guard, err);

    if (err) {
        call_reply(cancel->call, NULL, unrecorded ? unrecorded : err->text);
        free(cancel->ended.ids);
    } else {
        confirmation_await(cancel->call->parts->intake->confirmations, CONFIRM_STOP, cancel->ended,
                           reply_when_confirmed, cancel->call);
    }
    free(unrecorded);
    free(cancel);
}

void admin_warning_cancel(struct call *call)
{
    struct cancel *cancel = xcalloc(1, sizeof(*cancel));

    *cancel = (struct cancel){.call = call,
                              .guard = {.delivery = call->parts->delivery,
                                        .node = call->parts->node,
                                        .warning = call_number(call, "id")}};
    cancel_guard_start(&cancel->guard, call->parts->base);
    call_transact(call, record_cancel, on_cancel_recorded, cancel);
}

static bool record_resumption(void *call, struct change *change, struct error *err)
{
    int64_t id = call_number(call, "id");
    struct warning *warning = change_warning(change, id);

    if (!warning)
        return fail_as(err, ERROR_UNUSABLE, NO_SUCH_WARNING, id);
    if (!warning->suspended || !warning_is_running(warning, change->now))
        return fail_as(err, ERROR_UNUSABLE, "warning %" PRId64 " %s", id,
                       warning->suspended ? "has ended" : "is not suspended");
    change_resume_warning(change, warning);
    return true;
}

void reply_when_started(void *owner, const struct error *err)
{
    struct call *call = owner;
    int64_t id = call_number(call, "id");

    if (err)
        call_reply(call, NULL, err->text);
    else
        confirmation_await(call->parts->intake->confirmations, CONFIRM_START,
                           (struct id_list){xmemdup(&id, sizeof(id)), 1}, reply_when_confirmed,
                           call);
}

void admin_warning_resume(struct call *call)
{
    call_transact(call, record_resumption, reply_when_started, call);
}
