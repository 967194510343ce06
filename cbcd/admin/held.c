/* The two-person rule: an operator's warning waits until a different user approves it. */
#include "cbcd/store/held.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/intake/intake.h"

#define HELD_SECONDS 3600 /* after that it is stale */

static bool hold(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;
    char *preview = json_dumps(call->result, JSON_COMPACT);
    int64_t id = held_add(change->db, (struct held){0,
                                                    change->now,
                                                    call->caller.uid,
                                                    call->caller.name.text,
                                                    preview,
                                                    {call->body.data, call->body.len, false}});
    char *note = xasprintf(
        "NOT SENT YET: it is held until another user runs `cbcctl warning approve %" PRId64
        "`, for an hour at most.",
        id);

    (void)err;
    held_remove(change->db, 0, change->now - HELD_SECONDS);
    change_audit(change, "decision", "a warning is held as number %" PRId64, id);
    json_decref(call->result);
    call->result =
        json_pack("{s:n, s:n, s:I, s:s}", "status", "id", "held", (json_int_t)id, "note", note);
    free(note);
    free(preview);
    return true;
}

void held_hold(struct call *call)
{
    call_transact(call, hold, call_finish, call);
}

static void add_to_list(void *list, const struct held *held)
{
    json_array_append_new(list, json_pack("{s:I, s:s, s:o, s:o?}", "id", (json_int_t)held->id, "by",
                                          held->who, "at", view_time(held->at), "preview",
                                          json_loads(held->preview, 0, NULL)));
}

static bool list(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;

    (void)err;
    call->result = json_array();
    held_visit(change->db, 0, change->now - HELD_SECONDS, add_to_list, call->result);
    return true;
}

void admin_held_list(struct call *call)
{
    transact(call->parts->transactions, READING, list, call_finish, call);
}

struct approval {
    struct call *call;
    bool approves;
    char *author; /* NULL until it is found */
    int64_t uid;
};

static void take(void *owner, const struct held *held)
{
    struct approval *approval = owner;

    approval->author = xstrdup(held->who);
    approval->uid = held->uid;
    buf_free(&approval->call->body);
    buf_add(&approval->call->body, held->cap.data, held->cap.left);
}

static bool decide(void *owner, struct change *change, struct error *err)
{
    struct approval *approval = owner;
    int64_t id = call_number(approval->call, "id");

    if (id > 0)
        held_visit(change->db, id, change->now - HELD_SECONDS, take, approval);
    if (!approval->author)
        return unusable(err, "nothing is held as number %" PRId64 "; see `cbcctl warning held`",
                        id);
    if (approval->approves && approval->uid == approval->call->caller.uid)
        return forbidden(err, "a different user than its author must approve it");
    if (!approval->approves)
        held_remove(change->db, id, 0);
    change_audit(change, "decision", "held number %" PRId64 ", by %s, is %s", id, approval->author,
                 approval->approves ? "approved" : "discarded");
    return true;
}

static bool remove_it(void *id, struct change *change, struct error *err)
{
    (void)err;
    held_remove(change->db, *(int64_t *)id, 0);
    return true;
}

/* If that fails, a second approval is only a repeat. */
static void on_removed(void *id, const struct error *err)
{
    (void)err;
    free(id);
}

/* After a 503 it stays held, so that it can be approved again. */
static void on_answer(void *owner, const struct intake_answer *answer)
{
    struct call *call = owner;
    int64_t id = call_number(call, "id");

    if (answer->status != HTTP_UNAVAILABLE)
        transact(call->parts->transactions, WRITING, remove_it, on_removed,
                 xmemdup(&id, sizeof(id)));
    reply_with_answer(call, answer);
}

static void on_decided(void *owner, const struct error *err)
{
    struct approval *approval = owner;

    if (!err && approval->approves) {
        char *both = xasprintf("%s and %s", approval->author, approval->call->caller.name.text);

        send_body(approval->call, both, on_answer);
        free(both);
    } else {
        approval->call->result = json_pack("{s:s}", "note", "Discarded.");
        call_finish(approval->call, err);
    }
    free(approval->author);
    free(approval);
}

static void start_approval(struct call *call, bool approves)
{
    const struct approval approval = {.call = call, .approves = approves};

    call_transact(call, decide, on_decided, xmemdup(&approval, sizeof(approval)));
}

void admin_held_approve(struct call *call)
{
    start_approval(call, true);
}

void admin_held_discard(struct call *call)
{
    start_approval(call, false);
}
