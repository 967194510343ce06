#include "net/socket.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "base/mem.h"

static const struct timeval accept_pause = {0, 100000};

struct socket_listener {
    struct listener listener;
    struct event *sockets[ADDRESS_LIST_MAX];
    size_t count;
    struct event *pause;
    bool starved; /* so that the log says it once */
};

int socket_open(int family, int type, int protocol, struct error *err)
{
    int fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);

    if (fd < 0)
        error_set(err, ERROR_FAILED, "cannot open a socket: %s", strerror(errno));
    return fd;
}

bool socket_set(int fd, int level, int option, int value)
{
    return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

bool socket_bind_failed(const struct address *address, struct error *err)
{
    int cause = errno;
    const char *cure = cause == EADDRINUSE      ? "; stop what uses it, or choose another port"
                       : cause == EADDRNOTAVAIL ? "; give an address of this machine"
                                                : "";

    return fail(err, "cannot bind to %s: %s%s", address_label(address).text, strerror(cause), cure);
}

bool socket_bind_source(int fd, const struct address_list *sources, const struct address *remote,
                        struct error *err)
{
    for (size_t i = 0; i < sources->count; i++) {
        const struct address *source = &sources->items[i];

        if (source->any.sa_family == remote->any.sa_family)
            return bind(fd, &source->any, source->len) == 0 || socket_bind_failed(source, err);
    }
    return !sources->count || fail(err, "no address to send from has the same IP version");
}

void socket_close(int fd, bool reset)
{
    struct linger at_once = {.l_onoff = 1, .l_linger = 0};

    if (reset)
        setsockopt(fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
    close(fd);
}

int socket_connect_result(struct link *link)
{
    struct address local = {.len = sizeof(local.v6)};
    int result = 0;
    socklen_t len = sizeof(result);

    if (getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &result, &len) != 0 ||
        (!result && getsockname(link->fd, &local.any, &local.len) != 0))
        return errno;

    /* With nobody listening on a local port, the kernel may pick that very port to send from. */
    bool to_itself = !result && address_same_host(&local, &link->remote) &&
                     address_port(&local) == address_port(&link->remote);

    return to_itself ? ECONNREFUSED : result;
}

ssize_t socket_write(struct link *link, const uint8_t *data, size_t len)
{
    return send(link->fd, data, len, MSG_NOSIGNAL);
}

static void on_pause_over(evutil_socket_t fd, short what, void *arg)
{
    struct socket_listener *self = arg;

    (void)fd, (void)what;
    for (size_t i = 0; i < self->count; i++)
        event_add(self->sockets[i], NULL);
}

/* The connection stays in the backlog, and would wake the loop again at once. */
static void pause_accepting(struct socket_listener *self, int cause)
{
    if (!self->starved)
        log_warning("cannot accept a link on %s for now: %s",
                    address_label(&self->listener.options.local.items[0]).text, strerror(cause));
    self->starved = true;
    for (size_t i = 0; i < self->count; i++)
        event_del(self->sockets[i]);
    evtimer_add(self->pause, &accept_pause);
}

/* One link a turn. It inherits the options of the listening socket. */
static void on_connection(evutil_socket_t listening, short what, void *arg)
{
    struct socket_listener *self = arg;
    struct address remote = {.len = sizeof(remote.v6)};
    int fd = accept4(listening, &remote.any, &remote.len, SOCK_NONBLOCK | SOCK_CLOEXEC);

    (void)what;
    if (fd >= 0) {
        self->starved = false;
        self->listener.accept(self->listener.owner, link_accepted(&self->listener, &remote, fd));
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        pause_accepting(self, errno);
    }
}

struct listener *socket_listener_new(const struct listener *terms)
{
    struct socket_listener *self = xcalloc(1, sizeof(*self));

    self->listener = *terms;
    self->pause = evtimer_new(terms->base, on_pause_over, self);
    return &self->listener;
}

bool socket_listener_add(struct listener *listener, int fd, struct error *err)
{
    struct socket_listener *self = (struct socket_listener *)listener;
    const struct address *address = &listener->options.local.items[self->count];
    struct event *event = event_new(listener->base, fd, EV_READ | EV_PERSIST, on_connection, self);

    self->sockets[self->count++] = event;
    if (listen(fd, SOMAXCONN) != 0)
        return socket_bind_failed(address, err);
    event_add(event, NULL);
    return true;
}

void socket_unlisten(struct listener *listener)
{
    struct socket_listener *self = (struct socket_listener *)listener;

    for (size_t i = 0; i < self->count; i++) {
        int fd = event_get_fd(self->sockets[i]);

        event_free(self->sockets[i]);
        close(fd);
    }
    event_free(self->pause);
    free(self);
}
