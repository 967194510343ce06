#include "cbcd/admin/admin.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/admin/socket.h"

#define MAX_CONNECTIONS 64
#define MAX_FOR_READERS 32 /* so that there is always room for a cancellation */
#define MAX_STREAMS 8
#define MAX_LINE 65536
#define IDLE_SECONDS 30
#define MAX_BEHIND (16 * 1024 * 1024)

struct connection {
    struct call call; /* first, so that a call is its connection */
    struct admin *admin;
    struct bufferevent *stream;
    bool streams;
    TAILQ_ENTRY(connection) next;
};

struct admin {
    const struct admin_parts *parts;
    struct evconnlistener *listener;
    TAILQ_HEAD(, connection) connections;
    size_t connection_count;
    size_t stream_count;
};

static void close_connection(struct connection *connection)
{
    struct admin *admin = connection->admin;

    TAILQ_REMOVE(&admin->connections, connection, next);
    admin->stream_count -= connection->streams;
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

static void on_error(struct bufferevent *stream, short what, void *owner)
{
    (void)stream, (void)what;
    close_connection(owner);
}

/* Takes over the result. The caller frees the line. */
static char *reply_line(json_t *result, const char *error)
{
    json_t *reply = json_pack("{s:o*, s:s*}", "result", result, "error", error);
    char *line = json_dumps(reply, JSON_COMPACT);

    json_decref(reply);
    return line ? line : xstrdup("{\"error\":\"the result could not be written\"}");
}

static void free_line(const void *line, size_t len, void *unused)
{
    (void)unused;
    explicit_bzero((void *)line, len); /* a trust file may hold a secret */
    free((void *)line);
}

static void send_line(struct connection *connection, char *line)
{
    struct evbuffer *output = bufferevent_get_output(connection->stream);

    bufferevent_disable(connection->stream, EV_READ);
    bufferevent_setcb(connection->stream, NULL, on_written, on_error, connection);
    evbuffer_add_reference(output, line, strlen(line), free_line, NULL);
    evbuffer_add(output, "\n", 1);
}

void call_reply(struct call *call, json_t *result, const char *error)
{
    if (call->audited)
        call_audit(call, error);
    send_line((struct connection *)call, reply_line(result, error));
}

struct later {
    struct call *call;
    bool (*make)(void *job, struct error *err);
    void (*done)(void *job);
    void *job;
    char *line;
};

static void make_later(void *job)
{
    struct later *later = job;
    struct error err;
    bool ok = later->make(later->job, &err);

    later->line = reply_line(later->call->result, ok ? NULL : err.text);
}

static void on_made(void *job)
{
    struct later *later = job;

    later->done(later->job);
    send_line((struct connection *)later->call, later->line);
    free(later);
}

void call_reply_later(struct call *call, bool (*make)(void *job, struct error *err),
                      void (*done)(void *job), void *job)
{
    const struct later later = {call, make, done, job, NULL};

    worker_add(call->parts->worker, make_later, on_made, xmemdup(&later, sizeof(later)));
}

static void discard_input(struct bufferevent *stream, void *owner)
{
    (void)owner;
    evbuffer_drain(bufferevent_get_input(stream), SIZE_MAX);
}

void call_start_stream(struct call *call)
{
    struct connection *connection = (struct connection *)call;

    if (connection->admin->stream_count == MAX_STREAMS) {
        call_reply(call, NULL, "the limit of 8 traces at once is reached");
        return;
    }
    call_reply(call, json_object(), NULL);
    connection->streams = true;
    connection->admin->stream_count++;
    bufferevent_setcb(connection->stream, discard_input, NULL, on_error, connection);
    bufferevent_set_timeouts(connection->stream, NULL, NULL);
    bufferevent_enable(connection->stream, EV_READ); /* to see the client go */
}

bool admin_has_streams(const struct admin *admin)
{
    return admin && admin->stream_count;
}

void admin_stream(struct admin *admin, const struct buf *octets)
{
    struct connection *following = NULL;

    for (struct connection *each = TAILQ_FIRST(&admin->connections); each; each = following) {
        following = TAILQ_NEXT(each, next);
        if (each->streams && evbuffer_get_length(bufferevent_get_output(each->stream)) > MAX_BEHIND)
            close_connection(each);
        else if (each->streams)
            bufferevent_write(each->stream, octets->data, octets->len);
    }
}

void call_finish(void *call, const struct error *err)
{
    json_t *result = ((struct call *)call)->result;

    if (err)
        json_decref(result);
    call_reply(call, err ? NULL : result, err ? err->text : NULL);
}

void call_transact(struct call *call, transaction_fn *run, transaction_done_fn *done, void *owner)
{
    struct transactions *transactions = call->parts->transactions;

    transact_for(transactions, call->caller.name.text, transactions->site, run, done, owner);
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

int64_t call_number_or(const struct call *call, const char *name, int64_t otherwise)
{
    return json_object_get(call->request, name) ? call_number(call, name) : otherwise;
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
        bufferevent_socket_new(admin->parts->base, fd, BEV_OPT_CLOSE_ON_FREE);

    (void)from, (void)from_len;
    if (!stream) {
        close(fd);
        return;
    }

    struct connection *connection = xcalloc(1, sizeof(*connection));

    *connection = (struct connection){.call.parts = admin->parts, .admin = admin, .stream = stream};
    TAILQ_INSERT_TAIL(&admin->connections, connection, next);
    if (++admin->connection_count == MAX_CONNECTIONS)
        evconnlistener_disable(listener);
    bufferevent_setcb(stream, on_readable, NULL, on_error, connection);
    bufferevent_set_timeouts(stream, &idle, &idle);
    connection->call.caller = caller_identify(fd, &admin->parts->transactions->site->config->admin);
    if (connection->call.caller.right == RIGHT_NONE)
        call_reply(&connection->call, NULL,
                   "this user is in neither admin.readers nor admin.senders");
    else if (connection->call.caller.right == RIGHT_READ &&
             admin->connection_count > MAX_FOR_READERS)
        call_reply(&connection->call, NULL, "too many commands are under way; try again");
    else
        bufferevent_enable(stream, EV_READ);
}

void admin_open_to(const struct config *config)
{
    chmod(config->control_socket,
          config->admin.readers.count || config->admin.senders.count ? 0666 : 0600);
}

struct admin *admin_open(const struct admin_parts *parts, struct error *err)
{
    int fd = control_listen(parts->transactions->site->config->control_socket, err);

    if (fd < 0)
        return NULL;

    struct admin *admin = xcalloc(1, sizeof(*admin));

    admin->parts = parts;
    TAILQ_INIT(&admin->connections);
    admin->listener = evconnlistener_new(parts->base, on_accept, admin,
                                         LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
    if (!admin->listener)
        abort();
    admin_open_to(parts->transactions->site->config);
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
    unlink(admin->parts->transactions->site->config->control_socket);
    free(admin);
}
