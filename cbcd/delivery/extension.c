#include "cbcd/delivery/extension.h"

#include "base/log.h"
#include "base/mem.h"

#define PATIENCE_MS 700 /* so that the write without the IE follows within a second */
#define RETRY_MS 600000
#define BUSY_RETRY_MS 60000

static bool is_auto(const struct peer *peer)
{
    return peer->config->security == SECURITY_AUTO;
}

static bool gets_extension(const struct peer *peer)
{
    enum security security = peer->config->security;

    return is_auto(peer) ? peer->extension <= EXTENSION_TAKEN
                         : security != SECURITY_REL8 && security != SECURITY_NONE;
}

const char *extension_name(const struct peer *peer)
{
    static const char *const names[] = {"assumed", "taken", "unanswered", "doubted", "refused"};

    if (is_auto(peer) && !peer->adapter->hides_refusal)
        return names[peer->extension];
    return gets_extension(peer) ? "always" : "never";
}

static void become(struct peer *peer, enum extension state)
{
    bool refused = state == EXTENSION_REFUSED;

    if (refused != (peer->extension == EXTENSION_REFUSED)) {
        peer_log(peer, refused ? LOG_WARNING : LOG_INFO, "%s",
                 refused ? "cannot take the extended IE, and gets warnings without it"
                         : "takes the extended IE after all");
        peer->refused_since = refused ? clock_now() : 0;
        peer->unsaved = true;
        peer->probe_at = clock_ms() + RETRY_MS;
        timer_by(&peer->timer, peer->probe_at);
        peer->events->changed(peer->route);
    }
    peer->extension = state;
}

void extension_restore(struct peer *peer, int64_t refused_since)
{
    if (!refused_since || !is_auto(peer) || peer->adapter->hides_refusal)
        return;
    peer->extension = EXTENSION_REFUSED;
    peer->refused_since = refused_since;
    peer->probe_at = clock_ms() + RETRY_MS;
}

void extension_note_saved(struct peer *peer, int64_t refused_since)
{
    peer->unsaved = peer->refused_since != refused_since;
}

static enum extended_use use_of_extension(const struct peer *peer, const struct message *message)
{
    if (message->security.pkid < 0)
        return message->role == ROLE_COMPANION ? EXTENDED_NOT_NEEDED : EXTENDED_NOT_MADE;
    if (peer->config->security == SECURITY_QUICK_TAG && message_may_go_by_tag(message))
        return EXTENDED_TAG_ALONE;
    if (gets_extension(peer))
        return EXTENDED_SENT;
    if (!is_auto(peer))
        return EXTENDED_TURNED_OFF;
    return peer->extension >= EXTENSION_DOUBTED ? EXTENDED_REFUSED : EXTENDED_UNTRIED;
}

struct sent_ies extension_ies_for(const struct peer *peer, const struct message *message)
{
    enum security security = peer->config->security;
    enum extended_use use = use_of_extension(peer, message);

    return (struct sent_ies){
        .extended = (uint8_t)use,
        .rel8 = security != SECURITY_EXTENDED && security != SECURITY_NONE &&
                use != EXTENDED_TAG_ALONE && message->security.pkid >= 0,
        .rel8_ignored = peer->config->protocol == PROTOCOL_N50,
    };
}

int64_t extension_choose(const struct peer *peer, struct request *request, int64_t timeout_ms)
{
    const struct sent_ies ies = extension_ies_for(peer, request->message);

    request->rel8 = ies.rel8;
    request->extended = ies.extended <= EXTENDED_TAG_ALONE;
    request->extended_use = ies.extended;
    return request->extended && is_auto(peer) && timeout_ms > PATIENCE_MS ? PATIENCE_MS
                                                                          : timeout_ms;
}

/* Whether the peer understood the request, whatever it then said of single cells. */
static bool was_understood(const struct received_pdu *answer)
{
    bool understood = answer->result != RESULT_REFUSED && answer->result != RESULT_UNSURE;

    for (size_t i = 0; i < answer->item_count; i++)
        understood |= answer->items[i].result != RESULT_REFUSED;
    return understood;
}

void extension_on_probe_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct peer *peer = pending->peer;

    if (was_understood(answer))
        become(peer, EXTENSION_TAKEN);
    else if (peer->state == PEER_DOWN) /* probing at every link-up would keep it down for good */
        become(peer, EXTENSION_REFUSED);
}

static void send_probe(struct peer *peer, answer_fn *answered)
{
    const struct target_route *listed = peer->events->cells(peer->route);
    struct pending draft = {
        .request = {.kind = peer->adapter->probe,
                    .scope.rat = peer->adapter->rat,
                    .extended = true},
        .answered = answered,
    };

    if (peer->adapter->has_everywhere) {
        draft.request.scope.everywhere = true;
    } else if (listed->cell_count) {
        draft.request.scope.cells = xmemdup(listed->cells, sizeof(*listed->cells));
        draft.request.scope.count = 1;
    } else {
        return;
    }
    pending_send(peer, &draft, peer->config->timeout * 1000LL);
}

bool extension_link_up(struct peer *peer, answer_fn *answered)
{
    if (!is_auto(peer) || !peer->adapter->must_probe || peer->extension >= EXTENSION_DOUBTED)
        return false;
    become(peer, EXTENSION_UNANSWERED);
    send_probe(peer, answered);
    return true;
}

void extension_learn(struct pending *pending, const struct received_pdu *answer)
{
    struct peer *peer = pending->peer;
    bool interrupted = answer->kind == RECEIVED_NONE && answer->cause == CAUSE_NONE && peer->link;

    if (!is_auto(peer) || interrupted)
        return;
    if (!pending->request.extended) {
        /* If it fails without the IE too, the IE was not the trouble. */
        if (peer->extension == EXTENSION_DOUBTED && !pending->late)
            become(peer, was_understood(answer) ? EXTENSION_REFUSED : EXTENSION_ASSUMED);
    } else if (was_understood(answer)) {
        become(peer, EXTENSION_TAKEN); /* if this answer is late, the peer was merely slow */
        peer->took_a_write = true;
    } else if (!peer->link && peer->took_a_write) { /* links also drop for other reasons */
        peer->took_a_write = false;
    } else if (!pending->late) {
        pending->blame_the_ie = true;
        if (peer->extension != EXTENSION_REFUSED)
            become(peer, EXTENSION_DOUBTED);
    }
}

int64_t extension_retry(struct peer *peer)
{
    if (peer->extension != EXTENSION_REFUSED)
        return NEVER;
    if (clock_ms() < peer->probe_at)
        return peer->probe_at;

    bool quiet = peer->state == PEER_UP && !peer->events->is_busy(peer->route) &&
                 !pending_awaits(peer, peer->adapter->probe);

    if (quiet)
        send_probe(peer, extension_on_probe_answer);
    peer->probe_at = clock_ms() + (quiet ? RETRY_MS : BUSY_RETRY_MS);
    return peer->probe_at;
}
