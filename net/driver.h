/* Inside net/: what link.c asks of a transport, and what it offers in return. */
#ifndef NET_DRIVER_H
#define NET_DRIVER_H

#include <errno.h>
#include <sys/queue.h>

#include "net/link.h"

/* Both SCTP stacks give up on a silent peer within 40 s, or 10 s if data is waiting. */
#define HEARTBEAT_MS 4000
#define RTO_MIN_MS 500 /* above the 200 ms for which a peer may delay its SACK */
#define RTO_MAX_MS 2000
#define PATH_RETRIES 2
#define ASSOCIATION_RETRIES 5

#define PEER_RESTARTED ENETRESET /* the errno for an SCTP restart (RFC 9260 clause 5.2.4) */

/* Nothing here blocks. `read` and `write` return as read(2) and write(2) do. */
struct driver {
    /* Starts to connect to link->remote and calls link_watch. `close` follows even a failure. */
    bool (*connect)(struct link *link, struct error *err);
    /* 0 once connected, EINPROGRESS until then, or else why it failed. */
    int (*connect_result)(struct link *link);
    /* SCTP sets `last` with the last piece of a message. */
    ssize_t (*read)(struct link *link, uint8_t *data, size_t len, bool *last);
    ssize_t (*write)(struct link *link, const uint8_t *data, size_t len);
    void (*close)(struct link *link);
    struct listener *(*listen)(const struct listener *terms, struct error *err);
    void (*unlisten)(struct listener *listener);
};

extern const struct driver tcp_driver;
extern const struct driver sctp_driver;
extern const struct driver sctp_udp_driver;

struct link {
    struct event_base *base;
    struct link_options options;
    const struct driver *driver;
    struct link_handlers handlers;
    void *owner;

    struct address remote;
    size_t next_remote;              /* the one of options.remote to try next */
    int fd;                          /* TCP and kernel SCTP; else -1 */
    struct association *association; /* SCTP over UDP; else NULL */
    struct event *readable;
    struct event *writable;
    struct event *timer; /* the connect deadline, or the next turn of the loop */

    bool connected;
    bool in_handler;
    bool closed;   /* inside a handler, so it is freed when that returns */
    char *failure; /* not reported yet */

    struct buf inbox;
    size_t taken;    /* octets of the inbox that were delivered */
    bool inbox_full; /* SCTP: it holds a whole message */
    STAILQ_HEAD(, outgoing) queue;
    size_t queued;
};

/* Each driver has this as the first member of its own listener. */
struct listener {
    struct event_base *base;
    struct link_options options;
    link_accept_fn *accept;
    void *owner;
};

/* Makes the link's events. With no descriptor (-1), the driver activates them itself. */
void link_watch(struct link *link, int fd);

/* A connected and watched link, for the listener's owner. */
struct link *link_accepted(const struct listener *listener, const struct address *remote, int fd);

/* Reports the failure on the next turn of the loop, so it may be called from anywhere. */
void link_fail(struct link *link, const char *why);

#endif
