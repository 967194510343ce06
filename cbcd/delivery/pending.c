#include "cbcd/delivery/pending.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/adapter_n50.h"

#define LATE_MS 30000

/* Returns whether the request could be encoded. */
static bool send_on_link(struct peer *peer, const struct request *request, struct error *err)
{
    struct buf pdu = {0};
    bool encoded = peer->adapter->encode(peer->config, request, clock_now(), &pdu, err);

    if (encoded && request->kind == REQUEST_KEYS && request->keys->secret_count)
        link_send(peer->link, pdu.data, pdu.len); /* which no trace may see */
    else if (encoded)
        peer_send(peer, peer->link, &pdu);
    if (request->kind == REQUEST_KEYS && pdu.data)
        explicit_bzero(pdu.data, pdu.len);
    buf_free(&pdu);
    return encoded;
}

static bool send_to_amf(struct peer *peer, struct pending *pending, struct error *err)
{
    struct buf pdu = {0};
    bool encoded = n50_send_request(peer->n50, peer->config, &pending->request, clock_now(),
                                    pending, &pdu, err);

    if (encoded)
        peer_trace(peer, peer_remote(peer), true, pdu.data, pdu.len);
    buf_free(&pdu);
    return encoded;
}

struct pending *pending_send(struct peer *peer, const struct pending *draft, int64_t timeout_ms)
{
    struct pending *pending = xmemdup(draft, sizeof(*draft));
    struct error err;

    pending->peer = peer;
    if (pending->tally)
        ++*pending->tally;
    pending->encoded =
        peer->n50 ? send_to_amf(peer, pending, &err) : send_on_link(peer, &pending->request, &err);
    pending->deadline = clock_ms() + (pending->encoded ? timeout_ms : 0);
    if (!pending->encoded)
        peer_complain(peer, err.text);
    TAILQ_INSERT_TAIL(&peer->requests, pending, next);
    timer_by(&peer->timer, pending->deadline);
    return pending;
}

static void discard(struct peer *peer, struct pending *pending)
{
    if (peer->n50)
        n50_client_withdraw(peer->n50, pending, true);
    TAILQ_REMOVE(&peer->requests, pending, next);
    if (pending->tally)
        --*pending->tally;
    free(pending->request.scope.cells);
    free(pending);
}

void pending_give_up(struct pending *pending, uint16_t cause)
{
    const struct received_pdu none = {
        .kind = RECEIVED_NONE, .result = RESULT_UNSURE, .cause = cause};

    if (pending->peer->n50) /* or it could leave after another AMF of the pool has had the stop */
        n50_client_withdraw(pending->peer->n50, pending, false);
    pending->answered(pending, &none);
    pending->late = true;
    /* Except on N50, only the answer to a write or a stop can be matched if it is late. */
    bool may_come = pending->peer->n50 || pending->request.kind <= REQUEST_STOP;

    pending->deadline = clock_ms() + (pending->encoded && may_come ? LATE_MS : 0);
    timer_by(&pending->peer->timer, pending->deadline);
}

static bool is_named_by(const struct pending *pending, const struct received_pdu *pdu)
{
    const struct message *message = pending->request.message;

    return !pdu->named || !message ||
           (message->cbs.message_id == pdu->message_id && message->cbs.serial == pdu->serial &&
            pending->request.parts & pdu->parts);
}

/* How badly an answer fits a request; 0 is the best. */
static unsigned mismatch_of(const struct pending *pending, const struct received_pdu *answer)
{
    const struct scope *scope = &pending->request.scope;
    bool other_cells = answer->item_count && answer->items->names == NAMES_ONE_CELL &&
                       !scope->everywhere &&
                       cell_index(scope->cells, scope->count, &answer->items->id) == scope->count;

    return 2U * other_cells + pending->late;
}

static struct pending *find_pending(struct peer *peer, const struct received_pdu *answer)
{
    struct pending *pending;
    struct pending *best = NULL;

    TAILQ_FOREACH (pending, &peer->requests, next)
        if (pending->request.kind == answer->answers && is_named_by(pending, answer) &&
            (!best || mismatch_of(pending, answer) < mismatch_of(best, answer)))
            best = pending;
    return best;
}

/* An Error Indication seldom names its request, so it fails all that it could be about. */
static void receive_error(struct peer *peer, const struct received_pdu *error)
{
    struct pending *pending;
    struct error text;

    error_set(&text, ERROR_FAILED, "Error Indication: %s",
              cause_text(peer->config->protocol, error->cause));
    peer_complain(peer, text.text);
    TAILQ_FOREACH (pending, &peer->requests, next)
        if (!pending->late && is_named_by(pending, error) &&
            (!error->blames_kind || pending->request.kind == error->answers))
            pending_give_up(pending, error->cause == CAUSE_NONE ? CAUSE_BAD_ANSWER : error->cause);
}

void pending_answer(struct peer *peer, struct pending *pending, const struct received_pdu *answer)
{
    pending->answered(pending, answer);
    discard(peer, pending);
}

void pending_receive(struct peer *peer, const struct received_pdu *pdu)
{
    if (pdu->kind == RECEIVED_ERROR) {
        receive_error(peer, pdu);
        return;
    }

    struct pending *pending = find_pending(peer, pdu);

    if (pending)
        pending_answer(peer, pending, pdu);
    else
        peer_complain(peer, "an answer to no request that is waiting");
}

bool pending_awaits(const struct peer *peer, enum request_kind kind)
{
    const struct pending *pending;

    TAILQ_FOREACH (pending, &peer->requests, next)
        if (pending->request.kind == kind && !pending->late)
            return true;
    return false;
}

bool pending_awaits_etws(const struct peer *peer)
{
    const struct pending *pending;

    TAILQ_FOREACH (pending, &peer->requests, next)
        if (!pending->late && pending->request.message &&
            cbs_id_is_etws(pending->request.message->cbs.message_id))
            return true;
    return false;
}

bool pending_is_overdue(const struct peer *peer, int64_t now)
{
    const struct pending *pending;

    TAILQ_FOREACH (pending, &peer->requests, next)
        if (pending->deadline <= now)
            return true;
    return false;
}

int64_t pending_expire(struct peer *peer, int64_t now)
{
    int64_t first = NEVER;
    struct pending *following = NULL;

    for (struct pending *pending = TAILQ_FIRST(&peer->requests); pending; pending = following) {
        if (!pending->late && pending->deadline <= now)
            pending_give_up(pending, pending->encoded ? CAUSE_NO_ANSWER : CAUSE_NOT_ENCODED);
        following = TAILQ_NEXT(pending, next);
        if (pending->late && pending->deadline <= clock_ms())
            discard(peer, pending);
        else if (pending->deadline < first)
            first = pending->deadline;
    }
    return first;
}

void pending_drop(struct peer *peer, const struct message *message)
{
    struct pending *following = NULL;

    for (struct pending *pending = TAILQ_FIRST(&peer->requests); pending; pending = following) {
        following = TAILQ_NEXT(pending, next);
        if (message && pending->request.message != message)
            continue;
        if (!pending->late)
            pending_give_up(pending, CAUSE_NONE);
        discard(peer, pending);
    }
}
