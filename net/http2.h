/*
 * HTTP/2 (RFC 9113) over a link, as client or server: libnghttp2, in clear text with prior
 * knowledge or in mutual TLS. Messages are handed over whole. As with links, no call here runs a
 * handler before it returns, and a handler may close any connection, its own too.
 */
#ifndef NET_HTTP2_H
#define NET_HTTP2_H

#include "net/link.h"
#include "net/mutual_tls.h"

#define HTTP2_MAX_STREAMS 100
#define HTTP2_MAX_HEADER_OCTETS 8192 /* of a message, as RFC 9113 clause 6.5.2 counts them */
#define HTTP2_MAX_BODY (1024 * 1024) /* of a message */
#define HTTP2_MAX_BUFFERED (4 * 1024 * 1024) /* of all unfinished bodies on a connection */
#define HTTP2_GREETING_SECONDS 3             /* for TLS and the first SETTINGS */

enum http2_header {
    HTTP2_METHOD,
    HTTP2_SCHEME,
    HTTP2_AUTHORITY,
    HTTP2_PATH,
    HTTP2_CONTENT_TYPE,
    HTTP2_LOCATION,
    HTTP2_RETRY_AFTER,
    HTTP2_USER_AGENT,
    HTTP2_ALLOW,
    HTTP2_HEADER_COUNT,
};

/* Other headers are passed over. */
struct http2_message {
    unsigned status; /* of a response */
    const char *headers[HTTP2_HEADER_COUNT];
    const uint8_t *body;
    size_t len;
    unsigned excess; /* in one that arrived: the status for a limit that it is over, or 0 */
};

struct http2;

struct http2_handlers {
    /* With TLS: whether the other end's certificate will do. See mtls_verify. */
    bool (*admit)(void *owner, const SSL *ssl, struct error *err);
    void (*up)(void *owner); /* may be NULL */
    /* A server's: it must call http2_respond, now or later. */
    void (*request)(void *owner, int32_t stream, const struct http2_message *request);
    /* A client's. With no response, `unprocessed` says that the server has surely not acted. */
    void (*response)(void *owner, int32_t stream, const struct http2_message *response,
                     bool unprocessed);
    /* A client's: no further request can be made here, though those under way may be answered. */
    void (*going_away)(void *owner);
    /* The connection is gone, with all its streams: the owner must forget it. */
    void (*down)(void *owner, const char *why);
};

/* The `frame` for a listener whose links go to http2_accept. */
link_frame_fn http2_frame;

/* Only the addresses of `options` count. Without `tls` it is clear text. */
struct http2 *http2_connect(struct event_base *base, const struct link_options *options,
                            SSL_CTX *tls, const char *server_name,
                            const struct http2_handlers *handlers, void *owner);
/* Takes over the link. With `tls` the client may choose TLS or clear text: see http2_tls. */
struct http2 *http2_accept(struct event_base *base, struct link *link, SSL_CTX *tls,
                           const struct http2_handlers *handlers, void *owner);
/* No handler runs after this. NULL is allowed. */
void http2_close(struct http2 *http2);

const struct link *http2_link(const struct http2 *http2);
/* NULL in clear text. */
const SSL *http2_tls(const struct http2 *http2);

/* Whether a request would go out at once. */
bool http2_has_room(const struct http2 *http2);
/* Only if it has room. Returns the stream. */
int32_t http2_request(struct http2 *http2, const struct http2_message *request);
/* No handler hears of that stream again. */
void http2_cancel(struct http2 *http2, int32_t id);
/* Does nothing if the client has given up the stream. */
void http2_respond(struct http2 *http2, int32_t id, const struct http2_message *response);

/* The connection goes down unless the answer comes within that time. */
void http2_ping(struct http2 *http2, unsigned seconds);

#endif
