#include "cbcd/ledger/trigger.h"

#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/ledger/serial.h"
#include "cbcd/store/store.h"

#define ROUND_SECONDS 30
#define PERIOD_SECONDS 10
#define DCS_OCTETS 0x44 /* 8-bit data */

/* The page has 4 bits of type, 7 of length and 5 spare, then identifiers and serial numbers. */
#define TYPE_OWN_SHAPES 1U
#define HEADER_OCTETS 2
#define NAME_OCTETS 4

static struct message *new_trigger(int64_t now)
{
    struct message *trigger = xcalloc(1, sizeof(*trigger));

    *trigger = (struct message){
        .role = ROLE_COMPANION,
        .progress.state = MESSAGE_LIVE,
        .starts = now,
        .expires = now + ROUND_SECONDS,
        .period = PERIOD_SECONDS,
        .cbs = {.message_id = TRIGGER_ID, .content = {.dcs = DCS_OCTETS, .page_count = 1}},
        .security.pkid = -1,
    };
    trigger->cbs.content.pages[0].length = HEADER_OCTETS;
    return trigger;
}

/* Without concurrency, the trigger would take the warning itself off the air. */
static bool takes_triggers(const struct config *config, const struct target_route *route)
{
    const struct peer_config *peer = config_find_peer(config, route->name);

    return peer && protocol_serves_like(peer->protocol) == PROTOCOL_SBC &&
           (!route->cell_count || route->cells->rat >= RAT_LTE) &&
           !(peer->lacks & (LACKS_CONCURRENCY | LACKS_COORDINATES));
}

/* Adds the message's name and its cells, unless none of those takes triggers. */
static void add_name(const struct config *config, struct message *trigger,
                     const struct message *message)
{
    struct cbs_page *page = &trigger->cbs.content.pages[0];
    bool reached = false;

    for (size_t i = 0; i < message->target.route_count; i++) {
        if (takes_triggers(config, &message->target.routes[i])) {
            target_unite_route(&trigger->target, &message->target.routes[i]);
            reached = true;
        }
    }
    if (!reached)
        return;
    put_uint(&page->octets[page->length], message->cbs.message_id, 2);
    put_uint(&page->octets[page->length + 2], message->cbs.serial, 2);
    page->length += NAME_OCTETS;
    put_uint(page->octets, TYPE_OWN_SHAPES << 12U | (unsigned)page->length << 5U, 2);
    trigger->progress.ends = trigger->expires = MIN(trigger->expires, message->progress.ends);
}

static bool is_full(const struct message *trigger)
{
    return trigger->cbs.content.pages[0].length + NAME_OCTETS > CBS_PAGE_OCTETS;
}

/* A phone stores no trigger, so a message code that returns within 24 hours calls for no alarm. */
static bool start(struct change *change, struct warning *warning, struct message *trigger,
                  struct error *err)
{
    bool ok = !trigger->target.route_count || serial_assign(change, warning->cbe, trigger, err);

    change->codes_ran_out = false;
    if (!ok || !trigger->target.route_count) {
        message_free(trigger);
        return ok;
    }
    change_add_message(change, warning, trigger);
    store_remove_closed_triggers(change->db, warning->id);
    return true;
}

bool trigger_send(struct change *change, int64_t warning, struct error *err)
{
    struct warning *record = change_warning(change, warning);
    size_t count = record ? record->message_count : 0;
    bool ok = true;

    for (size_t i = 0; i < count && ok;) {
        struct message *trigger = new_trigger(change->now);

        for (; i < count && !is_full(trigger); i++)
            if (message_wants_trigger(record->messages[i], change->now))
                add_name(change->site->config, trigger, record->messages[i]);
        ok = start(change, record, trigger, err);
    }
    return ok;
}
