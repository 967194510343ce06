/*
 * The connections to the CBE port. libevent 2.1's HTTP server has no cap on them, no overall
 * deadline and no staged close, so this follows each one from its accept to its end and adds those.
 */
#ifndef CBCD_INTAKE_CONNECTION_H
#define CBCD_INTAKE_CONNECTION_H

#include <event2/http.h>

#include "cbcd/intake/tls.h"

/* One connection more closes the one of the same kind that has been still the longest. */
#define CBE_MAX_STRANGERS 256 /* in the handshake, or closing */
#define CBE_MAX_UNLISTED 8    /* with a certificate from the CA that no client has */
#define CBE_MAX_PER_CLIENT 128

#define CBE_MAX_HEADER_OCTETS (16 * 1024)

/* Of one CBE, from their first octet to their answer. A further one is not read until its turn. */
#define CBE_MAX_LARGE_BODIES 4
#define CBE_LARGE_BODY ((size_t)256 * 1024)

#define CBE_HANDSHAKE_SECONDS 10
#define CBE_REQUEST_SECONDS 60 /* from its first octet to its last */
#define CBE_IDLE_SECONDS 300

#define CBE_LOG_LINES 20 /* about strangers, and as many about the others, in CBE_LOG_SECONDS */
#define CBE_LOG_SECONDS 10

struct connections;

/* Gets each whole request, for connection_reply. `client` is NULL unless its certificate is listed
 * and valid. */
typedef void connection_request_fn(void *owner, struct evhttp_request *request,
                                   const struct client_config *client);

struct connections *connections_open(struct event_base *base, const struct address *address,
                                     const struct tls *tls, connection_request_fn *handle,
                                     void *owner, struct error *err);
/* Open connections stay, and are whichever client now has their certificate, if any. */
void connections_use(struct connections *all, const struct tls *tls);
/* NULL is allowed. */
void connections_close(struct connections *all);

/* Sends the answer and frees the request, even if its connection has gone. */
void connection_reply(struct evhttp_request *request, int status, const char *body);

/* Logs, at a limited rate, who made the request and then `text`. Only from the handler. */
void connection_complain(struct evhttp_request *request, const char *text);

#endif
