#include "net/tunnel.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <usrsctp.h>

#include "base/mem.h"
#include "net/monotonic.h"
#include "net/socket.h"

#define TICK_US 10000
#define RECEIVE_BUFFER (4 * 1024 * 1024)
#define MAX_DATAGRAM 65535

struct tunnel {
    TAILQ_ENTRY(tunnel) next;
    struct address local; /* if it listens */
    struct link *link;    /* if it connects */
    int fd;
    struct event *readable;
    unsigned users;
};

static TAILQ_HEAD(, tunnel) tunnels = TAILQ_HEAD_INITIALIZER(tunnels);

/*
 * usrsctp keeps a path's address in its cookies and in associations that are closing, for a time
 * that it does not tell. So paths are reused, but never freed.
 */
static struct path paths[TUNNEL_MAX_PATHS];
static size_t path_count;
static uint64_t datagram_count;

static struct {
    struct event *event;
    int64_t last_ms;
    unsigned holds;
} ticker;

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
    int64_t now = monotonic_ms();

    (void)fd, (void)what, (void)arg;
    usrsctp_handle_timers((uint32_t)(now - ticker.last_ms));
    ticker.last_ms = now;
}

/* A free path, else the one that has been quiet longest and has no link, else NULL. */
static struct path *spare_path(void)
{
    struct path *oldest = NULL;

    for (struct path *path = paths; path < paths + path_count; path++) {
        if (!path->tunnel)
            return path;
        if (!path->users && (!oldest || path->heard < oldest->heard))
            oldest = path;
    }
    if (path_count == TUNNEL_MAX_PATHS)
        return oldest;
    usrsctp_register_address(&paths[path_count]);
    return &paths[path_count++];
}

static struct path *find_path(struct tunnel *tunnel, const struct address *remote)
{
    for (struct path *path = paths; path < paths + path_count; path++)
        if (path->tunnel == tunnel && address_port(&path->remote) == address_port(remote) &&
            address_same_host(&path->remote, remote))
            return path;

    struct path *path = spare_path();

    if (path)
        *path = (struct path){.tunnel = tunnel, .remote = *remote};
    return path;
}

/* After a send or a receive failed. Any other error is a lost packet, which SCTP repairs. */
static void notice_refusal(const struct tunnel *tunnel)
{
    if (tunnel->link && errno == ECONNREFUSED)
        link_fail(tunnel->link, strerror(errno));
}

static int send_packet(void *address, void *packet, size_t len, uint8_t tos, uint8_t set_df)
{
    const struct path *path = address;

    (void)tos, (void)set_df;
    if (path->tunnel &&
        sendto(path->tunnel->fd, packet, len, 0, &path->remote.any, path->remote.len) < 0)
        notice_refusal(path->tunnel);
    return 0;
}

/* usrsctp only activates events from here, so no handler runs and the tunnel stays. */
static void on_datagrams(evutil_socket_t fd, short what, void *arg)
{
    uint8_t packet[MAX_DATAGRAM];

    (void)what;
    for (unsigned i = 0; i < LINK_TURN; i++) {
        struct address remote = {.len = sizeof(remote.v6)};
        ssize_t len = recvfrom(fd, packet, sizeof(packet), 0, &remote.any, &remote.len);

        if (len < 0) {
            notice_refusal(arg);
            return;
        }

        struct path *path = find_path(arg, &remote);

        if (path) {
            path->heard = ++datagram_count;
            usrsctp_conninput(path, packet, (size_t)len, 0);
        }
    }
}

static void start_usrsctp(void)
{
    static bool started;

    if (started)
        return;
    started = true;
    usrsctp_init_nothreads(0, send_packet, NULL);
    /* Its addresses are our paths, and it cannot see the IP header. */
    usrsctp_sysctl_set_sctp_auto_asconf(0);
    usrsctp_sysctl_set_sctp_asconf_enable(0);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
}

static struct tunnel *tunnel_new(struct event_base *base, int family, struct error *err)
{
    int fd = socket_open(family, SOCK_DGRAM, IPPROTO_UDP, err);

    if (fd < 0)
        return NULL;

    struct tunnel *tunnel = xcalloc(1, sizeof(*tunnel));

    start_usrsctp();
    socket_set(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
    tunnel->fd = fd;
    tunnel->users = 1;
    tunnel->readable = event_new(base, fd, EV_READ | EV_PERSIST, on_datagrams, tunnel);
    event_add(tunnel->readable, NULL);
    TAILQ_INSERT_TAIL(&tunnels, tunnel, next);
    return tunnel;
}

void tunnel_release(struct tunnel *tunnel)
{
    if (--tunnel->users)
        return;
    for (struct path *path = paths; path < paths + path_count; path++)
        if (path->tunnel == tunnel)
            path->tunnel = NULL;
    TAILQ_REMOVE(&tunnels, tunnel, next);
    event_free(tunnel->readable);
    close(tunnel->fd);
    free(tunnel);
}

struct tunnel *tunnel_listen(struct event_base *base, const struct address *local,
                             struct error *err)
{
    struct tunnel *tunnel = NULL;

    TAILQ_FOREACH (tunnel, &tunnels, next) {
        if (address_same_host(&tunnel->local, local) &&
            address_port(&tunnel->local) == address_port(local)) {
            tunnel->users++;
            return tunnel;
        }
    }
    tunnel = tunnel_new(base, local->any.sa_family, err);
    if (!tunnel)
        return NULL;
    if (bind(tunnel->fd, &local->any, local->len) != 0) {
        socket_bind_failed(local, err);
        error_prefix(err, "UDP");
        tunnel_release(tunnel);
        return NULL;
    }
    tunnel->local = *local;
    return tunnel;
}

void path_hold(struct path *path)
{
    path->users++;
    path->tunnel->users++;
    if (ticker.holds++)
        return;
    ticker.event = event_new(event_get_base(path->tunnel->readable), -1, EV_PERSIST, on_tick, NULL);
    ticker.last_ms = monotonic_ms();
    event_add(ticker.event, &(struct timeval){0, TICK_US});
}

void path_release(struct path *path)
{
    struct tunnel *tunnel = path->tunnel;

    if (!--path->users)
        path->tunnel = NULL;
    tunnel_release(tunnel);
    if (!--ticker.holds)
        event_free(ticker.event);
}

/* The ports in the link's addresses are SCTP's. UDP sends from any port, to options.udp_port. */
static struct path *connect_tunnel(struct tunnel *tunnel, struct link *link, struct error *err)
{
    struct address remote = address_with_port(&link->remote, link->options.udp_port);
    struct address_list sources = link->options.local;

    for (size_t i = 0; i < sources.count; i++)
        sources.items[i] = address_with_port(&sources.items[i], 0);
    if (!socket_bind_source(tunnel->fd, &sources, &remote, err))
        return NULL;
    if (connect(tunnel->fd, &remote.any, remote.len) != 0) {
        error_set(err, ERROR_FAILED, "%s", strerror(errno));
        return NULL;
    }

    struct path *path = find_path(tunnel, &remote);

    if (!path)
        error_set(err, ERROR_FAILED, "there are %d links over UDP already", TUNNEL_MAX_PATHS);
    return path;
}

struct path *path_connect(struct link *link, struct error *err)
{
    struct tunnel *tunnel = tunnel_new(link->base, link->remote.any.sa_family, err);

    if (!tunnel)
        return NULL;

    struct path *path = connect_tunnel(tunnel, link, err);

    tunnel->link = link;
    if (path)
        path_hold(path);
    tunnel_release(tunnel);
    return path;
}
