#include "n50/sbi.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <sys/queue.h>

#include "net/monotonic.h"

#define USER_AGENT "CBCF-cbcd" /* TS 29.500 clause 5.2.2.2 */
#define RECONNECT_MS 100       /* at least, for an AMF that sends GOAWAY at once */
#define TICK_MS 250            /* while calls are waiting */

struct connection {
    struct sbi *sbi;
    struct http2 *http2;
    struct address address; /* as in struct sbi_uri */
    bool going_away;
    TAILQ_ENTRY(connection) next;
};

struct sbi_call {
    struct sbi *sbi;
    const char *method;
    struct sbi_uri uri;
    struct n50_body body;
    sbi_answer_fn *answered;
    void *owner;
    unsigned tries_left;
    struct connection *connection; /* NULL while it waits for a stream */
    int32_t stream;
    char *failure; /* of its connection; the next turn reports it */
    int64_t began;
    TAILQ_ENTRY(sbi_call) next;
};

struct sbi {
    struct event_base *base;
    const struct n50_amf *amf;
    struct sbi_handlers handlers;
    void *owner;
    TAILQ_HEAD(, connection) connections;
    TAILQ_HEAD(, sbi_call) calls; /* oldest first */
    struct event *turn;
    struct address remote;
    struct address local;
    int64_t connect_at;
    int64_t ping_at;
};

static const struct address configured = {0};

static void take_turn_soon(struct sbi *sbi)
{
    event_active(sbi->turn, 0, 0);
}

static bool is_same_amf(const struct address *a, const struct address *b)
{
    return a->len && b->len ? address_equal(a, b) : a->len == b->len;
}

struct n50_content sbi_content(const struct http2_message *message)
{
    return (struct n50_content){message->headers[HTTP2_CONTENT_TYPE], message->body, message->len};
}

struct http2_message sbi_response(unsigned status, const struct n50_body *body)
{
    return (struct http2_message){.status = status,
                                  .headers[HTTP2_CONTENT_TYPE] = body->type,
                                  .body = body->octets.data,
                                  .len = body->octets.len};
}

void sbi_describe(const struct sbi_answer *answer, struct error *text)
{
    if (answer->why || answer->response->excess) {
        error_set(text, ERROR_FAILED, "%s", answer->why ? answer->why : "the answer is too large");
        return;
    }

    const struct n50_problem problem =
        n50_read_problem(answer->response->status, sbi_content(answer->response));

    error_set(text, ERROR_FAILED, "status %u%s%s%s%s", problem.status, *problem.cause ? " " : "",
              problem.cause, *problem.detail ? ": " : "", problem.detail);
}

/* URIs */

static const char *authority_of(const char *uri)
{
    if (strncasecmp(uri, "http://", strlen("http://")) != 0 &&
        strncasecmp(uri, "https://", strlen("https://")) != 0)
        return NULL;
    return strchr(uri, ':') + strlen("://");
}

const char *sbi_path_of(const char *uri)
{
    if (!uri)
        return NULL;
    return authority_of(uri) ? strchr(authority_of(uri), '/') : *uri == '/' ? uri : NULL;
}

bool sbi_address_of(const char *uri, struct address *address, bool *https, struct error *err)
{
    const char *authority = authority_of(uri);

    if (!authority)
        return malformed(err, "it is no URI with http or https");

    char *text = xasprintf("%.*s", (int)strcspn(authority, "/"), authority);

    *https = (size_t)(authority - uri) == strlen("https://");

    bool ok = address_parse(text, *https ? 443 : 80, address, err);

    free(text);
    return ok;
}

static bool has_host_name(const char *uri, const char *name)
{
    const char *authority = authority_of(uri);

    return name && strcspn(authority, ":/") == strlen(name) &&
           strncasecmp(authority, name, strlen(name)) == 0;
}

static bool redirect(struct sbi_call *call, const char *location, struct error *err)
{
    const struct n50_amf *amf = call->sbi->amf;
    const char *path = sbi_path_of(location);
    struct address address = call->uri.address;
    bool https = amf->tls;

    if (!path)
        return fail(err, "it has no usable location");
    if (path != location && has_host_name(location, amf->tls_name))
        address = configured;
    else if (path != location && !sbi_address_of(location, &address, &https, err))
        return false;
    if (https != (amf->tls != NULL))
        return fail(err, "it would change whether TLS is used");
    free(call->uri.path);
    call->uri = (struct sbi_uri){is_same_amf(&address, &call->sbi->remote) ? configured : address,
                                 xstrdup(path)};
    return true;
}

/* Calls */

struct sbi_call *sbi_send(struct sbi *sbi, const char *method, const struct sbi_uri *uri,
                          struct n50_body body, sbi_answer_fn *answered, void *owner)
{
    struct sbi_call *call = xcalloc(1, sizeof(*call));

    *call = (struct sbi_call){.sbi = sbi,
                              .method = method,
                              .uri = {uri->address, xstrdup(uri->path)},
                              .body = body,
                              .answered = answered,
                              .owner = owner,
                              .tries_left = SBI_MAX_TRIES,
                              .began = monotonic_ms()};
    TAILQ_INSERT_TAIL(&sbi->calls, call, next);
    take_turn_soon(sbi);
    return call;
}

static void detach(struct sbi *sbi, struct sbi_call *call)
{
    if (call->connection)
        http2_cancel(call->connection->http2, call->stream);
    TAILQ_REMOVE(&sbi->calls, call, next);
    take_turn_soon(sbi);
}

static void free_call(struct sbi_call *call)
{
    free(call->uri.path);
    free(call->failure);
    n50_body_free(&call->body);
    free(call);
}

void sbi_cancel(struct sbi_call *call)
{
    detach(call->sbi, call);
    free_call(call);
}

bool sbi_withhold(struct sbi_call *call)
{
    call->tries_left = 0;
    return call->connection;
}

static void finish(struct sbi *sbi, struct sbi_call *call, const struct http2_message *response,
                   const char *why)
{
    detach(sbi, call);
    call->answered(call->owner, &(struct sbi_answer){response, why, &call->uri});
    free_call(call);
}

static void start(struct sbi_call *call, struct connection *connection)
{
    const struct n50_amf *amf = call->sbi->amf;
    const struct address *remote = link_remote(http2_link(connection->http2));
    char *authority = amf->tls_name && !connection->address.len
                          ? xasprintf("%s:%u", amf->tls_name, address_port(remote))
                          : xstrdup(address_label(remote).text);
    const struct http2_message request = {
        .headers = {[HTTP2_METHOD] = call->method,
                    [HTTP2_SCHEME] = amf->tls ? "https" : "http",
                    [HTTP2_AUTHORITY] = authority,
                    [HTTP2_PATH] = call->uri.path,
                    [HTTP2_CONTENT_TYPE] = call->body.type,
                    [HTTP2_USER_AGENT] = USER_AGENT},
        .body = call->body.octets.data,
        .len = call->body.octets.len,
    };

    call->tries_left--;
    call->connection = connection;
    call->stream = http2_request(connection->http2, &request);
    free(authority);
}

/* Connections */

static bool is_main(const struct connection *connection)
{
    return !connection->address.len && !connection->going_away;
}

/* An AMF that a redirect leads to must have a certificate for its address, or the same name. */
static bool on_certificate(void *owner, const SSL *ssl, struct error *err)
{
    const struct connection *connection = owner;
    const struct n50_amf *amf = connection->sbi->amf;
    const struct address_list other = {{connection->address}, 1};

    return mtls_verify(ssl, amf->tls, amf->tls_name, &amf->connect, err) ||
           (connection->address.len && mtls_verify(ssl, amf->tls, NULL, &other, err));
}

static void on_up(void *owner)
{
    struct connection *connection = owner;
    struct sbi *sbi = connection->sbi;

    take_turn_soon(sbi);
    if (!is_main(connection))
        return;
    sbi->remote = *link_remote(http2_link(connection->http2));
    sbi->local = link_local(http2_link(connection->http2));
    sbi->handlers.connected(sbi->owner);
}

static void on_response(void *owner, int32_t stream, const struct http2_message *response,
                        bool unprocessed)
{
    struct connection *connection = owner;
    struct sbi *sbi = connection->sbi;
    struct sbi_call *call = TAILQ_FIRST(&sbi->calls);
    bool redirected = response && (response->status == 307 || response->status == 308);
    struct error err;

    while (call->connection != connection || call->stream != stream)
        call = TAILQ_NEXT(call, next);
    call->connection = NULL;
    if (redirected && call->tries_left &&
        !redirect(call, response->headers[HTTP2_LOCATION], &err)) {
        error_prefix(&err, "a redirect cannot be followed");
        text_make_printable(err.text);
        finish(sbi, call, response, err.text);
    } else if ((redirected || unprocessed) && call->tries_left) {
        take_turn_soon(sbi);
    } else {
        finish(sbi, call, response, response ? NULL : "the AMF has reset the stream");
    }
}

static void on_going_away(void *owner)
{
    struct connection *connection = owner;

    connection->going_away = true;
    take_turn_soon(connection->sbi);
}

/* Whether the call is on the connection, or waits for it. */
static bool uses(const struct sbi_call *call, const struct connection *connection)
{
    if (call->connection || call->failure)
        return call->connection == connection;
    return !connection->going_away && is_same_amf(&call->uri.address, &connection->address);
}

static bool is_used(const struct connection *connection)
{
    const struct sbi_call *call;

    TAILQ_FOREACH (call, &connection->sbi->calls, next)
        if (uses(call, connection))
            return true;
    return false;
}

static void close_connection(struct sbi *sbi, struct connection *connection)
{
    TAILQ_REMOVE(&sbi->connections, connection, next);
    http2_close(connection->http2);
    free(connection);
}

static void on_down(void *owner, const char *why)
{
    struct connection *connection = owner;
    struct sbi *sbi = connection->sbi;
    struct sbi_call *call;

    connection->http2 = NULL;
    if (is_main(connection)) {
        sbi->handlers.down(sbi->owner, why);
        return;
    }
    TAILQ_FOREACH (call, &sbi->calls, next) {
        if (uses(call, connection)) {
            call->connection = NULL;
            call->failure = xstrdup(why);
        }
    }
    close_connection(sbi, connection);
    take_turn_soon(sbi);
}

static struct connection *find_connection(const struct sbi *sbi, const struct address *address)
{
    struct connection *connection;

    TAILQ_FOREACH (connection, &sbi->connections, next)
        if (!connection->going_away && is_same_amf(&connection->address, address))
            break;
    return connection;
}

/* Opens one if there is none, but may have to leave that to a later turn. */
static struct connection *connection_to(struct sbi *sbi, const struct address *address)
{
    static const struct http2_handlers handlers = {.admit = on_certificate,
                                                   .up = on_up,
                                                   .response = on_response,
                                                   .going_away = on_going_away,
                                                   .down = on_down};
    struct connection *connection = find_connection(sbi, address);

    if (connection || monotonic_ms() < sbi->connect_at)
        return connection;

    struct link_options options = {.remote = sbi->amf->connect, .local = sbi->amf->bind};

    if (address->len)
        options.remote = (struct address_list){{*address}, 1};
    connection = xcalloc(1, sizeof(*connection));
    *connection = (struct connection){.sbi = sbi, .address = *address};
    connection->http2 = http2_connect(sbi->base, &options, sbi->amf->tls, sbi->amf->tls_name,
                                      &handlers, connection);
    TAILQ_INSERT_TAIL(&sbi->connections, connection, next);
    sbi->connect_at = monotonic_ms() + RECONNECT_MS;
    return connection;
}

/* Returns whether some call has to wait for a stream. */
static bool start_calls(struct sbi *sbi)
{
    struct sbi_call *call;
    bool crowded = false;

    TAILQ_FOREACH (call, &sbi->calls, next) {
        struct connection *connection =
            call->connection || call->failure ? NULL : connection_to(sbi, &call->uri.address);

        if (connection && http2_has_room(connection->http2))
            start(call, connection);
        crowded |= !call->connection;
    }
    return crowded;
}

static void close_unused(struct sbi *sbi)
{
    struct connection *following = NULL;

    for (struct connection *at = TAILQ_FIRST(&sbi->connections); at; at = following) {
        following = TAILQ_NEXT(at, next);
        if (!is_main(at) && !is_used(at))
            close_connection(sbi, at);
    }
}

/*
 * One call a turn, since its owner may end others. A late answer is still of use, but not if its
 * stream is needed for another request.
 */
static void give_up_one(struct sbi *sbi, bool crowded)
{
    struct sbi_call *oldest = TAILQ_FIRST(&sbi->calls);
    struct sbi_call *failed = oldest;
    int64_t timeout = sbi->amf->timeout * INT64_C(1000);

    while (failed && !failed->failure)
        failed = TAILQ_NEXT(failed, next);
    if (failed)
        finish(sbi, failed, NULL, failed->failure);
    else if (oldest &&
             monotonic_ms() - oldest->began >= (crowded ? timeout : MAX(timeout, SBI_PATIENCE_MS)))
        finish(sbi, oldest, NULL, "no answer");
}

static void on_turn(evutil_socket_t fd, short what, void *arg)
{
    struct sbi *sbi = arg;
    struct connection *main = connection_to(sbi, &configured);
    int64_t now = monotonic_ms();
    bool crowded = start_calls(sbi);

    (void)fd, (void)what;
    close_unused(sbi);
    if (main && now >= sbi->ping_at) {
        http2_ping(main->http2, sbi->amf->timeout);
        sbi->ping_at =
            sbi->amf->keep_alive ? now + sbi->amf->keep_alive * INT64_C(1000) : INT64_MAX;
    }

    int64_t wait = MIN(sbi->ping_at - now, TAILQ_EMPTY(&sbi->calls) ? SBI_PATIENCE_MS : TICK_MS);

    if (crowded || !main)
        wait = RECONNECT_MS / 4;
    event_after_ms(sbi->turn, wait);
    give_up_one(sbi, crowded);
}

struct sbi *sbi_new(struct event_base *base, const struct n50_amf *amf,
                    const struct sbi_handlers *handlers, void *owner)
{
    struct sbi *sbi = xcalloc(1, sizeof(*sbi));

    *sbi = (struct sbi){.base = base, .amf = amf, .handlers = *handlers, .owner = owner};
    TAILQ_INIT(&sbi->connections);
    TAILQ_INIT(&sbi->calls);
    sbi->turn = evtimer_new(base, on_turn, sbi);
    take_turn_soon(sbi);
    return sbi;
}

void sbi_free(struct sbi *sbi)
{
    if (!sbi)
        return;
    for (struct sbi_call *at = TAILQ_FIRST(&sbi->calls), *following; at; at = following) {
        following = TAILQ_NEXT(at, next);
        free_call(at);
    }
    for (struct connection *at = TAILQ_FIRST(&sbi->connections), *following; at; at = following) {
        following = TAILQ_NEXT(at, next);
        close_connection(sbi, at);
    }
    event_free(sbi->turn);
    free(sbi);
}

const struct address *sbi_remote(const struct sbi *sbi)
{
    return &sbi->remote;
}

const struct address *sbi_local(const struct sbi *sbi)
{
    return &sbi->local;
}
