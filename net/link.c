/* All that the transports have in common: attempts, whole messages, the queue and the handlers. */
#include "net/link.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "net/driver.h"

#define READ_OCTETS 65536

struct outgoing {
    STAILQ_ENTRY(outgoing) next;
    size_t len;
    size_t sent;
    uint8_t data[];
};

static const struct {
    const char *name;
    const struct driver *driver;
} transports[] = {
    [TRANSPORT_TCP] = {"tcp", &tcp_driver},
    [TRANSPORT_SCTP] = {"sctp", &sctp_driver},
    [TRANSPORT_SCTP_UDP] = {"sctp-udp", &sctp_udp_driver},
};

static const struct timeval next_turn = {0, 0};
static const struct timeval connect_time = {LINK_CONNECT_SECONDS, 0};

const char *transport_name(enum transport transport)
{
    return transports[transport].name;
}

/* Ends the connection, or the attempt at one. */
static void disconnect(struct link *link)
{
    if (link->readable) {
        event_free(link->readable);
        event_free(link->writable);
        link->readable = link->writable = NULL;
    }
    link->driver->close(link);
    link->fd = -1;
    link->association = NULL;
    free(link->failure);
    link->failure = NULL;
}

static void drop_first_queued(struct link *link)
{
    struct outgoing *first = STAILQ_FIRST(&link->queue);

    STAILQ_REMOVE_HEAD(&link->queue, next);
    link->queued -= first->len;
    free(first);
}

void link_close(struct link *link)
{
    if (!link)
        return;
    link->closed = true;
    if (link->in_handler)
        return;
    disconnect(link);
    while (!STAILQ_EMPTY(&link->queue))
        drop_first_queued(link);
    event_free(link->timer);
    buf_free(&link->inbox);
    free(link);
}

/* Follows each call of a handler. False if that closed the link, which is then gone. */
static bool survived_handler(struct link *link)
{
    link->in_handler = false;
    if (!link->closed)
        return true;
    link_close(link);
    return false;
}

void link_fail(struct link *link, const char *why)
{
    if (link->failure)
        return;
    link->failure = xstrdup(why);
    evtimer_add(link->timer, &next_turn);
}

/* After a read or a write returned -1. */
static void fail_unless_blocked(struct link *link)
{
    if (errno == PEER_RESTARTED)
        link_fail(link, "the peer has restarted");
    else if (errno == EMSGSIZE)
        link_fail(link, "a message is larger than the send buffer; lower max_pdu, or raise the "
                        "sysctl net.core.wmem_max");
    else if (errno != EAGAIN)
        link_fail(link, strerror(errno));
}

/* How much the transport took. If that is not all, on_writable will follow. */
static size_t write_some(struct link *link, const uint8_t *data, size_t len)
{
    ssize_t written = link->driver->write(link, data, len);

    if (written < 0) {
        fail_unless_blocked(link);
        written = 0;
    }
    if ((size_t)written < len)
        event_add(link->writable, NULL);
    return (size_t)written;
}

static void flush(struct link *link)
{
    while (!link->failure && !STAILQ_EMPTY(&link->queue)) {
        struct outgoing *first = STAILQ_FIRST(&link->queue);

        first->sent += write_some(link, first->data + first->sent, first->len - first->sent);
        if (first->sent < first->len)
            return;
        drop_first_queued(link);
    }
}

static void enqueue(struct link *link, const uint8_t *data, size_t len)
{
    struct outgoing *message = xcalloc(1, sizeof(*message) + len);

    message->len = len;
    memcpy(message->data, data, len);
    STAILQ_INSERT_TAIL(&link->queue, message, next);
    link->queued += len;
}

void link_send(struct link *link, const uint8_t *data, size_t len)
{
    size_t sent = 0;

    if (!len || (link->connected && link->failure))
        return;
    if (link->connected && STAILQ_EMPTY(&link->queue))
        sent = write_some(link, data, len);
    if (link->queued + len - sent > (size_t)LINK_MAX_QUEUED) {
        link->next_remote = link->options.remote.count; /* no link may come up without it */
        link_fail(link, "the peer does not read what is sent to it");
    } else if (sent < len) {
        enqueue(link, data + sent, len - sent);
    }
}

size_t link_queued(const struct link *link)
{
    return link->queued;
}

/* The size of the next message if all of it is in the inbox, else 0. */
static size_t whole_message(struct link *link)
{
    size_t held = link->inbox.len - link->taken;
    ssize_t size = link->inbox_full ? (ssize_t)held : 0;

    if (held && link->options.transport == TRANSPORT_TCP)
        size = link->options.frame(link->inbox.data + link->taken, held);
    if (size < 0)
        link_fail(link, "the peer sent something that is not a message of this protocol");
    else if ((size ? (size_t)size : held) > (size_t)LINK_MAX_MESSAGE)
        link_fail(link, "the peer sent a message of more than 1 MiB");
    return link->failure ? 0 : (size_t)size;
}

/* False if the link is gone. */
static bool deliver(struct link *link, size_t size)
{
    link->in_handler = true;
    link->handlers.message(link->owner, link->inbox.data + link->taken, size);
    if (!survived_handler(link))
        return false;
    link->inbox_full = false;
    link->taken += size;
    if (link->taken == link->inbox.len) {
        buf_free(&link->inbox);
        link->taken = 0;
    }
    return true;
}

/* False if there is nothing more to read for now. */
static bool read_some(struct link *link)
{
    uint8_t data[READ_OCTETS];
    ssize_t len = link->driver->read(link, data, sizeof(data), &link->inbox_full);

    if (len < 0 && errno == EINTR)
        return true;
    if (len <= 0) {
        if (len == 0)
            link_fail(link, "the peer has closed the link");
        else
            fail_unless_blocked(link);
        return false;
    }
    if (link->taken) {
        link->inbox.len -= link->taken;
        memmove(link->inbox.data, link->inbox.data + link->taken, link->inbox.len);
        link->taken = 0;
    }
    buf_add(&link->inbox, data, (size_t)len);
    return true;
}

static void receive(struct link *link)
{
    for (unsigned step = 0; step < LINK_TURN; step++) {
        size_t size = whole_message(link);

        if (link->failure || !(size ? deliver(link, size) : read_some(link)))
            return;
    }
    evtimer_add(link->timer, &next_turn);
}

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
    struct link *link = arg;

    (void)fd, (void)what;
    if (link->connected && !evtimer_pending(link->timer, NULL))
        receive(link);
}

static void start_reading(struct link *link)
{
    link->connected = true;
    event_add(link->readable, NULL);
    evtimer_add(link->timer, &next_turn); /* for what came with the handshake */
}

static void finish_connecting(struct link *link)
{
    int result = link->driver->connect_result(link);

    if (result == EINPROGRESS)
        return;
    if (result) {
        link_fail(link, strerror(result));
        return;
    }
    start_reading(link);
    flush(link);
    link->in_handler = true;
    link->handlers.up(link->owner);
    survived_handler(link);
}

static void on_writable(evutil_socket_t fd, short what, void *arg)
{
    struct link *link = arg;

    (void)fd, (void)what;
    if (link->connected)
        flush(link);
    else if (!link->failure)
        finish_connecting(link);
}

void link_watch(struct link *link, int fd)
{
    link->fd = fd;
    link->readable =
        event_new(link->base, fd, fd < 0 ? 0 : EV_READ | EV_PERSIST, on_readable, link);
    link->writable = event_new(link->base, fd, fd < 0 ? 0 : EV_WRITE, on_writable, link);
}

static void try_next_remote(struct link *link)
{
    struct error err;

    link->remote = link->options.remote.items[link->next_remote++];
    evtimer_add(link->timer, &connect_time);
    if (link->driver->connect(link, &err))
        event_add(link->writable, NULL);
    else
        link_fail(link, err.text);
}

static void report_down(struct link *link)
{
    const char *reason = link->failure ? link->failure : "no answer";
    char *why = link->connected ? xstrdup(reason)
                                : xasprintf("cannot connect to %s: %s",
                                            address_label(&link->remote).text, reason);
    void (*down)(void *, const char *) = link->handlers.down;
    void *owner = link->owner;

    link_close(link);
    down(owner, why);
    free(why);
}

static void on_timer(evutil_socket_t fd, short what, void *arg)
{
    struct link *link = arg;

    (void)fd, (void)what;
    if (link->connected && !link->failure) {
        receive(link);
    } else if (!link->connected && link->next_remote < link->options.remote.count) {
        disconnect(link);
        try_next_remote(link);
    } else {
        report_down(link);
    }
}

static struct link *link_new(struct event_base *base, const struct link_options *options)
{
    struct link *link = xcalloc(1, sizeof(*link));

    link->base = base;
    link->options = *options;
    link->driver = transports[options->transport].driver;
    link->fd = -1;
    link->timer = evtimer_new(base, on_timer, link);
    STAILQ_INIT(&link->queue);
    return link;
}

struct link *link_connect(struct event_base *base, const struct link_options *options,
                          const struct link_handlers *handlers, void *owner)
{
    struct link *link = link_new(base, options);

    link_adopt(link, handlers, owner);
    if (options->remote.count)
        try_next_remote(link);
    else
        link_fail(link, "no address is given");
    return link;
}

struct link *link_accepted(const struct listener *listener, const struct address *remote, int fd)
{
    struct link *link = link_new(listener->base, &listener->options);

    link->remote = *remote;
    link_watch(link, fd);
    start_reading(link);
    return link;
}

void link_adopt(struct link *link, const struct link_handlers *handlers, void *owner)
{
    link->handlers = *handlers;
    link->owner = owner;
}

const struct address *link_remote(const struct link *link)
{
    return &link->remote;
}

struct address link_local(const struct link *link)
{
    struct address local = {.len = sizeof(local.v6)};

    return getsockname(link->fd, &local.any, &local.len) == 0 ? local : (struct address){0};
}

struct listener *listener_open(struct event_base *base, const struct link_options *options,
                               link_accept_fn *accept, void *owner, struct error *err)
{
    struct listener terms = {base, *options, accept, owner};

    if (!options->local.count) {
        error_set(err, ERROR_FAILED, "no address to listen on is given");
        return NULL;
    }
    return transports[options->transport].driver->listen(&terms, err);
}

void listener_close(struct listener *listener)
{
    if (listener)
        transports[listener->options.transport].driver->unlisten(listener);
}
