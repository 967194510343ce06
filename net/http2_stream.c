#include "net/http2_stream.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"

#define OCTETS_PER_HEADER 32 /* besides its name and value */

static const char *const header_names[HTTP2_HEADER_COUNT] = {
    [HTTP2_METHOD] = ":method",
    [HTTP2_SCHEME] = ":scheme",
    [HTTP2_AUTHORITY] = ":authority",
    [HTTP2_PATH] = ":path",
    [HTTP2_CONTENT_TYPE] = "content-type",
    [HTTP2_LOCATION] = "location",
    [HTTP2_RETRY_AFTER] = "retry-after",
    [HTTP2_USER_AGENT] = "user-agent",
    [HTTP2_ALLOW] = "allow",
};

static struct stream *add_stream(struct streams *streams)
{
    struct stream *stream = xcalloc(1, sizeof(*stream));

    TAILQ_INSERT_TAIL(&streams->all, stream, next);
    streams->open++;
    return stream;
}

struct stream *streams_find(const struct streams *streams, int32_t id)
{
    return nghttp2_session_get_stream_user_data(streams->session, id);
}

static int on_begin_headers(nghttp2_session *session, const nghttp2_frame *frame, void *streams)
{
    if (frame->hd.type == NGHTTP2_HEADERS && frame->headers.cat == NGHTTP2_HCAT_REQUEST) {
        struct stream *stream = add_stream(streams);

        stream->id = frame->hd.stream_id;
        nghttp2_session_set_stream_user_data(session, stream->id, stream);
    }
    return 0;
}

/* The stream, if more of its message is wanted. */
static struct stream *find_receiving(const struct streams *streams, int32_t id)
{
    struct stream *stream = streams_find(streams, id);

    return stream && !stream->arrived && !stream->reported ? stream : NULL;
}

static void exceed(struct stream *stream, unsigned status)
{
    stream->in.excess = status;
    stream->arrived = true;
}

/* libnghttp2 has checked the name and the value, and ended each with a NUL. */
static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
                     size_t name_len, const uint8_t *value, size_t value_len, uint8_t flags,
                     void *streams)
{
    struct stream *stream = find_receiving(streams, frame->hd.stream_id);

    (void)session, (void)flags;
    if (!stream)
        return 0;
    stream->header_octets += name_len + value_len + OCTETS_PER_HEADER;
    if (stream->header_octets > HTTP2_MAX_HEADER_OCTETS) {
        exceed(stream, 431);
        return 0;
    }
    if (strcmp((const char *)name, ":status") == 0)
        stream->in.status = (unsigned)strtoul((const char *)value, NULL, 10);
    for (size_t i = 0; i < HTTP2_HEADER_COUNT; i++)
        if (!stream->in.headers[i] && strcmp((const char *)name, header_names[i]) == 0)
            stream->in.headers[i] = xstrdup((const char *)value);
    return 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t id, const uint8_t *data,
                   size_t len, void *user)
{
    struct streams *streams = user;
    struct stream *stream = find_receiving(streams, id);

    (void)session, (void)flags;
    if (!stream)
        return 0;
    if (stream->body.len + len > (size_t)HTTP2_MAX_BODY) {
        exceed(stream, 413);
    } else if (streams->buffered + len > (size_t)HTTP2_MAX_BUFFERED) {
        exceed(stream, 429);
    } else {
        buf_add(&stream->body, data, len);
        streams->buffered += len;
    }
    return 0;
}

static int on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *user)
{
    struct streams *streams = user;
    struct stream *stream = find_receiving(streams, frame->hd.stream_id);
    uint8_t type = frame->hd.type;

    (void)session;
    if (type == NGHTTP2_SETTINGS)
        streams->greeted = true;
    else if (type == NGHTTP2_PING && frame->hd.flags & NGHTTP2_FLAG_ACK)
        streams->pinged = false;
    else if (stream && (type == NGHTTP2_HEADERS || type == NGHTTP2_DATA))
        stream->arrived = frame->hd.flags & NGHTTP2_FLAG_END_STREAM;
    return 0;
}

/* A request that lies beyond the last stream of a GOAWAY is closed as refused, too. */
static int on_close(nghttp2_session *session, int32_t id, uint32_t code, void *user)
{
    struct streams *streams = user;
    struct stream *stream = streams_find(streams, id);

    if (!stream)
        return 0;
    stream->closed = true;
    stream->refused = code == NGHTTP2_REFUSED_STREAM;
    if (nghttp2_session_check_server_session(session))
        stream->reported = true; /* a request that its client has given up */
    streams->open--;
    return 0;
}

void streams_init(struct streams *streams, bool is_server)
{
    const nghttp2_settings_entry settings[] = {
        {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, HTTP2_MAX_STREAMS},
        {NGHTTP2_SETTINGS_MAX_HEADER_LIST_SIZE, HTTP2_MAX_HEADER_OCTETS},
        {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, HTTP2_MAX_BODY},
        {NGHTTP2_SETTINGS_ENABLE_PUSH, 0},
    };
    nghttp2_session_callbacks *callbacks = NULL;

    *streams = (struct streams){0};
    TAILQ_INIT(&streams->all);
    if (nghttp2_session_callbacks_new(&callbacks) != 0)
        abort(); /* out of memory */
    nghttp2_session_callbacks_set_on_begin_headers_callback(callbacks, on_begin_headers);
    nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
    nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
    nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
    nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_close);
    if ((is_server ? nghttp2_session_server_new
                   : nghttp2_session_client_new)(&streams->session, callbacks, streams) != 0)
        abort();
    nghttp2_session_callbacks_del(callbacks);
    nghttp2_submit_settings(streams->session, NGHTTP2_FLAG_NONE, settings, ARRAY_LEN(settings));
    nghttp2_session_set_local_window_size(streams->session, NGHTTP2_FLAG_NONE, 0,
                                          HTTP2_MAX_BUFFERED);
}

static ssize_t read_body(nghttp2_session *session, int32_t id, uint8_t *to, size_t room,
                         uint32_t *flags, nghttp2_data_source *source, void *user)
{
    struct stream *stream = source->ptr;
    size_t len = MIN(room, stream->out.len - stream->sent);

    (void)session, (void)id, (void)user;
    memcpy(to, stream->out.data + stream->sent, len);
    stream->sent += len;
    if (stream->sent == stream->out.len)
        *flags |= NGHTTP2_DATA_FLAG_EOF;
    return (ssize_t)len;
}

static nghttp2_nv header_of(const char *name, const char *value)
{
    return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value), 0};
}

int32_t streams_submit(struct streams *streams, struct stream *stream,
                       const struct http2_message *message)
{
    nghttp2_nv headers[HTTP2_HEADER_COUNT + 2];
    struct label status;
    struct label length;
    size_t count = 0;
    bool is_response = stream;

    snprintf(status.text, sizeof(status.text), "%u", message->status);
    snprintf(length.text, sizeof(length.text), "%zu", message->len);
    if (is_response)
        headers[count++] = header_of(":status", status.text);
    else
        stream = add_stream(streams);
    for (size_t i = 0; i < HTTP2_HEADER_COUNT; i++)
        if (message->headers[i])
            headers[count++] = header_of(header_names[i], message->headers[i]);
    if (message->len) {
        headers[count++] = header_of("content-length", length.text);
        buf_add(&stream->out, message->body, message->len);
    }

    const nghttp2_data_provider provider = {.source.ptr = stream, .read_callback = read_body};
    const nghttp2_data_provider *body = message->len ? &provider : NULL;

    if (is_response)
        nghttp2_submit_response(streams->session, stream->id, headers, count, body);
    else
        stream->id = nghttp2_submit_request(streams->session, NULL, headers, count, body, stream);
    return stream->id;
}

static void free_stream(struct stream *stream)
{
    for (size_t i = 0; i < HTTP2_HEADER_COUNT; i++)
        free((void *)stream->in.headers[i]);
    buf_free(&stream->body);
    buf_free(&stream->out);
    free(stream);
}

void streams_sweep(struct streams *streams)
{
    struct stream *following = NULL;

    for (struct stream *stream = TAILQ_FIRST(&streams->all); stream; stream = following) {
        following = TAILQ_NEXT(stream, next);
        if (!stream->reported)
            continue;
        streams->buffered -= stream->body.len;
        buf_free(&stream->body);
        if (stream->closed) {
            TAILQ_REMOVE(&streams->all, stream, next);
            free_stream(stream);
        }
    }
}

void streams_free(struct streams *streams)
{
    struct stream *following = NULL;

    nghttp2_session_del(streams->session);
    for (struct stream *stream = TAILQ_FIRST(&streams->all); stream; stream = following) {
        following = TAILQ_NEXT(stream, next);
        free_stream(stream);
    }
}
