/* warning resume. */
#include "base/mem.h"
#include "cbcd/admin/admin.h"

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

static void on_recorded(void *owner, const struct error *err)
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
    call_transact(call, record_resumption, on_recorded, call);
}
