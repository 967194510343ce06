#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/keeper.h"

static void move_clock(struct call *call)
{
    int64_t seconds = call_number(call, "seconds");

    if (!call->daemon->lab_clock || seconds > INT32_MAX || seconds < -INT32_MAX) {
        call_reply(call, NULL, "the clock moves only if cbcd runs with --lab-clock");
        return;
    }
    log_warning("the lab clock moves by %" PRId64 " s", seconds);
    clock_move(seconds);
    keeper_tick(call->daemon);
    call_reply(call, json_pack("{s:o}", "now", view_time(clock_now())), NULL);
}

static const struct {
    const char *name;
    void (*run)(struct call *call);
} commands[] = {
    {"status", admin_status},
    {"warning send", admin_warning_send},
    {"warning preview", admin_warning_preview},
    {"warning list", admin_warning_list},
    {"warning show", admin_warning_show},
    {"warning cancel", admin_warning_cancel},
    {"peer list", admin_peer_list},
    {"peer show", admin_peer_show},
    {"peer reset", admin_peer_reset},
    {"peer load", admin_peer_load},
    {"peer query", admin_peer_query},
    {"key list", admin_key_list},
    {"key export", admin_key_export},
    {"clock move", move_clock},
};

void call_run(struct call *call)
{
    if (call->daemon->stopping) {
        call_reply(call, NULL, "cbcd is stopping");
        return;
    }
    for (size_t i = 0; i < ARRAY_LEN(commands); i++) {
        if (strcmp(commands[i].name, call_text(call, "command")) == 0) {
            commands[i].run(call);
            return;
        }
    }
    call_reply(call, NULL, "the running cbcd does not know that command; is it an older release?");
}
