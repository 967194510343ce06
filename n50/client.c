#include "n50/client.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <time.h>

#include "n50/subscriptions.h"
#include "net/monotonic.h"

struct transfer {
    struct n50_client *client;
    struct n50_pws pws; /* without the PDU */
    bool displaces;
    void *tag;             /* NULL: nobody wants its answer */
    struct n50_body body;  /* until it is sent */
    struct sbi_call *call; /* from then on */
    int64_t overdue_at;
    TAILQ_ENTRY(transfer) next;
};

struct n50_client {
    struct event_base *base;
    const struct n50_amf *amf;
    struct n50_client_handlers handlers;
    void *owner;
    struct sbi *sbi; /* NULL while it is disconnected */
    struct subscriptions *subscriptions;
    TAILQ_HEAD(, transfer) transfers; /* oldest first */
    struct event *turn;
    struct event *subscribe_wait;
    int64_t paused_until; /* by retry-after */
    bool up;
};

static void take_turn_soon(struct n50_client *client)
{
    event_active(client->turn, 0, 0);
}

static void end_transfer(struct n50_client *client, struct transfer *transfer)
{
    if (transfer->call)
        sbi_cancel(transfer->call);
    TAILQ_REMOVE(&client->transfers, transfer, next);
    n50_body_free(&transfer->body);
    free(transfer);
    take_turn_soon(client);
}

/* RFC 9110 clause 10.2.3: seconds, or a date. */
static int64_t seconds_of_retry_after(const char *text)
{
    struct tm date = {0};
    uint64_t seconds = 0;

    if (text && text_to_uint(text, INT64_MAX, &seconds))
        return (int64_t)seconds;
    return text && strptime(text, "%a, %d %b %Y %T GMT", &date) ? timegm(&date) - time(NULL) : 0;
}

static void heed_retry_after(struct n50_client *client, const struct http2_message *response)
{
    int64_t seconds = seconds_of_retry_after(response->headers[HTTP2_RETRY_AFTER]);
    struct error text;

    if (seconds <= 0 || (response->status != 429 && response->status != 503))
        return;
    seconds = MIN(seconds, N50_MAX_RETRY_AFTER);
    client->paused_until = MAX(client->paused_until, monotonic_ms() + seconds * 1000);
    error_set(&text, ERROR_FAILED, "asks for a pause, and gets no transfer for %d s", (int)seconds);
    client->handlers.complain(client->owner, text.text);
}

/* `memory` owns what the outcome points to. */
static struct n50_outcome read_outcome(struct n50_client *client, const struct sbi_answer *answer,
                                       struct pdu_memory *memory)
{
    const struct http2_message *response = answer->response;
    struct n50_outcome outcome = {.problem.pws_cause = N50_NO_CAUSE};
    struct error err;

    if (!response || response->status != 200 || response->excess) {
        sbi_describe(answer, &err);
        if (response && !response->excess) {
            outcome.problem = n50_read_problem(response->status, sbi_content(response));
            heed_retry_after(client, response);
        }
    } else if (n50_read_acceptance(sbi_content(response), &outcome.acceptance, memory, &err)) {
        outcome.problem.status = response->status;
        return outcome;
    }
    error_prefix(&err, "a transfer has failed");
    client->handlers.complain(client->owner, err.text);
    return outcome;
}

static void on_answer(void *owner, const struct sbi_answer *answer)
{
    struct transfer *transfer = owner;
    struct n50_client *client = transfer->client;
    struct pdu_memory memory = {0};
    const struct n50_outcome outcome = read_outcome(client, answer, &memory);
    void *tag = transfer->tag;

    transfer->call = NULL;
    end_transfer(client, transfer);
    if (outcome.acceptance.subscription_missing)
        subscriptions_renew(client->subscriptions, client->sbi);
    if (tag)
        client->handlers.answered(client->owner, tag, &outcome);
    pdu_memory_free(&memory);
}

/* Streams are independent, so the AMF may act on two requests under way in either order. */
static bool must_follow(const struct transfer *later, const struct transfer *earlier)
{
    if (later->pws.message_id == earlier->pws.message_id &&
        later->pws.serial == earlier->pws.serial)
        return later->pws.procedure != earlier->pws.procedure;
    return earlier->displaces &&
           later->pws.procedure == ngap_procedure_code(NGAP_WRITE_REPLACE_REQUEST);
}

/* When it may go, as far as is known now. It does not wait for an answer that is overdue. */
static int64_t may_go_at(const struct n50_client *client, const struct transfer *transfer)
{
    int64_t at = client->paused_until;

    for (const struct transfer *earlier = TAILQ_FIRST(&client->transfers); earlier != transfer;
         earlier = TAILQ_NEXT(earlier, next))
        if (must_follow(transfer, earlier))
            at = MAX(at, earlier->overdue_at);
    return at;
}

static void send_transfer(struct n50_client *client, struct transfer *transfer)
{
    const char *prefix = client->amf->api_prefix;
    char *path = xasprintf("%s" N50_TRANSFER_PATH, prefix ? prefix : "");
    struct transfer *following = NULL;

    for (struct transfer *at = TAILQ_FIRST(&client->transfers); at != transfer; at = following) {
        following = TAILQ_NEXT(at, next);
        /* It is overdue. If the AMF has it, a late answer tells that it may have come second. */
        if (must_follow(transfer, at) && !sbi_withhold(at->call))
            end_transfer(client, at);
    }
    transfer->call = sbi_send(client->sbi, "POST", &(struct sbi_uri){.path = path}, transfer->body,
                              on_answer, transfer);
    transfer->body = (struct n50_body){0};
    transfer->overdue_at = monotonic_ms() + client->amf->timeout * INT64_C(1000);
    free(path);
}

static void on_turn(evutil_socket_t fd, short what, void *arg)
{
    struct n50_client *client = arg;
    struct transfer *transfer;
    int64_t now = monotonic_ms();
    int64_t wait = INT64_MAX;

    (void)fd, (void)what;
    TAILQ_FOREACH (transfer, &client->transfers, next) {
        if (transfer->call)
            continue;

        int64_t at = may_go_at(client, transfer);

        if (at <= now)
            send_transfer(client, transfer);
        else if (at != INT64_MAX)
            wait = MIN(wait, at - now);
    }
    if (wait != INT64_MAX)
        event_after_ms(client->turn, wait);
}

void n50_client_transfer(struct n50_client *client, struct n50_transfer transfer, bool displaces,
                         void *tag)
{
    struct transfer *queued = xcalloc(1, sizeof(*queued));

    transfer.wants_responses = client->amf->wants_responses && client->amf->listen.count;
    transfer.nf_id = subscriptions_nf_id(client->subscriptions);
    *queued = (struct transfer){.client = client,
                                .pws = transfer.pws,
                                .displaces = displaces,
                                .tag = tag,
                                .body = n50_write_transfer(&transfer),
                                .overdue_at = INT64_MAX};
    queued->pws.pdu = (struct pdu_octets){0};
    TAILQ_INSERT_TAIL(&client->transfers, queued, next);
    take_turn_soon(client);
}

void n50_client_withdraw(struct n50_client *client, const void *tag, bool forget)
{
    struct transfer *transfer = TAILQ_FIRST(&client->transfers);

    while (transfer && transfer->tag != tag)
        transfer = TAILQ_NEXT(transfer, next);
    if (transfer && !(transfer->call && sbi_withhold(transfer->call)))
        end_transfer(client, transfer);
    else if (transfer && forget)
        transfer->tag = NULL;
}

static void on_settled(void *owner, bool renewed)
{
    struct n50_client *client = owner;
    bool was_up = client->up;

    client->up = true;
    evtimer_del(client->subscribe_wait);
    if (!was_up)
        client->handlers.up(client->owner);
    else if (renewed)
        client->handlers.resubscribed(client->owner);
}

static void on_subscribe_wait_over(evutil_socket_t fd, short what, void *arg)
{
    (void)fd, (void)what;
    on_settled(arg, false);
}

static void on_complaint(void *owner, const char *what)
{
    struct n50_client *client = owner;

    client->handlers.complain(client->owner, what);
}

static void on_connected(void *owner)
{
    struct n50_client *client = owner;

    if (!client->up && !evtimer_pending(client->subscribe_wait, NULL))
        event_after_ms(client->subscribe_wait, N50_SUBSCRIBE_WAIT_MS);
    subscriptions_renew(client->subscriptions, client->sbi);
}

static void on_down(void *owner, const char *why)
{
    struct n50_client *client = owner;

    n50_client_disconnect(client);
    client->handlers.down(client->owner, why);
}

void n50_client_connect(struct n50_client *client)
{
    static const struct sbi_handlers handlers = {on_connected, on_down};

    client->sbi = sbi_new(client->base, client->amf, &handlers, client);
}

void n50_client_disconnect(struct n50_client *client)
{
    struct transfer *following = NULL;

    sbi_free(client->sbi);
    client->sbi = NULL;
    for (struct transfer *at = TAILQ_FIRST(&client->transfers); at; at = following) {
        following = TAILQ_NEXT(at, next);
        at->call = NULL;
        end_transfer(client, at);
    }
    subscriptions_suspend(client->subscriptions);
    evtimer_del(client->subscribe_wait);
    client->paused_until = 0;
    client->up = false;
}

struct n50_client *n50_client_new(struct event_base *base, const struct n50_amf *amf,
                                  const struct n50_client_handlers *handlers, void *owner)
{
    static const struct subscription_handlers own_handlers = {on_settled, on_complaint};
    struct n50_client *client = xcalloc(1, sizeof(*client));

    *client = (struct n50_client){.base = base, .amf = amf, .handlers = *handlers, .owner = owner};
    TAILQ_INIT(&client->transfers);
    client->subscriptions = subscriptions_new(base, amf, &own_handlers, client);
    client->turn = evtimer_new(base, on_turn, client);
    client->subscribe_wait = evtimer_new(base, on_subscribe_wait_over, client);
    return client;
}

void n50_client_free(struct n50_client *client)
{
    if (!client)
        return;
    n50_client_disconnect(client);
    subscriptions_free(client->subscriptions);
    event_free(client->turn);
    event_free(client->subscribe_wait);
    free(client);
}

bool n50_client_is_subscribed(const struct n50_client *client)
{
    return subscriptions_stand(client->subscriptions);
}

const struct address *n50_client_remote(const struct n50_client *client)
{
    return sbi_remote(client->sbi);
}
