#include "net/http2.h"

#include <openssl/ssl.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "net/http2_stream.h"
#include "net/monotonic.h"

#define TLS_HANDSHAKE_RECORD 22 /* the first octet of TLS, where HTTP/2 has a 'P' */

struct http2 {
    struct link *link;
    struct http2_handlers handlers;
    void *owner;
    struct streams streams;
    SSL *ssl;
    struct event *work;     /* sends what was submitted, outside the caller's stack */
    struct event *deadline; /* for the greeting, or for the answer to a PING */

    bool is_server;
    bool heard;    /* anything at all */
    bool admitted; /* its certificate has passed, or there is no TLS */
    bool up;
    bool going_away;
    bool in_handler;
    bool closed; /* inside a handler, so it is freed when that returns */
};

ssize_t http2_frame(const uint8_t *data, size_t len)
{
    (void)data;
    return (ssize_t)len;
}

void http2_close(struct http2 *http2)
{
    if (!http2)
        return;
    http2->closed = true;
    if (http2->in_handler)
        return;
    link_close(http2->link);
    streams_free(&http2->streams);
    SSL_free(http2->ssl);
    event_free(http2->work);
    event_free(http2->deadline);
    free(http2);
}

static void go_down(struct http2 *http2, const char *why)
{
    void (*down)(void *, const char *) = http2->handlers.down;
    void *owner = http2->owner;

    http2_close(http2);
    down(owner, why);
}

static void flush(struct http2 *http2)
{
    struct buf plain = {0};
    struct buf encrypted = {0};
    const struct buf *out = http2->ssl ? &encrypted : &plain;
    const uint8_t *data = NULL;
    ssize_t len = 0;

    while (http2->admitted && (len = nghttp2_session_mem_send(http2->streams.session, &data)) > 0)
        buf_add(&plain, data, (size_t)len);
    if (http2->ssl)
        mtls_send(http2->ssl, &plain, &encrypted);
    link_send(http2->link, out->data, out->len);
    buf_free(&plain);
    buf_free(&encrypted);
}

static void report(struct http2 *http2, struct stream *stream)
{
    stream->reported = true;
    stream->in.body = stream->body.data;
    stream->in.len = stream->in.excess ? 0 : stream->body.len;
    if (http2->is_server) {
        http2->handlers.request(http2->owner, stream->id, &stream->in);
        return;
    }
    if (!stream->closed) /* the rest of the request, or of the response, is not wanted */
        http2_cancel(http2, stream->id);
    http2->handlers.response(http2->owner, stream->id, stream->arrived ? &stream->in : NULL,
                             stream->refused);
}

static void run_handlers(struct http2 *http2)
{
    struct stream *stream;

    if (!http2->up && http2->streams.greeted) {
        http2->up = true;
        if (http2->handlers.up)
            http2->handlers.up(http2->owner);
    }
    /* That follows a GOAWAY, and also the last stream id. */
    if (!http2->closed && !http2->is_server && !http2->going_away &&
        !nghttp2_session_check_request_allowed(http2->streams.session)) {
        http2->going_away = true;
        http2->handlers.going_away(http2->owner);
    }
    TAILQ_FOREACH (stream, &http2->streams.all, next)
        if (!http2->closed && !stream->reported && (stream->arrived || stream->closed))
            report(http2, stream);
}

static void work(struct http2 *http2)
{
    nghttp2_session *session = http2->streams.session;

    flush(http2);
    http2->in_handler = true;
    run_handlers(http2);
    http2->in_handler = false;
    if (http2->closed) {
        http2_close(http2);
        return;
    }
    streams_sweep(&http2->streams);
    if (http2->up && !http2->streams.pinged)
        evtimer_del(http2->deadline);
    if (!nghttp2_session_want_read(session) && !nghttp2_session_want_write(session))
        go_down(http2, http2->up ? "the HTTP/2 connection has ended"
                                 : "the other end does not speak HTTP/2");
}

static void on_work(evutil_socket_t fd, short what, void *arg)
{
    (void)fd, (void)what;
    work(arg);
}

static void plan_work(struct http2 *http2)
{
    event_active(http2->work, 0, 0);
}

static void on_deadline(evutil_socket_t fd, short what, void *arg)
{
    struct http2 *http2 = arg;

    (void)fd, (void)what;
    go_down(http2, http2->up
                       ? "no answer to PING"
                       : "the other end has not started HTTP/2; do both ends agree about TLS?");
}

static bool take_plain(struct http2 *http2, const uint8_t *data, size_t len, struct error *err)
{
    ssize_t result = nghttp2_session_mem_recv(http2->streams.session, data, len);

    return result >= 0 || fail(err, "this is not sound HTTP/2: %s", nghttp2_strerror((int)result));
}

static bool take_encrypted(struct http2 *http2, const uint8_t *data, size_t len, struct error *err)
{
    struct buf plain = {0};
    bool ok = mtls_receive(http2->ssl, data, len, &plain, err);

    if (ok && !http2->admitted && SSL_is_init_finished(http2->ssl))
        ok = http2->admitted = http2->handlers.admit(http2->owner, http2->ssl, err);
    ok = ok && (!plain.len || take_plain(http2, plain.data, plain.len, err));
    buf_free(&plain);
    return ok;
}

static void on_octets(void *owner, const uint8_t *data, size_t len)
{
    struct http2 *http2 = owner;
    struct error err;

    if (http2->is_server && !http2->heard && *data != TLS_HANDSHAKE_RECORD) {
        SSL_free(http2->ssl);
        http2->ssl = NULL;
        http2->admitted = true;
    }
    http2->heard = true;
    if ((http2->ssl ? take_encrypted : take_plain)(http2, data, len, &err)) {
        work(http2);
        return;
    }
    flush(http2); /* an alert of TLS tells the other end why */
    go_down(http2, err.text);
}

static void on_link_up(void *owner)
{
    struct http2 *http2 = owner;

    event_after_ms(http2->deadline, HTTP2_GREETING_SECONDS * INT64_C(1000));
    flush(http2);
}

static void on_link_down(void *owner, const char *why)
{
    struct http2 *http2 = owner;

    http2->link = NULL;
    go_down(http2, why);
}

static const struct link_handlers link_handlers = {on_link_up, on_octets, on_link_down};

static struct http2 *http2_new(struct event_base *base, bool is_server, SSL *ssl,
                               const struct http2_handlers *handlers, void *owner)
{
    struct http2 *http2 = xcalloc(1, sizeof(*http2));

    *http2 = (struct http2){.handlers = *handlers,
                            .owner = owner,
                            .ssl = ssl,
                            .is_server = is_server,
                            .admitted = !ssl};
    http2->work = evtimer_new(base, on_work, http2);
    http2->deadline = evtimer_new(base, on_deadline, http2);
    streams_init(&http2->streams, is_server);
    return http2;
}

struct http2 *http2_connect(struct event_base *base, const struct link_options *options,
                            SSL_CTX *tls, const char *server_name,
                            const struct http2_handlers *handlers, void *owner)
{
    const struct link_options tcp = {.transport = TRANSPORT_TCP,
                                     .remote = options->remote,
                                     .local = options->local,
                                     .frame = http2_frame};
    struct http2 *http2 =
        http2_new(base, false, tls ? mtls_begin(tls, false, server_name) : NULL, handlers, owner);

    http2->link = link_connect(base, &tcp, &link_handlers, http2);
    return http2;
}

struct http2 *http2_accept(struct event_base *base, struct link *link, SSL_CTX *tls,
                           const struct http2_handlers *handlers, void *owner)
{
    struct http2 *http2 =
        http2_new(base, true, tls ? mtls_begin(tls, true, NULL) : NULL, handlers, owner);

    http2->link = link;
    link_adopt(link, &link_handlers, http2);
    on_link_up(http2);
    return http2;
}

const struct link *http2_link(const struct http2 *http2)
{
    return http2->link;
}

const SSL *http2_tls(const struct http2 *http2)
{
    return http2->ssl;
}

bool http2_has_room(const struct http2 *http2)
{
    nghttp2_session *session = http2->streams.session;
    uint32_t most =
        nghttp2_session_get_remote_settings(session, NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS);

    return http2->up && nghttp2_session_check_request_allowed(session) &&
           http2->streams.open < MIN(most, HTTP2_MAX_STREAMS);
}

int32_t http2_request(struct http2 *http2, const struct http2_message *request)
{
    plan_work(http2);
    return streams_submit(&http2->streams, NULL, request);
}

void http2_cancel(struct http2 *http2, int32_t id)
{
    struct stream *stream;

    TAILQ_FOREACH (stream, &http2->streams.all, next) {
        if (stream->id != id)
            continue;
        stream->reported = true;
        if (!stream->closed)
            nghttp2_submit_rst_stream(http2->streams.session, NGHTTP2_FLAG_NONE, id,
                                      NGHTTP2_CANCEL);
    }
    plan_work(http2);
}

void http2_respond(struct http2 *http2, int32_t id, const struct http2_message *response)
{
    struct stream *stream = streams_find(&http2->streams, id);

    if (stream)
        streams_submit(&http2->streams, stream, response);
    plan_work(http2);
}

void http2_ping(struct http2 *http2, unsigned seconds)
{
    if (!http2->up || http2->streams.pinged)
        return;
    http2->streams.pinged = true;
    nghttp2_submit_ping(http2->streams.session, NGHTTP2_FLAG_NONE, NULL);
    event_after_ms(http2->deadline, seconds * INT64_C(1000));
    plan_work(http2);
}
