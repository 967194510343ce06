/* The two-person rule: an operator's warning waits until a different user approves it. */
#include "cbcd/store/held.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/intake/intake.h"

#define HELD_SECONDS 3600 /* after that it is stale */
#define MAX_HELD_PER_USER 50

static bool hold(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;

    held_remove(change->db, 0, change->now - HELD_SECONDS);
    if (held_count(change->db, call->caller.uid) >= MAX_HELD_PER_USER)
        return fail_as(err, ERROR_EXCESS,
                       "this user is at the limit of %d warnings that await a second person; see "
                       "`cbcctl warning held`, and discard some",
                       MAX_HELD_PER_USER);

    char *preview = json_dumps(call->result, JSON_COMPACT);

    if (!preview)
        return fail(err, "its preview cannot be stored, so it is neither held nor sent");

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

struct review {
    struct call *call;
    bool approves;
    char *author; /* NULL until it is found */
    int64_t uid;
    struct approval approval;
};

static void take(void *owner, const struct held *held)
{
    struct review *review = owner;
    json_t *preview = json_loads(held->preview, 0, NULL);
    const char *digest = json_string_value(json_object_get(preview, "digest"));

    review->approval.is_given = preview != NULL;
    review->approval.previewed_at = json_integer_value(json_object_get(preview, "digest_at"));
    snprintf(review->approval.digest, PLAN_DIGEST_ROOM, "%s", digest ? digest : "");
    json_decref(preview);
    review->author = xstrdup(held->who);
    review->uid = held->uid;
    buf_free(&review->call->body);
    buf_add(&review->call->body, held->cap.data, held->cap.left);
}

/* Only a connection shows a user's groups, so any group among the senders may be the author's. */
static bool may_still_send(const struct admin_config *config, int64_t uid)
{
    for (size_t i = 0; i < config->senders.count; i++)
        if (config->senders.items[i].is_group || config->senders.items[i].id == uid)
            return true;
    return uid == 0 || uid == geteuid();
}

static bool decide(void *owner, struct change *change, struct error *err)
{
    struct review *review = owner;
    int64_t id = call_number(review->call, "id");

    if (id > 0)
        held_visit(change->db, id, change->now - HELD_SECONDS, take, review);
    if (!review->author)
        return unusable(err, "nothing is held as number %" PRId64 "; see `cbcctl warning held`",
                        id);
    if (review->approves && review->uid == review->call->caller.uid)
        return forbidden(err, "a different user than its author must approve it");
    if (review->approves && !may_still_send(&change->site->config->admin, review->uid))
        return forbidden(err, "its author is no longer among admin.senders; send it anew");
    if (!review->approves)
        held_remove(change->db, id, 0);
    change_audit(change, "decision", "held number %" PRId64 ", by %s, is %s", id, review->author,
                 review->approves ? "approved" : "discarded");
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

/* After a 429 or 503 it stays held, so that it can be approved again. */
static void on_answer(void *owner, const struct intake_answer *answer)
{
    struct call *call = owner;
    int64_t id = call_number(call, "id");

    if (answer->status != HTTP_UNAVAILABLE && answer->status != HTTP_TOO_MANY)
        transact(call->parts->transactions, WRITING, remove_it, on_removed,
                 xmemdup(&id, sizeof(id)));
    reply_with_answer(call, answer);
}

static void on_decided(void *owner, const struct error *err)
{
    struct review *review = owner;

    if (!err && review->approves) {
        char *both = xasprintf("%s and %s", review->author, review->call->caller.name.text);

        send_body(review->call, (struct sender){.user = both, .approval = review->approval},
                  on_answer);
        free(both);
    } else {
        review->call->result = json_pack("{s:s}", "note", "Discarded.");
        call_finish(review->call, err);
    }
    free(review->author);
    free(review);
}

static void start_approval(struct call *call, bool approves)
{
    const struct review review = {.call = call, .approves = approves};

    call_transact(call, decide, on_decided, xmemdup(&review, sizeof(review)));
}

void admin_held_approve(struct call *call)
{
    start_approval(call, true);
}

void admin_held_discard(struct call *call)
{
    start_approval(call, false);
}
