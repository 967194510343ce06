#include "lab/amf_link.h"

#include <openssl/ssl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "n50/sbi.h"
#include "net/monotonic.h"

#define MAX_SUBSCRIPTIONS 8 /* a further one takes the place of the oldest */
#define MAX_CONNECTIONS 8   /* likewise */
#define NOTIFY_SECONDS 60

struct connection {
    struct amf_link *amf;
    struct http2 *http2; /* NULL: the place is free */
    unsigned number;
};

struct subscription {
    unsigned id; /* 0: the place is free */
    enum n50_class kind;
    char *uri;
    struct n50_amf cbcf; /* how to reach it, as it reaches an AMF */
    struct sbi *sbi;     /* NULL until the next notification */
};

/* An answer, or with a subscription a notification. */
struct outgoing {
    int64_t due;
    struct amf_stream stream;
    unsigned status;
    unsigned subscription;
    struct n50_body body;
    STAILQ_ENTRY(outgoing) next;
};

struct amf_link {
    struct peer *peer;
    SSL_CTX *tls;
    struct connection connections[MAX_CONNECTIONS]; /* these two by their numbers */
    struct subscription subscriptions[MAX_SUBSCRIPTIONS];
    unsigned last_connection;
    unsigned last_subscription;
    STAILQ_HEAD(, outgoing) queue;
    struct event *timer;
};

/* Subscriptions */

static void end_subscription(struct subscription *subscription)
{
    sbi_free(subscription->sbi);
    free(subscription->uri);
    *subscription = (struct subscription){0};
}

static struct subscription *find_subscription(struct amf_link *amf, uint64_t id)
{
    struct subscription *place = &amf->subscriptions[id % MAX_SUBSCRIPTIONS];

    return id && place->id == id ? place : NULL;
}

void amf_link_unsubscribe(struct amf_link *amf)
{
    for (size_t i = 0; i < MAX_SUBSCRIPTIONS; i++)
        end_subscription(&amf->subscriptions[i]);
}

bool amf_link_has_subscriber(const struct amf_link *amf, enum n50_class kind)
{
    for (size_t i = 0; i < MAX_SUBSCRIPTIONS; i++)
        if (amf->subscriptions[i].id && amf->subscriptions[i].kind == kind)
            return true;
    return false;
}

/* Fills in how the subscriber is reached. */
static bool read_callback(const struct amf_link *amf, struct subscription *subscription,
                          struct error *err)
{
    const struct peer_config *config = amf->peer->config;
    struct n50_amf *cbcf = &subscription->cbcf;
    bool https = false;

    *cbcf = (struct n50_amf){.connect.count = 1,
                             .bind = config->connect,
                             .tls = amf->tls,
                             .tls_name = config->tls_name,
                             .timeout = NOTIFY_SECONDS};
    for (size_t i = 0; i < cbcf->bind.count; i++)
        cbcf->bind.items[i] = address_with_port(&cbcf->bind.items[i], 0);
    if (!sbi_address_of(subscription->uri, cbcf->connect.items, &https, err))
        return false;
    if (!address_is_loopback(cbcf->connect.items) && address_is_loopback(config->connect.items))
        return fail(err, "an AMF on loopback calls only loopback addresses");
    return (sbi_path_of(subscription->uri) && https == (amf->tls != NULL)) ||
           fail(err, "the callback URI needs a path, and the scheme of this AMF");
}

static void respond(struct connection *connection, int32_t stream, unsigned status,
                    struct n50_body body, const char *location)
{
    struct http2_message response = sbi_response(status, &body);

    response.headers[HTTP2_LOCATION] = location;
    http2_respond(connection->http2, stream, &response);
    n50_body_free(&body);
}

static void refuse(struct connection *connection, int32_t stream, unsigned status, const char *why)
{
    struct n50_problem problem = {.status = status, .pws_cause = N50_NO_CAUSE};

    snprintf(problem.detail, sizeof(problem.detail), "%.255s", why);
    respond(connection, stream, status, n50_write_problem(&problem), NULL);
}

/* As in Release 20, it takes the place of one for the same class and callback. */
static void subscribe(struct connection *connection, int32_t stream,
                      const struct http2_message *request)
{
    struct amf_link *amf = connection->amf;
    struct subscription fresh = {0};
    struct error err;

    fresh.uri = n50_read_subscription(sbi_content(request), &fresh.kind, &err);
    if (!fresh.uri || !read_callback(amf, &fresh, &err)) {
        refuse(connection, stream, 400, err.text);
        free(fresh.uri);
        return;
    }
    fresh.id = ++amf->last_subscription;
    for (struct subscription *at = amf->subscriptions; at < amf->subscriptions + MAX_SUBSCRIPTIONS;
         at++)
        if (at->id && at->kind == fresh.kind && strcmp(at->uri, fresh.uri) == 0)
            end_subscription(at);
    end_subscription(&amf->subscriptions[fresh.id % MAX_SUBSCRIPTIONS]);
    amf->subscriptions[fresh.id % MAX_SUBSCRIPTIONS] = fresh;

    char *location = xasprintf("%s/%u", request->headers[HTTP2_PATH], fresh.id);
    json_t *event = peer_event(amf->peer, "subscribed");

    respond(connection, stream, 201, n50_write_subscription_id(strrchr(location, '/') + 1),
            location);
    set_text(event, "class", n50_class_name(fresh.kind));
    output_event(&amf->peer->lab->output, event);
    free(location);
}

static void unsubscribe(struct connection *connection, int32_t stream, const char *id)
{
    uint64_t number = 0;
    struct subscription *found =
        text_to_uint(id, UINT32_MAX, &number) ? find_subscription(connection->amf, number) : NULL;

    if (!found) {
        refuse(connection, stream, 404, "there is no such subscription");
        return;
    }
    end_subscription(found);
    respond(connection, stream, 204, (struct n50_body){0}, NULL);
}

/* What goes to cbcd */

static void on_connected(void *owner)
{
    (void)owner; /* the notification is waiting already */
}

static void on_unreachable(void *owner, const char *why)
{
    struct subscription *subscription = owner;

    (void)why; /* as at a real AMF, the notifications under way are lost */
    sbi_free(subscription->sbi);
    subscription->sbi = NULL;
}

static void on_notified(void *owner, const struct sbi_answer *answer)
{
    const struct amf_link *amf = owner;
    struct error text;

    if (answer->response && answer->response->status == 204)
        return;
    sbi_describe(answer, &text);
    log_warning("%s: a notification has failed: %s", amf->peer->config->name, text.text);
}

static void send_outgoing(struct amf_link *amf, struct outgoing *outgoing)
{
    static const struct sbi_handlers handlers = {on_connected, on_unreachable};
    struct connection *connection =
        &amf->connections[outgoing->stream.connection % MAX_CONNECTIONS];
    struct subscription *subscription = find_subscription(amf, outgoing->subscription);

    if (subscription) {
        const struct sbi_uri uri = {.path = (char *)sbi_path_of(subscription->uri)};

        if (!subscription->sbi)
            subscription->sbi =
                sbi_new(amf->peer->lab->base, &subscription->cbcf, &handlers, subscription);
        sbi_send(subscription->sbi, "POST", &uri, outgoing->body, on_notified, amf);
    } else if (connection->http2 && connection->number == outgoing->stream.connection) {
        respond(connection, outgoing->stream.id, outgoing->status, outgoing->body, NULL);
    } else {
        n50_body_free(&outgoing->body);
    }
}

static void send_what_is_due(evutil_socket_t fd, short what, void *arg)
{
    struct amf_link *amf = arg;
    int64_t now = monotonic_ms();
    struct outgoing *first;

    (void)fd, (void)what;
    while ((first = STAILQ_FIRST(&amf->queue)) && first->due <= now) {
        STAILQ_REMOVE_HEAD(&amf->queue, next);
        send_outgoing(amf, first);
        free(first);
    }
    if (first)
        event_after_ms(amf->timer, first->due - now);
}

static void enqueue(struct amf_link *amf, struct outgoing outgoing)
{
    struct outgoing *queued = xmemdup(&outgoing, sizeof(outgoing));

    queued->due = monotonic_ms() + amf->peer->outbox.delay_ms;
    STAILQ_INSERT_TAIL(&amf->queue, queued, next);
    send_what_is_due(-1, 0, amf);
}

void amf_link_answer(struct amf_link *amf, struct amf_stream stream, unsigned status,
                     struct n50_body body)
{
    enqueue(amf, (struct outgoing){.stream = stream, .status = status, .body = body});
}

void amf_link_notify(struct amf_link *amf, enum n50_class kind,
                     const struct n50_notification *notification)
{
    for (struct subscription *at = amf->subscriptions; at < amf->subscriptions + MAX_SUBSCRIPTIONS;
         at++) {
        struct label id;

        snprintf(id.text, sizeof(id.text), "%u", at->id);
        if (at->id && at->kind == kind)
            enqueue(amf,
                    (struct outgoing){.subscription = at->id,
                                      .body = n50_write_notification(notification, kind, id.text)});
    }
}

/* Connections from cbcd */

static bool on_certificate(void *owner, const SSL *ssl, struct error *err)
{
    const struct amf_link *amf = ((struct connection *)owner)->amf;

    return mtls_verify(ssl, amf->tls, amf->peer->config->tls_name, &amf->peer->config->connect,
                       err);
}

static void on_request(void *owner, int32_t stream, const struct http2_message *request)
{
    static const char one_subscription[] = N50_SUBSCRIPTIONS_PATH "/";
    struct connection *connection = owner;
    struct amf_link *amf = connection->amf;
    const char *path = request->excess ? NULL : request->headers[HTTP2_PATH];
    const char *api = path ? strstr(path, N50_API) : NULL; /* after any prefix */
    bool is_post = api && strcmp(request->headers[HTTP2_METHOD], "POST") == 0;

    if (amf->tls && !http2_tls(connection->http2))
        refuse(connection, stream, 403, "this AMF wants TLS");
    else if (is_post && strcmp(api, N50_TRANSFER_PATH) == 0)
        amf_receive(amf->peer, (struct amf_stream){connection->number, stream},
                    sbi_content(request));
    else if (is_post && strcmp(api, N50_SUBSCRIPTIONS_PATH) == 0)
        subscribe(connection, stream, request);
    else if (api && strcmp(request->headers[HTTP2_METHOD], "DELETE") == 0 &&
             strncmp(api, one_subscription, strlen(one_subscription)) == 0)
        unsubscribe(connection, stream, api + strlen(one_subscription));
    else
        refuse(connection, stream, request->excess ? request->excess : 404, "it cannot serve that");
}

static void hang_up(struct connection *connection, const char *why)
{
    if (connection->http2)
        peer_print_link(connection->amf->peer, why);
    http2_close(connection->http2);
    connection->http2 = NULL;
}

static void on_down(void *owner, const char *why)
{
    struct connection *connection = owner;

    connection->http2 = NULL;
    peer_print_link(connection->amf->peer, why);
}

void amf_link_accept(struct amf_link *amf, struct link *link)
{
    static const struct http2_handlers handlers = {
        .admit = on_certificate, .request = on_request, .down = on_down};
    struct connection *connection = &amf->connections[++amf->last_connection % MAX_CONNECTIONS];

    hang_up(connection, "a new link takes its place");
    *connection = (struct connection){.amf = amf, .number = amf->last_connection};
    connection->http2 = http2_accept(amf->peer->lab->base, link, amf->tls, &handlers, connection);
    peer_link_up(amf->peer);
}

void amf_link_drop(struct amf_link *amf, const char *why)
{
    for (size_t i = 0; i < MAX_CONNECTIONS; i++)
        hang_up(&amf->connections[i], why);
}

struct amf_link *amf_link_new(struct peer *peer, struct error *err)
{
    SSL_CTX *tls = NULL;

    if (peer->config->tls.ca && !(tls = mtls_context(&peer->config->tls, err)))
        return NULL;

    struct amf_link *amf = xcalloc(1, sizeof(*amf));

    amf->peer = peer;
    amf->tls = tls;
    amf->timer = evtimer_new(peer->lab->base, send_what_is_due, amf);
    STAILQ_INIT(&amf->queue);
    return amf;
}

void amf_link_free(struct amf_link *amf)
{
    if (!amf)
        return;
    for (size_t i = 0; i < MAX_CONNECTIONS; i++)
        http2_close(amf->connections[i].http2);
    for (struct outgoing *first; (first = STAILQ_FIRST(&amf->queue)); free(first)) {
        STAILQ_REMOVE_HEAD(&amf->queue, next);
        n50_body_free(&first->body);
    }
    amf_link_unsubscribe(amf);
    event_free(amf->timer);
    SSL_CTX_free(amf->tls);
    free(amf);
}
