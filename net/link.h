/*
 * Message links on the event loop: TCP, kernel SCTP and SCTP over UDP behind one interface.
 * No call here runs a handler before it returns, and a handler may close any link, its own too.
 * SCTP over UDP is one stack for the process, so all such links must be on the same loop.
 */
#ifndef NET_LINK_H
#define NET_LINK_H

#include <event2/event.h>
#include <stdint.h>
#include <sys/types.h>

#include "net/address.h"

#define LINK_MAX_MESSAGE (1024 * 1024)    /* a larger one from the peer ends the link */
#define LINK_MAX_QUEUED (8 * 1024 * 1024) /* and so does this much that the peer has not read */
#define LINK_CONNECT_SECONDS 3            /* for each of the peer's addresses */
#define LINK_TURN 32       /* messages and reads, before other links get their turn */
#define SCTP_UDP_PORT 9899 /* RFC 6951 */

enum transport {
    TRANSPORT_TCP,
    TRANSPORT_SCTP,
    TRANSPORT_SCTP_UDP,
};

/* "tcp", "sctp" or "sctp-udp". */
const char *transport_name(enum transport transport);
bool kernel_has_sctp(void);

/* The size of a stream's first message once all of it is there; else 0; -1 if it is no message. */
typedef ssize_t link_frame_fn(const uint8_t *data, size_t len);

struct link_options {
    enum transport transport;
    /* To connect: the peer's addresses, tried in turn. Kernel SCTP then uses them all. */
    struct address_list remote;
    /* To listen: where. To connect: the addresses to send from, if any. */
    struct address_list local;
    link_frame_fn *frame; /* TCP */
    uint32_t ppid;        /* SCTP */
    uint16_t udp_port;    /* SCTP over UDP: the UDP port of the side that listens */
};

struct link;
struct listener;

struct link_handlers {
    void (*up)(void *owner); /* only after link_connect */
    void (*message)(void *owner, const uint8_t *data, size_t len);
    /* The link has failed, or never came up. It is gone: the owner must forget it. */
    void (*down)(void *owner, const char *why);
};

/* One attempt. Every failure, even an immediate one, arrives through `down`. */
struct link *link_connect(struct event_base *base, const struct link_options *options,
                          const struct link_handlers *handlers, void *owner);

/* Sends one message, or queues it. Never blocks; a failure arrives through `down`. */
void link_send(struct link *link, const uint8_t *data, size_t len);
/* The octets that wait in the queue, for an owner that has more than LINK_MAX_QUEUED to send. */
size_t link_queued(const struct link *link);

/*
 * Ends and frees the link. No handler runs after this. NULL is allowed. What has not reached the
 * peer yet is dropped, or an old write could arrive after the stop that the next link carries.
 */
void link_close(struct link *link);

const struct address *link_remote(const struct link *link);
/* Of a TCP link that is up. */
struct address link_local(const struct link *link);

/* Gets each new link, and must pass it to link_adopt or link_close. */
typedef void link_accept_fn(void *owner, struct link *link);

struct listener *listener_open(struct event_base *base, const struct link_options *options,
                               link_accept_fn *accept, void *owner, struct error *err);
/* The links that it accepted live on. NULL is allowed. */
void listener_close(struct listener *listener);

void link_adopt(struct link *link, const struct link_handlers *handlers, void *owner);

#endif
