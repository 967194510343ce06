/* Service messages that the operator asks for. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "signer/ca_files.h"

struct request_to_send {
    struct call *call;
    struct service_order order;
    int64_t warning;
};

static bool send_it(void *owner, struct change *change, struct error *err)
{
    struct request_to_send *self = owner;

    return service_send(change, &self->order, &self->warning, err);
}

static void on_sent(void *owner, const struct error *err)
{
    struct request_to_send *self = owner;

    if (!err)
        json_object_set_new(self->call->request, "id", json_integer(self->warning));
    reply_when_started(self->call, err);
    target_free(&self->order.target);
    free(self);
}

static void start(struct call *call, struct service_order order)
{
    struct request_to_send self = {.call = call, .order = order};
    struct error err;

    if (service_choose_cells(call->parts->network, &self.order, &err))
        call_transact(call, send_it, on_sent, xmemdup(&self, sizeof(self)));
    else
        call_finish(call, &err);
}

void admin_broadcast_test(struct call *call)
{
    start(call, (struct service_order){.kind = SEND_TEST});
}

void admin_broadcast_counters(struct call *call)
{
    start(call, (struct service_order){.kind = SEND_COUNTERS});
}

void admin_broadcast_keys(struct call *call)
{
    start(call, (struct service_order){.kind = SEND_KEYS});
}

void admin_broadcast_time(struct call *call)
{
    start(call, (struct service_order){.kind = SEND_TIME});
}

/* With a "ca" it adds that one, and else it revokes the one of "ca-id". */
void admin_broadcast_ca(struct call *call)
{
    const json_t *added = json_object_get(call->request, "ca");
    int64_t id = call_number(call, "ca-id");
    struct service_order order = {.kind = SEND_CA, .ca.id = (uint8_t)id};
    struct error err;

    if (added ? ca_from_json(added, &order.ca, &err)
              : id == order.ca.id || fail(&err, "a CA-ID is from 0 to 255"))
        start(call, order);
    else
        call_finish(call, &err);
}
