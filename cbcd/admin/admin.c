#include "cbcd/admin/admin.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/admin/socket.h"

#define MAX_CONNECTIONS 64
#define MAX_LINE 65536
#define IDLE_SECONDS 30

struct connection {
    struct call call; /* first, so that a call is its connection */
    struct admin *admin;
    struct bufferevent *stream;
    TAILQ_ENTRY(connection) next;
};

struct admin {
    struct daemon *daemon;
    struct evconnlistener *listener;
    TAILQ_HEAD(, connection) connections;
    size_t connection_count;
};

static void close_connection(struct connection *connection)
{
    struct admin *admin = connection->admin;

    TAILQ_REMOVE(&admin->connections, connection, next);
    if (admin->connection_count-- == MAX_CONNECTIONS)
        evconnlistener_enable(admin->listener);
    bufferevent_free(connection->stream);
    json_decref(connection->call.request);
    buf_free(&connection->call.body);
    free(connection);
}

static void on_written(struct bufferevent *stream, void *owner)
{
    (void)stream;
    close_connection(owner);
}

static void on_trouble(struct bufferevent *stream, short what, void *owner)
{
    (void)stream, (void)what;
    close_connection(owner);
}

static int add_to_stream(const char *text, size_t len, void *stream)
{
    return bufferevent_write(stream, text, len);
}

void call_reply(struct call *call, json_t *result, const char *error)
{
    struct connection *connection = (struct connection *)call;
    json_t *reply = json_pack("{s:o*, s:s*}", "result", result, "error", error);

    bufferevent_disable(connection->stream, EV_READ);
    bufferevent_setcb(connection->stream, NULL, on_written, on_trouble, connection);
    json_dump_callback(reply, add_to_stream, connection->stream, JSON_COMPACT);
    bufferevent_write(connection->stream, "\n", 1);
    json_decref(reply);
}

void call_finish(void *call, const struct error *err)
{
    json_t *result = ((struct call *)call)->result;

    if (err)
        json_decref(result);
    call_reply(call, err ? NULL : result, err ? err->text : NULL);
}

const char *call_text(const struct call *call, const char *name)
{
    const char *text = json_string_value(json_object_get(call->request, name));

    return text ? text : "";
}

int64_t call_number(const struct call *call, const char *name)
{
    return json_integer_value(json_object_get(call->request, name));
}

/* False until the line is there, and for good if it is no request. */
static bool read_request(struct call *call, struct evbuffer *input)
{
    char *line = evbuffer_readln(input, NULL, EVBUFFER_EOL_LF);
    bool complete = line || evbuffer_get_length(input) > MAX_LINE;

    call->request = line ? json_loads(line, 0, NULL) : NULL;
    free(line);
    if (json_is_object(call->request) && (uint64_t)call_number(call, "body") <= CAP_MAX_OCTETS)
        return true;
    if (complete)
        call_reply(call, NULL, "that is not a request of cbcctl, or it is too large");
    return false;
}

/* While a command runs, nothing is read, so its connection stays whatever the client does. */
static void on_readable(struct bufferevent *stream, void *owner)
{
    struct call *call = owner;
    struct evbuffer *input = bufferevent_get_input(stream);

    if (!call->request && !read_request(call, input))
        return;

    size_t len = (size_t)call_number(call, "body");

    if (evbuffer_get_length(input) < len)
        return;
    evbuffer_remove(input, buf_extend(&call->body, len), len);
    bufferevent_disable(stream, EV_READ);
    call_run(call);
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *from,
                      int from_len, void *owner)
{
    static const struct timeval idle = {IDLE_SECONDS, 0};
    struct admin *admin = owner;
    struct bufferevent *stream =
        bufferevent_socket_new(admin->daemon->base, fd, BEV_OPT_CLOSE_ON_FREE);

    (void)from, (void)from_len;
    if (!stream) {
        close(fd);
        return;
    }

    struct connection *connection = xcalloc(1, sizeof(*connection));

    *connection =
        (struct connection){.call.daemon = admin->daemon, .admin = admin, .stream = stream};
    TAILQ_INSERT_TAIL(&admin->connections, connection, next);
    if (++admin->connection_count == MAX_CONNECTIONS)
        evconnlistener_disable(listener);
    bufferevent_setcb(stream, on_readable, NULL, on_trouble, connection);
    bufferevent_set_timeouts(stream, &idle, &idle);
    bufferevent_enable(stream, EV_READ);
}

struct admin *admin_open(struct daemon *daemon, struct error *err)
{
    int fd = control_listen(daemon->config->control_socket, err);

    if (fd < 0)
        return NULL;

    struct admin *admin = xcalloc(1, sizeof(*admin));

    admin->daemon = daemon;
    TAILQ_INIT(&admin->connections);
    admin->listener = evconnlistener_new(daemon->base, on_accept, admin,
                                         LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
    if (!admin->listener)
        abort();
    return admin;
}

void admin_close(struct admin *admin)
{
    struct connection *following = NULL;

    if (!admin)
        return;
    for (struct connection *each = TAILQ_FIRST(&admin->connections); each; each = following) {
        following = TAILQ_NEXT(each, next);
        close_connection(each);
    }
    evconnlistener_free(admin->listener);
    unlink(admin->daemon->config->control_socket);
    free(admin);
}
