/* One MME, AMF, RNC or BSC: the state of its link, its trace and its log. */
#ifndef CBCD_DELIVERY_PEER_H
#define CBCD_DELIVERY_PEER_H

#include "cbcd/cells/areas.h"
#include "cbcd/delivery/adapter.h"
#include "cbcd/delivery/run_queue.h"
#include "cbcd/runtime/clock.h"
#include "n50/client.h"
#include "n50/server.h"

struct inbound;
struct route;
struct peer;

/* What all peers and routes share. */
struct peer_context {
    struct event_base *base;
    struct timer *progress; /* set off whenever a route has done something */
    /* Sees every PDU, unless it holds a secret. */
    void (*trace)(void *owner, const struct peer *peer, const struct address *remote, bool outgoing,
                  const uint8_t *data, size_t len);
    /* Whether what this node knows is sure to be current. If not, it writes and stops nothing. */
    bool (*in_charge)(void *owner);
    void *owner;
    bool linked; /* peers are called and let in; many take only one CBC at a time */
    struct inbound *inbound;
    struct n50_server *n50_server;
    struct run_queue *run_queue;
    const struct area_sizes *area_sizes;
    struct key_update keys; /* its number is 0 until they are known */
    bool keys_acknowledged; /* by an MME, since this was last cleared */
};

/* How a link tells and asks the route above it, of which it knows nothing else. */
struct peer_events {
    void (*up)(struct route *route, struct peer *peer);
    void (*changed)(struct route *route); /* the link is down, or the extended IE's state is new */
    void (*indication)(struct route *route, struct peer *peer, const struct received_pdu *pdu);
    bool (*is_busy)(const struct route *route); /* then the extended IE is not tried again */
    const struct target_route *(*cells)(const struct route *route); /* for a probe to name */
    void (*needs_link)(struct peer *peer); /* it is down, and cbcd does not call it */
};

enum peer_state {
    PEER_DOWN,
    PEER_PROBING, /* linked, and waiting a moment to learn whether it takes the extended IE */
    PEER_UP,
};

/* What is known, under security = "auto", of how the peer takes the extended IE. */
enum extension {
    EXTENSION_ASSUMED,    /* it is sent */
    EXTENSION_TAKEN,      /* it is sent, and a request with it was answered */
    EXTENSION_UNANSWERED, /* a BSC has not answered the probe on this link; an AMF cannot */
    EXTENSION_DOUBTED,    /* a request with it failed; the next, without, will tell */
    EXTENSION_REFUSED,
};

/* So that a peer's faults cannot flood the log. */
struct log_limit {
    int64_t minute_began;
    unsigned lines;
};

struct peer {
    const struct peer_config *config;
    const struct adapter *adapter;
    const struct peer_events *events;
    struct route *route; /* only passed to the events */
    size_t place;        /* among the route's members; only the route reads it */
    struct peer_context *context;
    struct link *link;
    struct n50_client *n50; /* an AMF has these two in place of a link */
    struct n50_amf *amf;
    struct timer timer;
    TAILQ_HEAD(, pending) requests; /* oldest first */
    struct buf held;                /* a large PDU from `link`, which waits for its turn */
    struct send_task read_held;

    enum peer_state state;
    int64_t since;     /* the time of day when the link last came or went */
    int64_t next_step; /* when to connect, to stop probing, or to send a keep-alive */
    int64_t linked_at;
    unsigned failures;    /* of connections in a row */
    char last_error[160]; /* why the link is down */
    bool unresponsive;    /* a keep-alive went unanswered, so the link is to be dropped */
    struct log_limit complaints;
    struct log_limit failure_lines;

    enum extension extension;
    int64_t refused_since; /* the time of day; 0 unless EXTENSION_REFUSED */
    bool took_a_write;     /* with the IE, since the link last dropped during such a write */
    int64_t probe_at;
    bool unsaved; /* the store does not have `refused_since` yet */

    uint16_t keys_known; /* the number of the key update that it has acknowledged on this link */
    int64_t keys_retry_at;
    uint16_t keys_trouble; /* the cause of the last failure, or CAUSE_NONE */
};

/* The other end, while the peer is not down. */
const struct address *peer_remote(const struct peer *peer);
void peer_trace(const struct peer *peer, const struct address *remote, bool outgoing,
                const uint8_t *data, size_t len);
void peer_send(const struct peer *peer, struct link *link, const struct buf *pdu);
/* Logs a line that starts with its name. */
void peer_log(const struct peer *peer, int level, const char *format, ...) PRINTF_LIKE(3);
/* Logs what a peer did wrong, at most ten times a minute. */
void peer_complain(struct peer *peer, const char *what);
void peer_log_diagnostics(struct peer *peer, const struct received_pdu *pdu);
/* Logs a failure in delivering that warning, at most sixty times a minute. */
void peer_log_failure(struct peer *peer, int64_t warning, const char *what);

#endif
