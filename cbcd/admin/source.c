/* What cbcctl needs to know of a running warning in order to write an Update of it. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/ledger/correction.h"

struct source {
    struct call *call;
    struct buf cap; /* of the newest alert; empty if the store does not have it */
};

static json_t *view_source(const struct warning *warning, int64_t now)
{
    const struct cap_name *newest = &warning->alerts[warning->alert_count - 1];
    struct message_list running = correction_running_messages(warning, now);
    int64_t ends = 0;

    for (size_t i = 0; i < running.count; i++)
        ends = MAX(ends, running.items[i]->expires);

    json_t *view = json_pack(
        "{s:I, s:s, s:I, s:s, s:s, s:I, s:s, s:I, s:I}", "id", (json_int_t)warning->id, "status",
        cap_status_name(warning->status), "alert_count", (json_int_t)warning->alert_count, "sender",
        newest->sender, "identifier", newest->identifier, "sent", (json_int_t)newest->sent,
        "language", running.count ? running.items[0]->language : "", "ends", (json_int_t)ends,
        "now", (json_int_t)now);

    free(running.items);
    return view;
}

/* Through a change of its own, since a transaction hands the warnings in its change to delivery. */
static bool read_source(void *owner, struct change *change, struct error *err)
{
    struct source *self = owner;
    struct change own = {.db = change->db, .site = change->site, .now = change->now};
    const struct warning *warning =
        correction_find_warning(&own, call_number(self->call, "id"), err);

    if (warning) {
        self->call->result = view_source(warning, own.now);
        store_load_cap(own.db, warning->id, warning->alert_count - 1, &self->cap);
    }
    change_free(&own);
    return warning &&
           (!*own.db->damage.text || unusable(err, "in the store, %s", own.db->damage.text));
}

/* In hex, because the document may be in any encoding. */
static bool add_cap(void *job, struct error *err)
{
    struct source *self = job;

    (void)err;
    json_object_set_new(self->call->result, "cap", view_octets(self->cap.data, self->cap.len));
    return true;
}

static void free_source(void *job)
{
    buf_free(&((struct source *)job)->cap);
    free(job);
}

static void on_read(void *owner, const struct error *err)
{
    struct source *self = owner;

    if (!err) {
        call_reply_later(self->call, add_cap, free_source, self);
        return;
    }
    call_finish(self->call, err);
    free_source(self);
}

void admin_warning_source(struct call *call)
{
    const struct source self = {.call = call};

    transact(call->parts->transactions, READING, read_source, on_read,
             xmemdup(&self, sizeof(self)));
}
