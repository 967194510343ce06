/* Links over TCP. */
#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "net/socket.h"

/* A peer that has gone is noticed in 30 s, whether or not data is waiting for it. */
#define IDLE_SECONDS 10
#define PROBE_SECONDS 5
#define GIVE_UP_MS 30000

static int open_tcp(const struct address *address, struct error *err)
{
    int fd = socket_open(address->any.sa_family, SOCK_STREAM, IPPROTO_TCP, err);

    if (fd < 0)
        return -1;
    if (socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) && socket_set(fd, SOL_TCP, TCP_NODELAY, 1) &&
        socket_set(fd, SOL_SOCKET, SO_KEEPALIVE, 1) &&
        socket_set(fd, SOL_TCP, TCP_KEEPIDLE, IDLE_SECONDS) &&
        socket_set(fd, SOL_TCP, TCP_KEEPINTVL, PROBE_SECONDS) &&
        socket_set(fd, SOL_TCP, TCP_USER_TIMEOUT, GIVE_UP_MS))
        return fd;
    error_set(err, ERROR_FAILED, "cannot set up a TCP socket: %s", strerror(errno));
    close(fd);
    return -1;
}

static bool tcp_connect(struct link *link, struct error *err)
{
    int fd = open_tcp(&link->remote, err);

    if (fd < 0)
        return false;
    link_watch(link, fd);
    if (!socket_bind_source(fd, &link->options.local, &link->remote, err))
        return false;
    if (connect(fd, &link->remote.any, link->remote.len) != 0 && errno != EINPROGRESS)
        return fail(err, "%s", strerror(errno));
    return true;
}

static ssize_t tcp_read(struct link *link, uint8_t *data, size_t len, bool *last)
{
    *last = false;
    return recv(link->fd, data, len, 0);
}

static void tcp_close(struct link *link)
{
    int unacknowledged = 0;

    if (link->fd >= 0)
        socket_close(link->fd, ioctl(link->fd, SIOCOUTQ, &unacknowledged) != 0 || unacknowledged);
}

static bool listen_on(struct listener *listener, const struct address *address, struct error *err)
{
    int fd = open_tcp(address, err);

    if (fd < 0)
        return false;
    /* [::] alone takes IPv4 too; in a list it must leave room for 0.0.0.0. */
    if (address->any.sa_family == AF_INET6)
        socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, listener->options.local.count > 1);
    if (bind(fd, &address->any, address->len) == 0)
        return socket_listener_add(listener, fd, err);
    socket_bind_failed(address, err);
    close(fd);
    return false;
}

static struct listener *tcp_listen(const struct listener *terms, struct error *err)
{
    struct listener *listener = socket_listener_new(terms);

    for (size_t i = 0; i < terms->options.local.count; i++) {
        if (!listen_on(listener, &terms->options.local.items[i], err)) {
            socket_unlisten(listener);
            return NULL;
        }
    }
    return listener;
}

const struct driver tcp_driver = {
    .connect = tcp_connect,
    .connect_result = socket_connect_result,
    .read = tcp_read,
    .write = socket_write,
    .close = tcp_close,
    .listen = tcp_listen,
    .unlisten = socket_unlisten,
};
