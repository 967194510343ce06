/*
 * No protocol here has a transaction id. An answer belongs to the oldest request of its kind,
 * identifier and serial number that is still awaited. One that was given up stays for a while, for
 * an answer that names its cells or that nothing else awaits.
 */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/peer.h"

#define LATE_MS 30000

struct request *request_send(struct peer *peer, const struct request *draft, int64_t patience_ms)
{
    struct request *request = xmemdup(draft, sizeof(*draft));
    struct buf pdu = {0};
    struct error err;

    request->peer = peer;
    request->encoded = peer->wire->encode(peer->config, &request->order, clock_now(), &pdu, &err);
    request->deadline = clock_ms() + (request->encoded ? patience_ms : 0);
    if (!request->encoded)
        peer_complain(peer, err.text);
    else if (request->order.kind == ORDER_KEYS && request->order.keys->secret_count)
        link_send(peer->link, pdu.data, pdu.len); /* which no trace may see */
    else
        peer_send(peer, peer->link, &pdu);
    if (request->order.kind == ORDER_KEYS && pdu.data)
        explicit_bzero(pdu.data, pdu.len);
    buf_free(&pdu);
    TAILQ_INSERT_TAIL(&peer->requests, request, next);
    timer_by(&peer->timer, request->deadline);
    return request;
}

static void discard(struct peer *peer, struct request *request)
{
    TAILQ_REMOVE(&peer->requests, request, next);
    if (request->release)
        request->release(request);
    free(request->order.scope.cells);
    free(request);
}

static void tell_owner(struct request *request, const struct notice *answer)
{
    extension_learn(request, answer);
    request->answered(request, answer);
}

void request_give_up(struct request *request, uint16_t cause)
{
    const struct notice none = {.kind = NOTICE_NONE, .result = RESULT_UNSURE, .cause = cause};

    tell_owner(request, &none);
    request->late = true;
    /* Only writes and stops say which they are; for the others, a late answer is of no use. */
    request->deadline =
        clock_ms() + (request->encoded && request->order.kind <= ORDER_STOP ? LATE_MS : 0);
    timer_by(&request->peer->timer, request->deadline);
}

static bool is_named_by(const struct request *request, const struct notice *notice)
{
    const struct message *message = request->order.message;

    return !notice->named || !message ||
           (message->cbs.message_id == notice->message_id &&
            message->cbs.serial == notice->serial && request->order.parts & notice->parts);
}

/* 0 is the best. */
static unsigned misfit_of(const struct request *request, const struct notice *answer)
{
    const struct scope *scope = &request->order.scope;
    bool other_cells = answer->item_count && answer->items->names == NAMES_ONE_CELL &&
                       !scope->everywhere &&
                       cell_index(scope->cells, scope->count, &answer->items->id) == scope->count;

    return 2U * other_cells + request->late;
}

static struct request *find_request(struct peer *peer, const struct notice *answer)
{
    struct request *request;
    struct request *best = NULL;

    TAILQ_FOREACH (request, &peer->requests, next)
        if (request->order.kind == answer->answers && is_named_by(request, answer) &&
            (!best || misfit_of(request, answer) < misfit_of(best, answer)))
            best = request;
    return best;
}

/* An Error Indication seldom says what it is about. Asking again does no harm, so suspect widely.
 */
static void hear_error(struct peer *peer, const struct notice *error)
{
    struct request *request;
    struct error text;

    error_set(&text, ERROR_FAILED, "Error Indication: %s",
              cause_text(peer->config->protocol, error->cause));
    peer_complain(peer, text.text);
    TAILQ_FOREACH (request, &peer->requests, next)
        if (!request->late && is_named_by(request, error) &&
            (!error->blames_kind || request->order.kind == error->answers))
            request_give_up(request, error->cause == CAUSE_NONE ? CAUSE_BAD_ANSWER : error->cause);
}

void requests_hear(struct peer *peer, const struct notice *notice)
{
    if (notice->kind == NOTICE_ERROR) {
        hear_error(peer, notice);
        return;
    }

    struct request *request = find_request(peer, notice);

    if (request) {
        tell_owner(request, notice);
        discard(peer, request);
    } else {
        peer_complain(peer, "an answer to no request that is waiting");
    }
}

bool requests_await(const struct peer *peer, enum order_kind kind)
{
    const struct request *request;

    TAILQ_FOREACH (request, &peer->requests, next)
        if (request->order.kind == kind && !request->late)
            return true;
    return false;
}

int64_t requests_expire(struct peer *peer)
{
    int64_t now = clock_ms();
    int64_t first = NEVER;
    struct request *following = NULL;

    for (struct request *request = TAILQ_FIRST(&peer->requests); request; request = following) {
        if (!request->late && request->deadline <= now)
            request_give_up(request, request->encoded ? CAUSE_NO_ANSWER : CAUSE_NOT_ENCODED);
        following = TAILQ_NEXT(request, next);
        if (request->late && request->deadline <= clock_ms())
            discard(peer, request);
        else if (request->deadline < first)
            first = request->deadline;
    }
    return first;
}

void requests_drop(struct peer *peer, const struct message *message)
{
    struct request *following = NULL;

    for (struct request *request = TAILQ_FIRST(&peer->requests); request; request = following) {
        following = TAILQ_NEXT(request, next);
        if (message && request->order.message != message)
            continue;
        if (!request->late)
            request_give_up(request, CAUSE_NONE);
        discard(peer, request);
    }
}
