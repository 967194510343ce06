#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"

static void move_clock(struct call *call)
{
    int64_t seconds = call_number(call, "seconds");

    if (!call->parts->clock_moved || seconds > INT32_MAX || seconds < -INT32_MAX) {
        call_reply(call, NULL, "the clock moves only if cbcd runs with --lab-clock");
        return;
    }
    clock_move(seconds);
    call->parts->clock_moved(call->parts->owner);
    call_reply(call, json_pack("{s:o}", "now", view_time(clock_now())), NULL);
}

static void on_reloaded(void *owner, const struct error *err)
{
    struct call *call = owner;
    struct error left;

    call->result = check_cbes_listed(call->parts->health, &left)
                       ? json_pack("{s:s}", "note", "Reloaded.")
                       : json_pack("{s:s++}", "note", "Reloaded, but ", left.text, ".");
    call_finish(call, err);
}

static void reload(struct call *call)
{
    call->parts->reload(call->parts->owner, call->caller.name.text, on_reloaded, call);
}

/* Whatever needs the right to send is audited. */
static const struct {
    const char *name;
    void (*run)(struct call *call);
    enum right right;
} commands[] = {
    {"status", admin_status, RIGHT_READ},
    {"metrics", admin_metrics, RIGHT_READ},
    {"trace", call_start_stream, RIGHT_READ},
    {"warning send", admin_warning_send, RIGHT_SEND},
    {"warning preview", admin_warning_preview, RIGHT_READ},
    {"warning source", admin_warning_source, RIGHT_READ},
    {"warning list", admin_warning_list, RIGHT_READ},
    {"warning show", admin_warning_show, RIGHT_READ},
    {"warning cancel", admin_warning_cancel, RIGHT_SEND},
    {"warning resume", admin_warning_resume, RIGHT_SEND},
    {"warning held", admin_held_list, RIGHT_READ},
    {"warning approve", admin_held_approve, RIGHT_SEND},
    {"warning discard", admin_held_discard, RIGHT_SEND},
    {"peer list", admin_peer_list, RIGHT_READ},
    {"peer show", admin_peer_show, RIGHT_READ},
    {"peer reset", admin_peer_reset, RIGHT_SEND},
    {"peer load", admin_peer_load, RIGHT_READ},
    {"peer query", admin_peer_query, RIGHT_READ},
    {"cell show", admin_cell_show, RIGHT_READ},
    {"cbe list", admin_cbe_list, RIGHT_READ},
    {"node list", admin_node_list, RIGHT_READ},
    {"node handover", admin_node_handover, RIGHT_SEND},
    {"node forget", admin_node_forget, RIGHT_SEND},
    {"key list", admin_key_list, RIGHT_READ},
    {"key export", admin_key_export, RIGHT_SEND},
    {"key generate", admin_key_generate, RIGHT_SEND},
    {"key enroll", admin_key_enroll, RIGHT_SEND},
    {"key roll", admin_key_roll, RIGHT_SEND},
    {"key revoke", admin_key_revoke, RIGHT_SEND},
    {"key advance", admin_key_advance, RIGHT_SEND},
    {"broadcast test", admin_broadcast_test, RIGHT_SEND},
    {"broadcast keys", admin_broadcast_keys, RIGHT_SEND},
    {"broadcast counters", admin_broadcast_counters, RIGHT_SEND},
    {"broadcast time", admin_broadcast_time, RIGHT_SEND},
    {"broadcast ca-add", admin_broadcast_ca, RIGHT_SEND},
    {"broadcast ca-revoke", admin_broadcast_ca, RIGHT_SEND},
    {"audit list", admin_audit_list, RIGHT_READ},
    {"config reload", reload, RIGHT_SEND},
    {"clock move", move_clock, RIGHT_SEND},
};

/* Only these members are kept, since another may name a token and its PIN. */
void call_audit(const struct call *call, const char *error)
{
    static const char *const numbers[] = {"id", "pkid", "nsuc", "ca-id", "seconds"};
    struct buf text = {0};

    buf_printf(&text, "%s%s%.64s", call_text(call, "command"), *call_text(call, "name") ? " " : "",
               call_text(call, "name"));
    for (size_t i = 0; i < ARRAY_LEN(numbers); i++)
        if (json_object_get(call->request, numbers[i]))
            buf_printf(&text, " %s=%" PRId64, numbers[i], call_number(call, numbers[i]));
    buf_printf(&text, ": %s%s", error ? "failed: " : "done", error ? error : "");

    char *line = buf_take_text(&text);

    text_make_printable(line);
    log_info("%s: %s", call->caller.name.text, line);
    progress_audit(call->parts->progress, call->caller.name.text, "admin", line);
    progress_save(call->parts->progress);
    free(line);
}

void call_run(struct call *call)
{
    size_t i = 0;

    while (i < ARRAY_LEN(commands) && strcmp(commands[i].name, call_text(call, "command")) != 0)
        i++;
    if (call->parts->node->role.stopping) {
        call_reply(call, NULL, "cbcd is stopping");
    } else if (i == ARRAY_LEN(commands)) {
        call_reply(call, NULL,
                   "the running cbcd does not know that command; is it an older release?");
    } else {
        call->audited = commands[i].right == RIGHT_SEND;
        if (call->caller.right < commands[i].right)
            call_reply(call, NULL, "this user may only read; it is not in admin.senders");
        else
            commands[i].run(call);
    }
}
