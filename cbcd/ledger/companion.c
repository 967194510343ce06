#include "cbcd/ledger/companion.h"

#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/ledger/serial.h"
#include "signer/service.h"

#define SECONDS_PER_PAGE 2

/* Without concurrency, a companion would take its own warning off the air. */
static bool gets_companion(const struct peer_config *peer, const struct message *message,
                           bool fenced)
{
    bool sees_coordinates = message->cbs.coordinates_len &&
                            protocol_serves_like(peer->protocol) == PROTOCOL_SBC &&
                            !(peer->lacks & LACKS_COORDINATES);

    return peer->companion && !(peer->lacks & LACKS_CONCURRENCY) && fenced == sees_coordinates;
}

/* The message's routes that get a companion, with coordinates or without them. */
static struct target companion_target(const struct config *config, const struct message *message,
                                      bool fenced)
{
    struct target target = {0};

    for (size_t i = 0; i < message->target.route_count; i++) {
        const struct target_route *route = &message->target.routes[i];
        bool wanted = false;

        for (const struct peer_config *peer = config->peers;
             peer && peer < config->peers + config->peer_count; peer++)
            wanted |=
                gets_companion(peer, message, fenced) && strcmp(peer->route, route->name) == 0;
        if (wanted)
            target_add_copy(&target, route);
    }
    return target;
}

static void write_companion(const struct message *message, bool fenced, struct cbs_content *content)
{
    struct service_message service = {
        .type = SERVICE_COMPANION,
        .companion = {.message_id = message->cbs.message_id, .serial = message->cbs.serial}};
    struct buf ie = message_extended_ie(message, message_parts(message), fenced);

    service.companion.extended_len = ie.len;
    memcpy(service.companion.extended, ie.data, ie.len);
    service_encode(&service, content);
    buf_free(&ie);
}

/* The same signature for new cells needs no new serial number, and stays on air where it is. */
static bool follow_companion(struct change *change, const struct warning *warning,
                             const struct message *message, struct message *companion)
{
    for (size_t i = 0; i < warning->message_count && message->replaces; i++) {
        const struct message *old = warning->messages[i];

        if (old->companion_of == message->replaces && message_is_running(old, change->now) &&
            message_says_the_same(old, companion)) {
            companion->replaces = old->id;
            return serial_follow(change, companion, old);
        }
    }
    return false;
}

static void add_companion(struct change *change, struct warning *warning,
                          const struct message *message, bool fenced)
{
    struct target target = companion_target(change->site->config, message, fenced);
    struct error ignored; /* a site with no message codes of its own sends no companions */

    if (target.route_count == 0)
        return;

    struct message *companion = xcalloc(1, sizeof(*companion));

    *companion = (struct message){
        .role = ROLE_COMPANION,
        .companion_of = message->id,
        .progress = {.state = MESSAGE_LIVE, .ends = message->progress.ends},
        .starts = change->now,
        .expires = message->expires,
        .cbs.message_id = change->site->config->signing.companion_id,
        .security.pkid = -1,
        .target = target,
    };
    write_companion(message, fenced, &companion->cbs.content);
    companion->period =
        MAX(message->period, SECONDS_PER_PAGE * (unsigned)companion->cbs.content.page_count);
    if (follow_companion(change, warning, message, companion) ||
        serial_assign(change, warning->cbe, companion, &ignored))
        change_add_message(change, warning, companion);
    else
        message_free(companion);
}

void companions_add(struct change *change, struct warning *warning, const struct message *message)
{
    if (message->progress.state != MESSAGE_LIVE || message->security.pkid < 0 ||
        !change->site->config->signing.companion_id)
        return;
    add_companion(change, warning, message, true);
    add_companion(change, warning, message, false);
}
