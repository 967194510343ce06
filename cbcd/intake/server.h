/* The CBEs' door: POST /cap over mutual TLS. */
#ifndef CBCD_INTAKE_SERVER_H
#define CBCD_INTAKE_SERVER_H

#include <event2/event.h>

#include "base/buf.h"
#include "cbcd/config/config.h"

struct cbe_server;
struct cbe_request;

/* Takes over `body`, and must see to it that cbe_request_answer is called once, now or later. */
typedef void cbe_request_fn(void *owner, struct cbe_request *request,
                            const struct client_config *client, struct buf body);

/* Loads and checks the certificates and the key, and opens no socket. Keeps `config`. */
struct cbe_server *cbe_server_new(const struct config *config, struct error *err);
/* Makes the process ignore SIGPIPE. connection.h has the limits. */
bool cbe_server_listen(struct cbe_server *server, struct event_base *base, cbe_request_fn *handle,
                       void *owner, struct error *err);
/* Every request must have been answered; answers leave while the loop runs. NULL is allowed. */
void cbe_server_free(struct cbe_server *server);

/* Takes over the configuration and certificates of a server that does not listen, and frees it. */
void cbe_server_become(struct cbe_server *server, struct cbe_server *fresh);

/* When that client's certificate expires; with NULL, cbcd's own. */
int64_t cbe_server_expiry(const struct cbe_server *server, const struct client_config *client);

/* Sends a CAP document and frees the request. Safe when the client has gone. */
void cbe_request_answer(struct cbe_request *request, int status, const char *cap);

#endif
