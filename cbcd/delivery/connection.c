#include "cbcd/delivery/connection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/log.h"
#include "cbcd/delivery/amf.h"
#include "cbcd/delivery/extension.h"
#include "cbcd/delivery/key_update.h"

#define FIRST_RETRY_MS 100
#define MAX_DOUBLINGS 5
#define STEADY_MS 2000    /* a link that lasted this long starts the back-off anew */
#define PROBE_WAIT_MS 250 /* the most that a warning waits for the answer to a probe */
#define LARGE_PDU 4096
#define OCTETS_A_CELL 7 /* about, in an answer */
#define STANDING_BY "this node stands by"

static void step_at(struct peer *peer, int64_t at)
{
    peer->next_step = at;
    timer_by(&peer->timer, at);
}

static void plan_keep_alive(struct peer *peer)
{
    int64_t interval = peer->adapter->keeps_alive ? peer->config->keep_alive * 1000LL : 0;

    step_at(peer, interval ? clock_ms() + interval : NEVER);
}

static void go_up(struct peer *peer)
{
    peer->state = PEER_UP;
    peer->keys_known = 0;
    peer->keys_retry_at = 0;
    timer_by(&peer->timer, key_update_send(peer)); /* ahead of the warnings that need them */
    plan_keep_alive(peer);
    peer->events->up(peer->route, peer);
}

static void on_probe_answer(struct pending *pending, const struct received_pdu *answer)
{
    extension_on_probe_answer(pending, answer);
    if (pending->peer->state == PEER_PROBING)
        go_up(pending->peer);
}

static void on_up(void *owner)
{
    struct peer *peer = owner;

    peer_log(peer, LOG_INFO, "link up with %s (%s)", address_label(peer_remote(peer)).text,
             transport_name(peer->config->transport));
    peer->state = PEER_PROBING;
    peer->since = clock_now();
    peer->linked_at = clock_ms();
    peer->last_error[0] = '\0';
    if (extension_link_up(peer, on_probe_answer))
        step_at(peer, clock_ms() + PROBE_WAIT_MS);
    else
        go_up(peer);
}

/* `from` is NULL if the link has gone. */
static void act_on(struct peer *peer, struct link *from, const uint8_t *data, size_t len)
{
    struct received_pdu pdu = {
        .parts = PART_BOTH, .result = RESULT_UNSURE, .cause = CAUSE_BAD_ANSWER};
    struct buf reply = {0};
    struct error err;

    if (!peer->adapter->decode(peer->config, data, len, &pdu, &reply, &err)) {
        error_prefix(&err, "bad PDU of %zu octets", len);
        peer_complain(peer, err.text);
    }
    peer_log_diagnostics(peer, &pdu);
    if (reply.len && from)
        peer_send(peer, from, &reply);
    if (pdu.kind == RECEIVED_ANSWER || pdu.kind == RECEIVED_ERROR)
        pending_receive(peer, &pdu);
    else if (pdu.kind != RECEIVED_NONE)
        peer->events->indication(peer->route, peer, &pdu);
    free(pdu.items);
    buf_free(&pdu.diagnostics);
    buf_free(&reply);
}

/* Many large answers at once would stall the loop, so they take turns in the run queue. */
void peer_read_held(void *owner)
{
    struct peer *peer = owner;
    struct buf pdu = peer->held;

    if (!pdu.len)
        return;
    peer->held = (struct buf){0};
    run_queue_remove(peer->context->run_queue, &peer->read_held);
    run_queue_spend(peer->context->run_queue, pdu.len / OCTETS_A_CELL);
    act_on(peer, peer->link, pdu.data, pdu.len);
    buf_free(&pdu);
}

static void on_down(void *owner, const char *why)
{
    struct peer *peer = owner;
    bool was_linked = peer->state != PEER_DOWN;

    if (was_linked || strncmp(why, peer->last_error, sizeof(peer->last_error) - 1) != 0)
        peer_log(peer, LOG_WARNING, "link down: %s", why);
    snprintf(peer->last_error, sizeof(peer->last_error), "%s", why);
    peer->link = NULL;
    peer_read_held(peer);
    peer->state = PEER_DOWN;
    if (was_linked) {
        peer->since = clock_now();
        if (clock_ms() - peer->linked_at >= STEADY_MS)
            peer->failures = 0;
        pending_drop(peer, NULL);
        peer->events->changed(peer->route);
    }

    int64_t pause = FIRST_RETRY_MS << MIN(peer->failures, MAX_DOUBLINGS);

    step_at(peer, peer->config->connect.count ? clock_ms() + pause : 0);
    peer->failures++;
}

static void drop_link(struct peer *peer, const char *why)
{
    link_close(peer->link);
    on_down(peer, why);
}

void peer_receive(struct peer *peer, struct link *from, const uint8_t *data, size_t len)
{
    peer_read_held(peer);
    peer_trace(peer, link_remote(from), false, data, len);
    if (len < LARGE_PDU || from != peer->link || peer->state != PEER_UP) {
        act_on(peer, from, data, len);
    } else {
        buf_add(&peer->held, data, len);
        peer->read_held.urgent = pending_awaits_etws(peer); /* whose next request waits for it */
        run_queue_add(peer->context->run_queue, &peer->read_held);
    }
}

static void on_message(void *owner, const uint8_t *data, size_t len)
{
    struct peer *peer = owner;

    peer_receive(peer, peer->link, data, len);
}

static const struct link_handlers handlers = {on_up, on_message, on_down};

void peer_adopt(struct peer *peer, struct link *link)
{
    if (peer->link)
        drop_link(peer, "the peer has opened a new one");
    peer->link = link;
    link_adopt(link, &handlers, peer);
    on_up(peer);
}

static void connect_to_peer(struct peer *peer)
{
    const struct peer_config *config = peer->config;
    const struct link_options options = {
        .transport = config->transport,
        .remote = config->connect,
        .local = config->bind,
        .frame = peer->adapter->frame,
        .ppid = peer->adapter->ppid,
        .udp_port = config->udp_port,
    };

    if (peer->n50)
        n50_client_connect(peer->n50);
    else
        peer->link = link_connect(peer->context->base, &options, &handlers, peer);
}

static void on_keep_alive_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct peer *peer = pending->peer;

    if (answer->cause == CAUSE_NO_ANSWER) {
        peer->unresponsive = true;
        timer_by(&peer->timer, 0);
    }
}

static void send_keep_alive(struct peer *peer)
{
    const struct pending draft = {.request.kind = REQUEST_KEEP_ALIVE,
                                  .answered = on_keep_alive_answer};

    /* A probe is a KEEP-ALIVE too, and the answers look alike, so only one may be pending. */
    if (!pending_awaits(peer, REQUEST_KEEP_ALIVE))
        pending_send(peer, &draft, peer->config->timeout * 1000LL);
    plan_keep_alive(peer);
}

static void take_step(struct peer *peer)
{
    peer->next_step = NEVER;
    if (peer->state == PEER_DOWN && peer->config->connect.count)
        connect_to_peer(peer);
    else if (peer->state == PEER_DOWN)
        peer->events->needs_link(peer);
    else if (peer->state == PEER_PROBING)
        go_up(peer);
    else
        send_keep_alive(peer);
}

static void on_timer(void *owner)
{
    struct peer *peer = owner;
    int64_t now = clock_ms();

    if (pending_is_overdue(peer, now))
        peer_read_held(peer);
    timer_by(&peer->timer, pending_expire(peer, now));
    if (peer->unresponsive && peer->link)
        drop_link(peer, "no answer to KEEP-ALIVE");
    peer->unresponsive = false;
    timer_by(&peer->timer, extension_retry(peer)); /* first, or keep-alives could crowd it out */
    if (clock_ms() >= peer->next_step)
        take_step(peer);
    timer_by(&peer->timer, peer->next_step);
    timer_by(&peer->timer, key_update_send(peer));
}

void peer_init(struct peer *peer, const struct peer_config *config, struct peer_context *context,
               const struct peer_events *events, struct route *route)
{
    *peer = (struct peer){
        .config = config,
        .adapter = adapter_of(config->protocol),
        .events = events,
        .route = route,
        .context = context,
        .read_held = {.run = peer_read_held, .owner = peer},
        .keys_trouble = CAUSE_NONE,
        .since = clock_now(),
        .next_step = NEVER,
        .last_error = STANDING_BY,
    };
    peer->extension = peer->adapter->must_probe || peer->adapter->hides_refusal
                          ? EXTENSION_UNANSWERED
                          : EXTENSION_ASSUMED;
    TAILQ_INIT(&peer->requests);
    timer_init(&peer->timer, context->base, on_timer, peer);
    if (config->protocol == PROTOCOL_N50)
        amf_init(peer, &handlers);
}

void peer_start(struct peer *peer)
{
    snprintf(peer->last_error, sizeof(peer->last_error), "it has not connected yet");
    peer->failures = 0;
    step_at(peer, 0);
}

void peer_stop(struct peer *peer)
{
    peer_read_held(peer);
    if (peer->state != PEER_DOWN)
        peer->since = clock_now();
    peer->state = PEER_UP; /* so that its dropped requests are not blamed on the extended IE */
    pending_drop(peer, NULL);
    if (peer->n50)
        n50_client_disconnect(peer->n50);
    link_close(peer->link);
    peer->link = NULL;
    peer->state = PEER_DOWN;
    peer->next_step = NEVER;
    snprintf(peer->last_error, sizeof(peer->last_error), STANDING_BY);
}

void peer_free(struct peer *peer)
{
    peer_stop(peer);
    if (peer->n50)
        amf_free(peer);
    timer_free(&peer->timer);
}
