/*
 * The control socket, for both its ends. A request is one line of JSON with a "command", followed
 * by as many octets as its "body" says. The reply is one line with a "result", an "error", or both.
 * After the reply to "trace" come pcap records.
 */
#ifndef CBCD_ADMIN_SOCKET_H
#define CBCD_ADMIN_SOCKET_H

#include "base/error.h"

/* Each returns the socket, or -1. The path may be longer than a socket address holds. */
int control_connect(const char *path, struct error *err);
/* Takes the place of a socket that nothing listens on. */
int control_listen(const char *path, struct error *err);

#endif
