#include "cbcd/intake/server.h"

#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/mem.h"
#include "cbcd/cap/cap.h"
#include "cbcd/intake/connection.h"

#define HTTP_FORBIDDEN 403

struct cbe_server {
    const struct config *config;
    struct tls *tls;
    struct connections *connections;
    cbe_request_fn *handle;
    void *owner;
};

struct cbe_request {
    struct evhttp_request *http;
};

static void reply(struct evhttp_request *http, int status, const char *cap)
{
    evhttp_add_header(evhttp_request_get_output_headers(http), "Content-Type",
                      "application/cap+xml; charset=utf-8");
    connection_reply(http, status, cap);
}

/* Also ends the connection: libevent would take the unread body of a HEAD for the next request. */
static void refuse(struct evhttp_request *http, int status, const char *note)
{
    struct evkeyvalq *headers = evhttp_request_get_output_headers(http);
    char *line = xasprintf("refused with %d: %s", status, note);
    char *cap = cap_answer(NULL, false, note, time(NULL));

    connection_complain(http, line);
    evhttp_add_header(headers, "Connection", "close");
    if (status == HTTP_BADMETHOD)
        evhttp_add_header(headers, "Allow", "POST");
    reply(http, status, evhttp_request_get_command(http) == EVHTTP_REQ_HEAD ? "" : cap);
    free(cap);
    free(line);
}

static void accept_request(const struct cbe_server *server, struct evhttp_request *http,
                           const struct client_config *client)
{
    struct cbe_request *request = xcalloc(1, sizeof(*request));
    struct evbuffer *input = evhttp_request_get_input_buffer(http);
    size_t len = evbuffer_get_length(input);
    struct buf body = {0};

    request->http = http;
    evbuffer_remove(input, buf_extend(&body, len), len);
    server->handle(server->owner, request, client, body);
}

static void on_request(void *server, struct evhttp_request *http,
                       const struct client_config *client)
{
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));

    if (!client)
        refuse(http, HTTP_FORBIDDEN,
               "This certificate is not that of a known CBE, or no longer valid; the operator must "
               "list a valid one under cbe.clients.");
    else if (!path || strcmp(path, "/cap") != 0)
        refuse(http, HTTP_NOTFOUND, "There is no such path; send alerts with POST /cap.");
    else if (evhttp_request_get_command(http) != EVHTTP_REQ_POST)
        refuse(http, HTTP_BADMETHOD, "The method must be POST; send alerts with POST /cap.");
    else
        accept_request(server, http, client);
}

struct cbe_server *cbe_server_new(const struct config *config, struct error *err)
{
    struct cbe_server server = {.config = config, .tls = tls_load(config, err)};

    return server.tls ? xmemdup(&server, sizeof(server)) : NULL;
}

bool cbe_server_listen(struct cbe_server *server, struct event_base *base, cbe_request_fn *handle,
                       void *owner, struct error *err)
{
    server->handle = handle;
    server->owner = owner;
    server->connections =
        connections_open(base, &server->config->cbe.listen, server->tls, on_request, server, err);
    return server->connections;
}

void cbe_server_free(struct cbe_server *server)
{
    if (!server)
        return;
    connections_close(server->connections);
    tls_free(server->tls);
    free(server);
}

void cbe_server_become(struct cbe_server *server, struct cbe_server *fresh)
{
    connections_use(server->connections, fresh->tls);
    tls_free(server->tls);
    server->tls = fresh->tls;
    server->config = fresh->config;
    free(fresh);
}

int64_t cbe_server_expiry(const struct cbe_server *server, const struct client_config *client)
{
    return tls_expiry(server->tls, client);
}

void cbe_request_answer(struct cbe_request *request, int status, const char *cap)
{
    reply(request->http, status, cap);
    free(request);
}
