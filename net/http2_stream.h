/* Inside net/: the streams of one HTTP/2 connection, as libnghttp2's callbacks leave them. */
#ifndef NET_HTTP2_STREAM_H
#define NET_HTTP2_STREAM_H

#include <nghttp2/nghttp2.h>
#include <sys/queue.h>

#include "net/http2.h"

struct stream {
    int32_t id;
    struct http2_message in; /* it owns the headers */
    struct buf body;
    size_t header_octets;
    struct buf out;
    size_t sent;
    bool arrived;  /* whole, or up to a limit */
    bool reported; /* to the owner, or never to be */
    bool closed;
    bool refused;
    TAILQ_ENTRY(stream) next;
};

struct streams {
    nghttp2_session *session;
    TAILQ_HEAD(, stream) all;
    size_t open;
    size_t buffered;
    bool greeted; /* by the other end's SETTINGS */
    bool pinged;  /* and not answered yet */
};

void streams_init(struct streams *streams, bool is_server);
void streams_free(struct streams *streams);

/* NULL once it is closed. */
struct stream *streams_find(const struct streams *streams, int32_t id);
/* Submits the response on a stream, or with NULL a request on a new one. Returns its id. */
int32_t streams_submit(struct streams *streams, struct stream *stream,
                       const struct http2_message *message);
/* Frees what has been reported, as far as libnghttp2 is done with it. */
void streams_sweep(struct streams *streams);

#endif
