/* Links over the kernel's SCTP: one-to-one sockets, multi-homed (RFC 6458). */
#include "net/socket.h"

#include <netinet/sctp.h>
#include <string.h>
#include <unistd.h>

#define SET(fd, option, value) (setsockopt(fd, IPPROTO_SCTP, option, &(value), sizeof(value)) == 0)

/* Addresses end to end, as sctp_bindx and sctp_connectx take them. */
union packed_addresses {
    struct sockaddr first;
    struct sockaddr_in6 room[ADDRESS_LIST_MAX];
};

bool kernel_has_sctp(void)
{
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, IPPROTO_SCTP);

    if (fd < 0)
        return errno == EMFILE || errno == ENFILE; /* it made the socket, but had no number */
    close(fd);
    return true;
}

static union packed_addresses pack(const struct address_list *list, size_t first)
{
    union packed_addresses packed = {0};
    uint8_t *at = (uint8_t *)&packed;

    for (size_t i = 0; i < list->count; i++) {
        const struct address *address = &list->items[(first + i) % list->count];

        at = mempcpy(at, &address->v6, address->len);
    }
    return packed;
}

static bool has_ipv6(const struct address_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].any.sa_family == AF_INET6)
            return true;
    return false;
}

static bool set_options(int fd, uint32_t ppid)
{
    struct sctp_sndrcvinfo send = {.sinfo_ppid = htonl(ppid)};
    struct sctp_event changes = {.se_type = SCTP_ASSOC_CHANGE, .se_on = 1};
    struct sctp_rtoinfo rto = {
        .srto_initial = RTO_MIN_MS, .srto_min = RTO_MIN_MS, .srto_max = RTO_MAX_MS};
    struct sctp_assocparams association = {.sasoc_asocmaxrxt = ASSOCIATION_RETRIES};
    struct sctp_paddrparams paths = {
        .spp_flags = SPP_HB_ENABLE, .spp_hbinterval = HEARTBEAT_MS, .spp_pathmaxrxt = PATH_RETRIES};

    /* A message must fit the send buffer whole. The kernel grants what wmem_max allows. */
    return socket_set(fd, SOL_SOCKET, SO_SNDBUF, LINK_MAX_MESSAGE) &&
           socket_set(fd, SOL_SOCKET, SO_RCVBUF, LINK_MAX_MESSAGE) &&
           socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
           socket_set(fd, IPPROTO_SCTP, SCTP_NODELAY, 1) &&
           SET(fd, SCTP_DEFAULT_SEND_PARAM, send) && SET(fd, SCTP_EVENT, changes) &&
           SET(fd, SCTP_RTOINFO, rto) && SET(fd, SCTP_ASSOCINFO, association) &&
           SET(fd, SCTP_PEER_ADDR_PARAMS, paths);
}

/* One at a time, so that an error can name the address. Port 0 stands for the first one's. */
static bool bind_all(int fd, const struct address_list *local, struct error *err)
{
    for (size_t i = 0; i < local->count; i++) {
        struct address address = local->items[i];

        if (sctp_bindx(fd, &address.any, 1, SCTP_BINDX_ADD_ADDR) != 0)
            return socket_bind_failed(&address, err);
    }
    return true;
}

static bool share_one_port(const struct address_list *list, struct error *err)
{
    for (size_t i = 1; i < list->count; i++)
        if (address_port(&list->items[i]) != address_port(&list->items[0]))
            return fail(err, "%s and %s are one SCTP endpoint, so give them the same port",
                        address_label(&list->items[0]).text, address_label(&list->items[i]).text);
    return true;
}

static int open_sctp(const struct link_options *options, struct error *err)
{
    if (!share_one_port(&options->local, err) || !share_one_port(&options->remote, err))
        return -1;

    int family = has_ipv6(&options->local) || has_ipv6(&options->remote) ? AF_INET6 : AF_INET;
    int fd = socket_open(family, SOCK_STREAM, IPPROTO_SCTP, err);

    if (fd < 0) {
        if (!kernel_has_sctp())
            error_set(err, ERROR_FAILED,
                      "this kernel has no SCTP; load its sctp module, or use \"sctp-udp\"");
        return -1;
    }
    if (!set_options(fd, options->ppid))
        error_set(err, ERROR_FAILED, "cannot set up an SCTP socket: %s", strerror(errno));
    else if (bind_all(fd, &options->local, err))
        return fd;
    close(fd);
    return -1;
}

/* An ABORT from the first address ends the attempt, so each gets its turn at being first. */
static bool kernel_connect(struct link *link, struct error *err)
{
    const struct address_list *remote = &link->options.remote;
    union packed_addresses packed = pack(remote, link->next_remote - 1);
    int fd = open_sctp(&link->options, err);

    if (fd < 0)
        return false;
    link_watch(link, fd);
    if (sctp_connectx(fd, &packed.first, (int)remote->count, NULL) != 0 && errno != EINPROGRESS)
        return fail(err, "%s", strerror(errno));
    return true;
}

static ssize_t kernel_read(struct link *link, uint8_t *data, size_t len, bool *last)
{
    struct sctp_assoc_change change;
    int flags = 0;
    ssize_t got = sctp_recvmsg(link->fd, data, len, NULL, NULL, NULL, &flags);

    if (got > 0 && flags & MSG_NOTIFICATION) {
        /* After any other change, the next read tells what it means. */
        memcpy(&change, data, sizeof(change));
        errno = change.sac_state == SCTP_RESTART ? PEER_RESTARTED : EINTR;
        return -1;
    }
    *last = got > 0 && flags & MSG_EOR;
    return got;
}

static void kernel_close(struct link *link)
{
    struct sctp_status status = {0};
    socklen_t len = sizeof(status);

    if (link->fd >= 0)
        socket_close(link->fd,
                     getsockopt(link->fd, IPPROTO_SCTP, SCTP_STATUS, &status, &len) != 0 ||
                         status.sstat_unackdata);
}

static struct listener *kernel_listen(const struct listener *terms, struct error *err)
{
    int fd = open_sctp(&terms->options, err);

    if (fd < 0)
        return NULL;

    struct listener *listener = socket_listener_new(terms);

    if (socket_listener_add(listener, fd, err))
        return listener;
    socket_unlisten(listener);
    return NULL;
}

const struct driver sctp_driver = {
    .connect = kernel_connect,
    .connect_result = socket_connect_result,
    .read = kernel_read,
    .write = socket_write,
    .close = kernel_close,
    .listen = kernel_listen,
    .unlisten = socket_unlisten,
};
