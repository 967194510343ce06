#include "cbcd/intake/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <event2/listener.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <time.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/cap/cap.h"
#include "cbcd/intake/framing.h"

#define LINGER_SECONDS 5

enum phase {
    PHASE_ACCEPTED,
    PHASE_HANDSHAKE,
    PHASE_IDLE,
    PHASE_RECEIVING,
    PHASE_PAUSED, /* its body is large, and its CBE has enough of those under way */
    PHASE_RECEIVED,
    PHASE_SERVING,
    PHASE_SURPLUS,
    PHASE_OVERFULL,
    PHASE_CLOSING,
};

struct connection {
    TAILQ_ENTRY(connection) entry;
    struct connections *all;
    enum phase phase;
    struct bufferevent *stream;     /* with a reference of ours, so that it outlives `http` */
    struct evhttp_connection *http; /* NULL before the handshake starts, and when closing */
    struct evhttp_request *request; /* in PHASE_RECEIVED */
    struct event *timer;
    struct event *drain; /* in PHASE_CLOSING */
    struct address remote;
    bool verified;
    const struct client_config *client;
    int64_t valid_until; /* its certificate, and those that vouch for it */
    struct framing framing;
    size_t received; /* octets of the present request */
    bool has_large_body;
};

struct connections {
    TAILQ_HEAD(, connection) list; /* by the last change of phase, the oldest first */
    const struct tls *tls;
    struct evhttp *http;
    struct evconnlistener *listener;
    connection_request_fn *handle;
    void *owner;
    struct event *tick;
    unsigned seconds;
    size_t complaints[2]; /* by `verified`, so that strangers cannot drown out a CBE's lines */
};

static void start_handshake(struct connection *connection);
static void hand_over(struct connection *connection);
static void drop(struct connection *connection);

#define DIGITS(number) #number
#define SECONDS(number) DIGITS(number) " s"

/* How long each phase lasts at most, and what follows. */
static const struct {
    int seconds;
    void (*then)(struct connection *connection);
    const char *complaint;
} phases[] = {
    [PHASE_ACCEPTED] = {0, start_handshake, NULL},
    [PHASE_HANDSHAKE] = {CBE_HANDSHAKE_SECONDS, drop,
                         "closed: no TLS handshake within " SECONDS(CBE_HANDSHAKE_SECONDS)},
    [PHASE_IDLE] = {CBE_IDLE_SECONDS, drop, NULL},
    [PHASE_RECEIVING] = {CBE_REQUEST_SECONDS, drop,
                         "closed: no whole request within " SECONDS(CBE_REQUEST_SECONDS)},
    [PHASE_PAUSED] = {0, NULL, NULL},
    [PHASE_RECEIVED] = {0, hand_over, NULL},
    [PHASE_SERVING] = {0, NULL, NULL},
    [PHASE_SURPLUS] = {0, drop, "closed: all the connections that it may have await an answer"},
    [PHASE_OVERFULL] = {0, drop, "closed: it sent more than any request can hold"},
    [PHASE_CLOSING] = {LINGER_SECONDS, drop, NULL},
};

/* For what only a lack of memory can make fail; see base/mem.h. */
static void *must(void *made)
{
    if (!made)
        abort();
    return made;
}

static void enter(struct connection *connection, enum phase phase)
{
    connection->phase = phase;
    TAILQ_REMOVE(&connection->all->list, connection, entry);
    TAILQ_INSERT_TAIL(&connection->all->list, connection, entry);
    evtimer_del(connection->timer);
    if (phases[phase].then)
        evtimer_add(connection->timer, &(struct timeval){.tv_sec = phases[phase].seconds});
}

static SSL *ssl_of(const struct connection *connection)
{
    return bufferevent_openssl_get_ssl(connection->stream);
}

static void complain(const struct connection *connection, const char *text)
{
    if (connection->all->complaints[connection->verified]++ >= CBE_LOG_LINES)
        return;

    struct label remote = address_label(&connection->remote);

    if (connection->client) {
        log_warning("CBE %s at %s: %s", connection->client->name, remote.text, text);
    } else if (connection->verified) {
        char *subject = tls_subject(ssl_of(connection));

        log_warning("unknown CBE \"%s\" at %s: %s", subject, remote.text, text);
        free(subject);
    } else {
        log_warning("CBE port: %s: %s", remote.text, text);
    }
}

static void on_timer(evutil_socket_t fd, short what, void *arg)
{
    struct connection *connection = arg;

    (void)fd, (void)what;
    if (phases[connection->phase].complaint)
        complain(connection, phases[connection->phase].complaint);
    phases[connection->phase].then(connection);
}

static void follow_framing(struct connection *connection, struct evbuffer *input, size_t added)
{
    struct evbuffer_ptr at;
    struct evbuffer_iovec piece;

    evbuffer_ptr_set(input, &at, evbuffer_get_length(input) - added, EVBUFFER_PTR_SET);
    for (; added && evbuffer_peek(input, -1, &at, &piece, 1) > 0; added -= piece.iov_len) {
        framing_follow(&connection->framing, piece.iov_base, piece.iov_len);
        evbuffer_ptr_set(input, &at, piece.iov_len, EVBUFFER_PTR_ADD);
    }
}

static size_t count_large_bodies(const struct connection *connection)
{
    const struct connection *other;
    size_t count = 0;

    TAILQ_FOREACH (other, &connection->all->list, entry)
        count += other->has_large_body && other->client == connection->client;
    return count;
}

/* The rest of a large body stays with its sender until there is room for it. */
static void read_on_or_pause(struct connection *connection)
{
    connection->has_large_body = count_large_bodies(connection) < CBE_MAX_LARGE_BODIES;
    if (connection->has_large_body && connection->phase == PHASE_PAUSED) {
        enter(connection, PHASE_RECEIVING);
        bufferevent_enable(connection->stream, EV_READ);
    } else if (!connection->has_large_body && connection->phase != PHASE_PAUSED) {
        enter(connection, PHASE_PAUSED);
        bufferevent_disable(connection->stream, EV_READ);
    }
}

/* Going on moves a connection to the end of the list, where it is no longer paused. */
static void resume_paused(struct connections *all)
{
    for (struct connection *one = TAILQ_FIRST(&all->list), *next; one; one = next) {
        next = TAILQ_NEXT(one, entry);
        if (one->phase == PHASE_PAUSED)
            read_on_or_pause(one);
    }
}

static void end_request(struct connection *connection)
{
    bool makes_room = connection->has_large_body;

    connection->received = 0;
    connection->has_large_body = false;
    if (makes_room)
        resume_paused(connection->all);
}

static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *arg)
{
    struct connection *connection = arg;

    if (!change->n_added)
        return;
    follow_framing(connection, input, change->n_added);
    if (connection->phase > PHASE_RECEIVING)
        return;
    connection->received += change->n_added;
    /* libevent limits neither a chunk's size line nor what piles up behind an unread answer. */
    if (evbuffer_get_length(input) > CAP_MAX_OCTETS + 4 * CBE_MAX_HEADER_OCTETS)
        enter(connection, PHASE_OVERFULL);
    else if (connection->phase == PHASE_IDLE)
        enter(connection, PHASE_RECEIVING);
    else if (connection->received > CBE_LARGE_BODY && !connection->has_large_body)
        read_on_or_pause(connection);
}

/* libevent refuses a broken or oversized request without a word to us; only its answer shows it. */
static void on_output(struct evbuffer *output, const struct evbuffer_cb_info *change, void *arg)
{
    struct connection *connection = arg;
    char start[sizeof("HTTP/1.1 100")] = "";
    const char *status = start + strlen("HTTP/1.1 ");

    if (connection->phase != PHASE_RECEIVING || change->orig_size || !change->n_added)
        return;
    evbuffer_copyout(output, start, sizeof(start) - 1);
    if (strcmp(status, "413") == 0)
        complain(connection, "refused with 413: the body is too large, or its chunks are broken");
    else if (strcmp(status, "100") != 0)
        complain(connection, "refused: this is not HTTP/1.1, or its headers are too large");
}

static void leave_http(struct connection *connection)
{
    /* libevent leaves a request to its user if the connection fails before the answer. */
    if (connection->request && !evhttp_request_get_connection(connection->request))
        evhttp_request_free(connection->request);
    connection->request = NULL;
    connection->http = NULL;
    end_request(connection);
    bufferevent_disable(connection->stream, EV_READ | EV_WRITE);
    if (SSL_is_init_finished(ssl_of(connection)))
        SSL_shutdown(ssl_of(connection));
    ERR_clear_error();
}

static void drop(struct connection *connection)
{
    struct evhttp_connection *http = connection->http;

    evbuffer_remove_cb(bufferevent_get_input(connection->stream), on_input, connection);
    evbuffer_remove_cb(bufferevent_get_output(connection->stream), on_output, connection);
    SSL_set_info_callback(ssl_of(connection), NULL);
    if (http) {
        leave_http(connection);
        evhttp_connection_set_closecb(http, NULL, NULL);
        evhttp_connection_free(http);
    }
    if (connection->drain)
        event_free(connection->drain);
    event_free(connection->timer);
    bufferevent_decref(connection->stream);
    TAILQ_REMOVE(&connection->all->list, connection, entry);
    free(connection);
}

/* Closes the stalest of the newcomer's kind if there are too many. False if none can be closed. */
static bool make_room(const struct connection *newcomer, size_t limit)
{
    struct connection *stalest = NULL;
    struct connection *other = NULL;
    size_t count = 0;

    TAILQ_FOREACH (other, &newcomer->all->list, entry) {
        if (other->verified != newcomer->verified || other->client != newcomer->client)
            continue;
        count++;
        if (!stalest && other != newcomer && other->phase != PHASE_ACCEPTED &&
            other->phase != PHASE_RECEIVED && other->phase != PHASE_SERVING)
            stalest = other;
    }
    if (count > limit && stalest) {
        if (stalest->phase != PHASE_CLOSING)
            complain(stalest, "closed to make room for a newer connection");
        drop(stalest);
    }
    return count <= limit || stalest;
}

static void on_drain(evutil_socket_t fd, short what, void *connection)
{
    ssize_t got = recv(fd, NULL, CAP_MAX_OCTETS, MSG_TRUNC);

    (void)what;
    if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
        drop(connection);
}

static void complain_of_handshake(const struct connection *connection)
{
    char *why = tls_failure(ssl_of(connection), bufferevent_get_openssl_error(connection->stream));
    char *text = xasprintf("TLS handshake failed: %s", why);

    complain(connection, text);
    free(text);
    free(why);
}

/*
 * libevent has done with the connection. Closing it on unread data would reset it, and the client
 * would lose the 413 or the TLS alert. So the rest is read and thrown away (RFC 9112 clause 9.6).
 */
static void on_http_closed(struct evhttp_connection *http, void *arg)
{
    struct connection *connection = arg;
    bool spoke = BIO_number_read(SSL_get_rbio(ssl_of(connection))) > 0; /* a port check does not */

    if (connection->phase == PHASE_HANDSHAKE && spoke)
        complain_of_handshake(connection);
    leave_http(connection);
    connection->verified = false;
    connection->client = NULL;
    connection->drain =
        event_new(evhttp_connection_get_base(http), bufferevent_getfd(connection->stream),
                  EV_READ | EV_PERSIST, on_drain, connection);
    event_add(must(connection->drain), NULL);
    enter(connection, PHASE_CLOSING);
    make_room(connection, CBE_MAX_STRANGERS);
}

static void identify(struct connection *connection)
{
    connection->client =
        tls_client(connection->all->tls, ssl_of(connection), &connection->valid_until);
}

static void on_tls_progress(const SSL *ssl, int where, int result)
{
    struct connection *connection = SSL_get_app_data(ssl);

    (void)result;
    if (!(where & SSL_CB_HANDSHAKE_DONE) || connection->phase != PHASE_HANDSHAKE)
        return;
    connection->verified = true;
    identify(connection);

    size_t limit = connection->client ? CBE_MAX_PER_CLIENT : CBE_MAX_UNLISTED;

    enter(connection, make_room(connection, limit) ? PHASE_IDLE : PHASE_SURPLUS);
}

/* libevent 2.1 tells of a new connection only by making it the argument of the stream's callbacks.
 */
static struct evhttp_connection *http_of(struct bufferevent *stream)
{
    void *http = NULL;

    bufferevent_getcb(stream, NULL, NULL, NULL, &http);
    return http;
}

static void start_handshake(struct connection *connection)
{
    int fd = bufferevent_getfd(connection->stream);

    evconnlistener_enable(connection->all->listener);
    connection->http = http_of(connection->stream);
    if (!connection->http) {
        drop(connection);
        return;
    }
    evhttp_connection_set_closecb(connection->http, on_http_closed, connection);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    connection->remote.len = sizeof(connection->remote.v6);
    if (getpeername(fd, &connection->remote.any, &connection->remote.len) != 0)
        connection->remote.len = 0;
    enter(connection, PHASE_HANDSHAKE);
    make_room(connection, CBE_MAX_STRANGERS);
}

/* Never returns NULL, which would make libevent speak plain HTTP. */
static struct bufferevent *on_accept(struct event_base *base, void *arg)
{
    struct connections *all = arg;
    struct connection *connection = xcalloc(1, sizeof(*connection));
    SSL *ssl = must(SSL_new(tls_context(all->tls)));

    SSL_set_app_data(ssl, connection);
    SSL_set_info_callback(ssl, on_tls_progress);
    connection->all = all;
    connection->timer = must(evtimer_new(base, on_timer, connection));
    connection->stream = must(bufferevent_openssl_socket_new(
        base, -1, ssl, BUFFEREVENT_SSL_ACCEPTING, BEV_OPT_CLOSE_ON_FREE));
    bufferevent_incref(connection->stream);
    must(evbuffer_add_cb(bufferevent_get_input(connection->stream), on_input, connection));
    must(evbuffer_add_cb(bufferevent_get_output(connection->stream), on_output, connection));
    TAILQ_INSERT_TAIL(&all->list, connection, entry);
    event_active(connection->timer, EV_TIMEOUT, 0);

    /* One for each turn of the loop, or a burst would push a CBE out before it has been read. */
    evconnlistener_disable(all->listener);
    return connection->stream;
}

static struct connection *connection_of(struct evhttp_request *request)
{
    struct evhttp_connection *http = evhttp_request_get_connection(request);

    if (!http)
        return NULL;
    return SSL_get_app_data(bufferevent_openssl_get_ssl(evhttp_connection_get_bufferevent(http)));
}

/*
 * The request waits for the loop's next turn. Were it answered in this one, libevent could take the
 * end of writing "100 Continue" for the end of the answer, and never send that.
 */
static void on_request(struct evhttp_request *request, void *arg)
{
    struct connection *connection = connection_of(request);

    (void)arg;
    connection->request = request;
    if (connection->phase >= PHASE_IDLE && connection->phase <= PHASE_PAUSED)
        enter(connection, PHASE_RECEIVED);
}

static void hand_over(struct connection *connection)
{
    struct evhttp_request *request = connection->request;

    connection->request = NULL;
    enter(connection, PHASE_SERVING);
    if (time(NULL) >= connection->valid_until)
        identify(connection);
    connection->all->handle(connection->all->owner, request, connection->client);
}

void connection_reply(struct evhttp_request *request, int status, const char *body)
{
    struct connection *connection = connection_of(request);

    evbuffer_add(evhttp_request_get_output_buffer(request), body, strlen(body));
    evhttp_send_reply(request, status, NULL, NULL);
    if (connection) {
        enter(connection, PHASE_IDLE);
        end_request(connection);
    }
}

void connection_complain(struct evhttp_request *request, const char *text)
{
    complain(connection_of(request), text);
}

/* Out of descriptors, most likely. Trying again at once would spin, so the next tick does. */
static void on_accept_error(struct evconnlistener *listener, void *http)
{
    (void)http;
    log_error("CBE port: cannot accept a connection: %s", strerror(errno));
    evconnlistener_disable(listener);
}

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
    struct connections *all = arg;

    (void)fd, (void)what;
    evconnlistener_enable(all->listener);
    if (++all->seconds % CBE_LOG_SECONDS)
        return;
    for (size_t i = 0; i < ARRAY_LEN(all->complaints); i++) {
        if (all->complaints[i] > CBE_LOG_LINES)
            log_warning("CBE port: left out %zu more such lines",
                        all->complaints[i] - CBE_LOG_LINES);
        all->complaints[i] = 0;
    }
}

static void start_http(struct connections *all, struct event_base *base)
{
    all->http = must(evhttp_new(base));
    evhttp_set_bevcb(all->http, on_accept, all);
    evhttp_set_gencb(all->http, on_request, all);
    evhttp_set_allowed_methods(all->http, UINT16_MAX); /* the handler refuses them better */
    evhttp_set_max_headers_size(all->http, CBE_MAX_HEADER_OCTETS);
    evhttp_set_max_body_size(all->http, CAP_MAX_OCTETS);
    must(evhttp_bind_listener(all->http, all->listener));
    evconnlistener_set_error_cb(all->listener, on_accept_error);
    all->tick = must(event_new(base, -1, EV_PERSIST, on_tick, all));
    event_add(all->tick, &(struct timeval){.tv_sec = 1});
}

struct connections *connections_open(struct event_base *base, const struct address *address,
                                     const struct tls *tls, connection_request_fn *handle,
                                     void *owner, struct error *err)
{
    struct evconnlistener *listener = evconnlistener_new_bind(
        base, NULL, NULL, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE,
        SOMAXCONN, &address->any, (int)address->len);

    if (!listener) {
        error_set(err, ERROR_FAILED,
                  "cannot listen for CBEs on %s: %s; free that address or change cbe.listen",
                  address_label(address).text, strerror(errno));
        return NULL;
    }

    struct connections *all = xcalloc(1, sizeof(*all));

    *all = (struct connections){.tls = tls, .listener = listener, .handle = handle, .owner = owner};
    TAILQ_INIT(&all->list);
    signal(SIGPIPE, SIG_IGN); /* OpenSSL writes without MSG_NOSIGNAL */
    start_http(all, base);
    return all;
}

void connections_use(struct connections *all, const struct tls *tls)
{
    struct connection *connection;

    all->tls = tls;
    TAILQ_FOREACH (connection, &all->list, entry)
        if (connection->verified && connection->phase != PHASE_CLOSING)
            identify(connection);
    resume_paused(all);
}

void connections_close(struct connections *all)
{
    if (!all)
        return;
    for (struct connection *one = TAILQ_FIRST(&all->list), *next; one; one = next) {
        next = TAILQ_NEXT(one, entry);
        drop(one);
    }
    event_free(all->tick);
    evhttp_free(all->http);
    free(all);
}
