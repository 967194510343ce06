/* Inside net/: what the transports do alike with the kernel's sockets. */
#ifndef NET_SOCKET_H
#define NET_SOCKET_H

#include "net/driver.h"

/* Non-blocking, and closed on exec. -1 on failure. */
int socket_open(int family, int type, int protocol, struct error *err);
bool socket_set(int fd, int level, int option, int value);
/* Explains the errno of a failed bind. Always false. */
bool socket_bind_failed(const struct address *address, struct error *err);
/* Binds to the first of `sources` that can reach `remote`, unless the list is empty. */
bool socket_bind_source(int fd, const struct address_list *sources, const struct address *remote,
                        struct error *err);
/* With `reset`, what the kernel has not sent yet is dropped. */
void socket_close(int fd, bool reset);

/* Operations of struct driver. */
int socket_connect_result(struct link *link);
ssize_t socket_write(struct link *link, const uint8_t *data, size_t len);
void socket_unlisten(struct listener *listener);

/* A listener with no sockets yet. */
struct listener *socket_listener_new(const struct listener *terms);
/* Listens on a bound socket, and takes it over even on failure. */
bool socket_listener_add(struct listener *listener, int fd, struct error *err);

#endif
