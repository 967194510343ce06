/* cbcctl's end of the control socket. */
#ifndef CBCCTL_CLIENT_H
#define CBCCTL_CLIENT_H

#include "cbcctl/command.h"

/* The socket, or -1. */
int client_connect(const struct invocation *call, struct error *err);

/*
 * Sends a request, with a body unless that is NULL, and reads the reply. Sets `result` whenever the
 * daemon gives one, which it may do beside an error. Whatever follows the reply is left in `rest`.
 */
bool client_exchange(int fd, json_t *request, const struct buf *body, json_t **result,
                     struct buf *rest, struct error *err);

/* The same on a connection of its own. */
bool client_ask(const struct invocation *call, json_t *request, const struct buf *body,
                json_t **result, struct error *err);

/* Sends the invocation's request, and prints the result. */
bool client_run(const struct invocation *call, const struct buf *body, struct error *err);

#endif
