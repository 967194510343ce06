/* Links over usrsctp, for a kernel that has no SCTP. An association has a single path. */
#include <stdlib.h>
#include <string.h>
#include <usrsctp.h>

#include "base/mem.h"
#include "net/socket.h"
#include "net/tunnel.h"

#define SET(socket, level, option, value)                                                          \
    (usrsctp_setsockopt(socket, level, option, &(value), sizeof(value)) == 0)

struct association {
    struct socket *socket;
    struct path *path;
};

/* usrsctp sees no IP addresses, so listeners on one SCTP port share its listening socket. */
struct port {
    uint16_t number;
    struct socket *socket;
    struct event *pending;
    unsigned users;
};

struct udp_listener {
    struct listener listener;
    TAILQ_ENTRY(udp_listener) next;
    struct endpoint {
        struct tunnel *tunnel;
        struct port *port;
    } endpoints[ADDRESS_LIST_MAX];
    size_t count;
};

static TAILQ_HEAD(, udp_listener) listeners = TAILQ_HEAD_INITIALIZER(listeners);

/* Closing aborts the association, because its tunnel will not be there for a shutdown. */
static bool set_options(struct socket *socket)
{
    int on = 1;
    int buffer = 2 * LINK_MAX_MESSAGE;
    struct linger at_once = {.l_onoff = 1, .l_linger = 0};
    struct sctp_event changes = {.se_type = SCTP_ASSOC_CHANGE, .se_on = 1};
    struct sctp_rtoinfo rto = {
        .srto_initial = RTO_MIN_MS, .srto_min = RTO_MIN_MS, .srto_max = RTO_MAX_MS};
    struct sctp_assocparams association = {.sasoc_asocmaxrxt = ASSOCIATION_RETRIES};
    struct sctp_paddrparams path = {.spp_flags = SPP_HB_ENABLE, .spp_hbinterval = HEARTBEAT_MS};

    return usrsctp_set_non_blocking(socket, 1) == 0 && SET(socket, SOL_SOCKET, SO_SNDBUF, buffer) &&
           SET(socket, SOL_SOCKET, SO_LINGER, at_once) &&
           SET(socket, IPPROTO_SCTP, SCTP_NODELAY, on) &&
           SET(socket, IPPROTO_SCTP, SCTP_EVENT, changes) &&
           SET(socket, IPPROTO_SCTP, SCTP_RTOINFO, rto) &&
           SET(socket, IPPROTO_SCTP, SCTP_ASSOCINFO, association) &&
           SET(socket, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, path);
}

static struct sockaddr_conn address_of(struct path *path, uint16_t port)
{
    return (struct sockaddr_conn){AF_CONN, htons(port), path};
}

/* With no path, it is bound to all of them. */
static struct socket *open_socket(struct path *path, uint16_t port, struct error *err)
{
    struct sockaddr_conn local = address_of(path, port);
    struct socket *socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);

    if (socket && set_options(socket) &&
        usrsctp_bind(socket, (struct sockaddr *)&local, sizeof(local)) == 0)
        return socket;
    error_set(err, ERROR_FAILED, "cannot open SCTP port %u: %s", port, strerror(errno));
    if (socket)
        usrsctp_close(socket);
    return NULL;
}

static void close_socket(struct socket *socket)
{
    usrsctp_set_upcall(socket, NULL, NULL);
    usrsctp_close(socket);
}

/* usrsctp calls this from deep inside itself, so the work is left to the loop. */
static void wake_link(struct socket *socket, void *arg, int flags)
{
    struct link *link = arg;

    (void)socket, (void)flags;
    event_active(link->writable, 0, 0);
    event_active(link->readable, 0, 0);
}

static void attach(struct link *link, struct socket *socket, struct path *path)
{
    link->association = xmemdup(&(struct association){socket, path}, sizeof(struct association));
    usrsctp_set_upcall(socket, wake_link, link);
}

static bool udp_connect(struct link *link, struct error *err)
{
    const struct address_list *local = &link->options.local;
    struct path *path = path_connect(link, err);

    if (!path)
        return false;

    struct sockaddr_conn remote = address_of(path, address_port(&link->remote));
    struct socket *socket = open_socket(path, local->count ? address_port(local->items) : 0, err);

    if (!socket) {
        path_release(path);
        return false;
    }
    link_watch(link, -1);
    attach(link, socket, path);
    if (usrsctp_connect(socket, (struct sockaddr *)&remote, sizeof(remote)) != 0 &&
        errno != EINPROGRESS)
        return fail(err, "%s", strerror(errno));
    return true;
}

static int udp_connect_result(struct link *link)
{
    int events = usrsctp_get_events(link->association->socket);

    if (events & SCTP_EVENT_ERROR)
        return ECONNREFUSED;
    return events & SCTP_EVENT_WRITE ? 0 : EINPROGRESS;
}

static ssize_t udp_read(struct link *link, uint8_t *data, size_t len, bool *last)
{
    struct sctp_assoc_change change;
    struct sctp_rcvinfo info;
    socklen_t info_len = sizeof(info);
    unsigned info_type = 0;
    int flags = 0;
    ssize_t got = usrsctp_recvv(link->association->socket, data, len, NULL, NULL, &info, &info_len,
                                &info_type, &flags);

    if (got > 0 && flags & MSG_NOTIFICATION) {
        memcpy(&change, data, sizeof(change));
        errno = change.sac_state == SCTP_RESTART ? PEER_RESTARTED : EINTR;
        return -1;
    }
    if (got < 0 && errno == ECONNABORTED)
        errno = ETIMEDOUT; /* which is what usrsctp means by it */
    *last = got > 0 && flags & MSG_EOR;
    return got;
}

static ssize_t udp_write(struct link *link, const uint8_t *data, size_t len)
{
    struct sctp_sndinfo info = {.snd_ppid = htonl(link->options.ppid)};

    return usrsctp_sendv(link->association->socket, data, len, NULL, 0, &info, sizeof(info),
                         SCTP_SENDV_SNDINFO, 0);
}

static void udp_close(struct link *link)
{
    if (!link->association)
        return;
    close_socket(link->association->socket);
    path_release(link->association->path);
    free(link->association);
}

/* Who listens on that SCTP port of that tunnel, or with no tunnel, of any. */
static struct udp_listener *find_listener(const struct tunnel *tunnel, uint16_t number,
                                          struct port **port)
{
    struct udp_listener *self = NULL;

    TAILQ_FOREACH (self, &listeners, next) {
        for (size_t i = 0; i < self->count; i++) {
            *port = self->endpoints[i].port;
            if ((*port)->number == number && (!tunnel || self->endpoints[i].tunnel == tunnel))
                return self;
        }
    }
    return NULL;
}

static void on_association(evutil_socket_t fd, short what, void *arg)
{
    struct port *port = arg;
    struct sockaddr_conn from = {0};
    socklen_t len = sizeof(from);
    struct socket *socket = usrsctp_accept(port->socket, (struct sockaddr *)&from, &len);

    (void)fd, (void)what;
    if (!socket && errno != ECONNABORTED)
        return;
    event_active(port->pending, 0, 0); /* there may be more */
    if (!socket)
        return;

    struct path *path = from.sconn_addr;
    struct udp_listener *self =
        path && path->tunnel ? find_listener(path->tunnel, port->number, &port) : NULL;

    if (!self || usrsctp_set_non_blocking(socket, 1) != 0) { /* the rest is inherited */
        close_socket(socket);
        return;
    }

    struct address remote = address_with_port(&path->remote, ntohs(from.sconn_port));
    struct link *link = link_accepted(&self->listener, &remote, -1);

    path_hold(path);
    attach(link, socket, path);
    self->listener.accept(self->listener.owner, link);
}

static void wake_port(struct socket *socket, void *arg, int flags)
{
    const struct port *port = arg;

    (void)socket, (void)flags;
    event_active(port->pending, 0, 0);
}

static struct port *port_open(struct event_base *base, uint16_t number, struct error *err)
{
    struct port *port = NULL;

    if (find_listener(NULL, number, &port)) {
        port->users++;
        return port;
    }

    struct socket *socket = open_socket(NULL, number, err);

    if (!socket)
        return NULL;
    port = xmemdup(&(struct port){.number = number, .socket = socket, .users = 1}, sizeof(*port));
    port->pending = event_new(base, -1, 0, on_association, port);
    usrsctp_set_upcall(socket, wake_port, port);
    usrsctp_listen(socket, SOMAXCONN);
    return port;
}

static void port_release(struct port *port)
{
    if (--port->users)
        return;
    close_socket(port->socket);
    event_free(port->pending);
    free(port);
}

static bool listen_on(struct udp_listener *self, const struct address *address, struct error *err)
{
    struct address udp = address_with_port(address, self->listener.options.udp_port);
    struct tunnel *tunnel = tunnel_listen(self->listener.base, &udp, err);
    struct port *port = NULL;

    if (!tunnel)
        return false;
    if (find_listener(tunnel, address_port(address), &port)) {
        errno = EADDRINUSE;
        socket_bind_failed(address, err);
    } else if ((port = port_open(self->listener.base, address_port(address), err))) {
        self->endpoints[self->count++] = (struct endpoint){tunnel, port};
        return true;
    }
    tunnel_release(tunnel);
    return false;
}

static void udp_unlisten(struct listener *listener)
{
    struct udp_listener *self = (struct udp_listener *)listener;

    TAILQ_REMOVE(&listeners, self, next);
    for (size_t i = 0; i < self->count; i++) {
        port_release(self->endpoints[i].port);
        tunnel_release(self->endpoints[i].tunnel);
    }
    free(self);
}

static struct listener *udp_listen(const struct listener *terms, struct error *err)
{
    struct udp_listener *self = xcalloc(1, sizeof(*self));

    self->listener = *terms;
    TAILQ_INSERT_TAIL(&listeners, self, next);
    for (size_t i = 0; i < terms->options.local.count; i++) {
        if (!listen_on(self, &terms->options.local.items[i], err)) {
            udp_unlisten(&self->listener);
            return NULL;
        }
    }
    return &self->listener;
}

const struct driver sctp_udp_driver = {
    .connect = udp_connect,
    .connect_result = udp_connect_result,
    .read = udp_read,
    .write = udp_write,
    .close = udp_close,
    .listen = udp_listen,
    .unlisten = udp_unlisten,
};
