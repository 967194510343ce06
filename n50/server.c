#include "n50/server.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "n50/multipart.h"
#include "n50/sbi.h"

struct sender {
    const struct n50_amf *amf;
    n50_notify_fn *notify;
    void *owner;
};

struct caller {
    struct n50_server *server;
    struct http2 *http2;
    struct address address;
    bool is_stranger;
    bool is_up;
    const struct n50_amf *verified; /* the last that its certificate has passed for */
    TAILQ_ENTRY(caller) next;
};

struct n50_server {
    struct event_base *base;
    n50_complain_fn *complain;
    void *owner;
    struct sender *senders;
    size_t sender_count;
    TAILQ_HEAD(, caller) callers; /* the one that has been idle longest is first */
};

static bool has_address(const struct n50_amf *amf, const struct address *host)
{
    return address_list_has_host(&amf->connect, host) ||
           address_list_has_host(&amf->accept_from, host);
}

static bool has_certificate(struct caller *caller, const SSL *ssl, const struct n50_amf *amf,
                            struct error *err)
{
    if (caller->verified != amf && !mtls_verify(ssl, amf->tls, amf->tls_name, &amf->connect, err))
        return false;
    caller->verified = amf;
    return true;
}

static bool is_from(struct caller *caller, const struct n50_amf *amf, struct error *err)
{
    const SSL *ssl = http2_tls(caller->http2);

    if (!amf->tls)
        return has_address(amf, &caller->address) ||
               fail(err, "that is not the AMF's address; if it is, add it to accept_from");
    return ssl ? has_certificate(caller, ssl, amf, err) : fail(err, "this AMF must use TLS");
}

static const struct sender *find_sender(const struct n50_server *server, const char *path)
{
    if (!path || strncmp(path, N50_CALLBACK_PATH, strlen(N50_CALLBACK_PATH)) != 0)
        return NULL;
    for (size_t i = 0; i < server->sender_count; i++)
        if (strcmp(path + strlen(N50_CALLBACK_PATH), server->senders[i].amf->name) == 0)
            return &server->senders[i];
    return NULL;
}

/* Returns the status to answer with, and for any but 204 says why. */
static unsigned serve(struct caller *caller, const struct http2_message *request,
                      struct pdu_memory *memory, struct error *err)
{
    const struct sender *sender = find_sender(caller->server, request->headers[HTTP2_PATH]);
    struct n50_notification notification;

    if (request->excess) {
        error_set(
            err, ERROR_UNUSABLE,
            "the limits are %d octets of headers, %d of a body and %d of all unfinished bodies",
            HTTP2_MAX_HEADER_OCTETS, HTTP2_MAX_BODY, HTTP2_MAX_BUFFERED);
        return request->excess;
    }
    if (!sender) {
        error_set(err, ERROR_UNUSABLE, "that path is not the callback URI of a subscription");
        return 404;
    }
    if (!is_from(caller, sender->amf, err))
        return 403;
    if (strcmp(request->headers[HTTP2_METHOD], "POST") != 0) {
        error_set(err, ERROR_UNUSABLE, "the method must be POST");
        return 405;
    }
    if (!media_type_is(slice_of(request->headers[HTTP2_CONTENT_TYPE]), "multipart/related")) {
        error_set(err, ERROR_UNUSABLE, "the content type must be multipart/related");
        return 415;
    }
    return n50_read_notification(sbi_content(request), &notification, memory, err) &&
                   sender->notify(sender->owner, &notification, &caller->address, err)
               ? 204
               : 400;
}

static void tell_refusal(const struct caller *caller, const char *what, const char *why)
{
    struct error text;

    error_set(&text, ERROR_FAILED, "refused %s from %s: %s", what,
              address_label(&caller->address).text, why);
    text_make_printable(text.text);
    caller->server->complain(caller->server->owner, text.text);
}

/* The causes are those of TS 29.500 table 5.2.7.2-1. */
static void refuse(const struct caller *caller, int32_t stream, unsigned status, const char *why)
{
    struct n50_problem problem = {.status = status, .pws_cause = N50_NO_CAUSE};

    snprintf(problem.cause, sizeof(problem.cause), "%s",
             status == 400   ? "INVALID_MSG_FORMAT"
             : status == 404 ? "RESOURCE_URI_STRUCTURE_NOT_FOUND"
                             : "");
    snprintf(problem.detail, sizeof(problem.detail), "%.255s", why);

    struct n50_body body = n50_write_problem(&problem);
    struct http2_message response = sbi_response(status, &body);

    response.headers[HTTP2_ALLOW] = status == 405 ? "POST" : NULL;
    http2_respond(caller->http2, stream, &response);
    n50_body_free(&body);
    tell_refusal(caller, "a notification", why);
}

static void on_request(void *owner, int32_t stream, const struct http2_message *request)
{
    struct caller *caller = owner;
    struct pdu_memory memory = {0};
    struct error err;
    unsigned status = serve(caller, request, &memory, &err);

    if (status == 204) {
        http2_respond(caller->http2, stream, &(struct http2_message){.status = status});
        TAILQ_REMOVE(&caller->server->callers, caller, next);
        TAILQ_INSERT_TAIL(&caller->server->callers, caller, next);
    } else {
        refuse(caller, stream, status, err.text);
    }
    pdu_memory_free(&memory);
}

static void hang_up(struct n50_server *server, struct caller *caller)
{
    TAILQ_REMOVE(&server->callers, caller, next);
    http2_close(caller->http2);
    free(caller);
}

/* Strangers are counted apart, so that they cannot crowd out an AMF. */
static void make_room_for(const struct caller *newest)
{
    struct n50_server *server = newest->server;
    size_t most =
        newest->is_stranger ? N50_STRANGERS : server->sender_count * N50_CONNECTIONS_PER_AMF;
    struct caller *idlest = NULL;
    struct caller *caller;
    size_t others = 0;

    TAILQ_FOREACH (caller, &server->callers, next)
        if (caller != newest && caller->is_stranger == newest->is_stranger && others++ == 0)
            idlest = caller;
    if (idlest && others >= most)
        hang_up(server, idlest);
}

static bool on_certificate(void *owner, const SSL *ssl, struct error *err)
{
    struct caller *caller = owner;
    const struct n50_server *server = caller->server;

    error_set(err, ERROR_FORBIDDEN, "no AMF uses TLS");
    for (size_t i = 0; i < server->sender_count; i++) {
        const struct n50_amf *amf = server->senders[i].amf;

        if (amf->tls && has_certificate(caller, ssl, amf, err)) {
            caller->is_stranger = false;
            make_room_for(caller);
            return true;
        }
    }
    return false;
}

static void on_up(void *owner)
{
    struct caller *caller = owner;

    caller->is_up = true;
}

static void on_down(void *owner, const char *why)
{
    struct caller *caller = owner;

    if (!caller->is_up)
        tell_refusal(caller, "a connection", why);
    caller->http2 = NULL;
    hang_up(caller->server, caller);
}

/* The caller is shown the certificate for the AMF at its address, or else for the first with TLS.
 */
void n50_server_accept(struct n50_server *server, struct link *link)
{
    static const struct http2_handlers handlers = {
        .admit = on_certificate, .up = on_up, .request = on_request, .down = on_down};
    struct caller *caller = xcalloc(1, sizeof(*caller));
    SSL_CTX *first = NULL;
    SSL_CTX *own = NULL;

    *caller = (struct caller){.server = server, .address = *link_remote(link), .is_stranger = true};
    for (size_t i = 0; i < server->sender_count; i++) {
        const struct n50_amf *amf = server->senders[i].amf;

        first = first ? first : amf->tls;
        if (has_address(amf, &caller->address)) {
            caller->is_stranger = false;
            own = own ? own : amf->tls;
        }
    }
    caller->http2 = http2_accept(server->base, link, own ? own : first, &handlers, caller);
    TAILQ_INSERT_TAIL(&server->callers, caller, next);
    make_room_for(caller);
}

void n50_server_add(struct n50_server *server, const struct n50_amf *amf, n50_notify_fn *notify,
                    void *owner)
{
    *ARRAY_ADD(server->senders, server->sender_count) = (struct sender){amf, notify, owner};
}

void n50_server_remove(struct n50_server *server, const struct n50_amf *amf)
{
    struct caller *caller;
    size_t kept = 0;

    for (size_t i = 0; i < server->sender_count; i++)
        if (server->senders[i].amf != amf)
            server->senders[kept++] = server->senders[i];
    server->sender_count = kept;
    TAILQ_FOREACH (caller, &server->callers, next)
        if (caller->verified == amf)
            caller->verified = NULL;
}

struct n50_server *n50_server_new(struct event_base *base, n50_complain_fn *complain, void *owner)
{
    struct n50_server *server = xcalloc(1, sizeof(*server));

    *server = (struct n50_server){.base = base, .complain = complain, .owner = owner};
    TAILQ_INIT(&server->callers);
    return server;
}

void n50_server_hang_up(struct n50_server *server)
{
    struct caller *following = NULL;

    for (struct caller *caller = TAILQ_FIRST(&server->callers); caller; caller = following) {
        following = TAILQ_NEXT(caller, next);
        hang_up(server, caller);
    }
}

void n50_server_free(struct n50_server *server)
{
    n50_server_hang_up(server);
    free(server->senders);
    free(server);
}
