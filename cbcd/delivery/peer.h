/* One MME, RNC or BSC: its link, kept up, and the requests that await its answer. */
#ifndef CBCD_DELIVERY_PEER_H
#define CBCD_DELIVERY_PEER_H

#include "cbcd/cells/areas.h"
#include "cbcd/delivery/adapter.h"
#include "cbcd/delivery/run_queue.h"
#include "cbcd/runtime/clock.h"

struct inbound;
struct route;
struct peer;

/* What all peers and routes share. */
struct peer_context {
    struct event_base *base;
    struct timer *progress; /* set off whenever a route has done something */
    /* Sees every PDU, unless it holds a secret. */
    void (*trace)(void *owner, const struct peer *peer, const struct link *link, bool outgoing,
                  const uint8_t *data, size_t len);
    /* Whether what this node knows is sure to be current. If not, it writes and stops nothing. */
    bool (*in_charge)(void *owner);
    void *owner;
    bool linked; /* peers are called and let in; many take only one CBC at a time */
    struct inbound *inbound;
    struct run_queue *run_queue;
    const struct area_sizes *area_sizes;
    struct key_update keys; /* its number is 0 until they are known */
    bool keys_acknowledged; /* by an MME, since this was last cleared */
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
    EXTENSION_UNANSWERED, /* a BSC has not answered the probe on this link */
    EXTENSION_DOUBTED,    /* a request with it failed; the next, without, will tell */
    EXTENSION_REFUSED,
};

/* A request that was sent. */
struct pending {
    struct peer *peer;
    struct request request; /* owns the scope's cells */
    int64_t deadline;
    /*
     * Called with the answer, or with one made up for silence or a lost link. If an answer comes
     * after all, it is called again, with `late` set. `release` is the last call.
     */
    void (*answered)(struct pending *pending, const struct received_pdu *answer);
    void (*release)(struct pending *pending); /* may be NULL */
    void *owner;
    bool encoded;
    bool late;
    bool blame_the_ie; /* it may have failed for the extended IE, so send again at once */
    TAILQ_ENTRY(pending) next;
};

/* So that a peer's faults cannot flood the log. */
struct log_limit {
    int64_t minute_began;
    unsigned lines;
};

struct peer {
    const struct peer_config *config;
    const struct adapter *adapter;
    struct route *route;
    struct peer_context *context;
    struct link *link;
    struct timer timer;
    TAILQ_HEAD(, pending) requests; /* oldest first */

    enum peer_state state;
    int64_t since;     /* the time of day when the link last came or went */
    int64_t next_step; /* when to connect, to stop probing, or to send a keep-alive */
    int64_t linked_at;
    unsigned failures;    /* of connections in a row */
    char last_error[160]; /* why the link is down */
    bool unresponsive;    /* to a keep-alive, so the link is to be dropped */
    struct log_limit complaints;
    struct log_limit failure_lines;

    enum extension extension;
    int64_t refused_since; /* the time of day; 0 unless EXTENSION_REFUSED */
    bool took_a_write;     /* with the IE, since its link last dropped under one */
    int64_t probe_at;
    bool unsaved; /* the store does not have `refused_since` yet */

    uint16_t keys_known; /* the number of the key update that it has acknowledged on this link */
    int64_t keys_retry_at;
    uint16_t keys_trouble; /* the cause of the last failure, or CAUSE_NONE */
};

/* peer.c */

void peer_init(struct peer *peer, const struct peer_config *config, struct route *route,
               struct peer_context *context);
void peer_start(struct peer *peer);
/* Ends its link and its requests, until it is started again. */
void peer_stop(struct peer *peer);
void peer_free(struct peer *peer);

/* Makes a link that the peer opened its own, in place of any other. */
void peer_adopt(struct peer *peer, struct link *link);
/* Handles one PDU. A reply that is due goes to `from`. */
void peer_receive(struct peer *peer, struct link *from, const uint8_t *data, size_t len);
void peer_send(const struct peer *peer, struct link *link, const struct buf *pdu);
/* Ends PEER_PROBING. */
void peer_go_up(struct peer *peer);
/* Logs a line that starts with its name. */
void peer_log(const struct peer *peer, int level, const char *format, ...) PRINTF_LIKE(3);
/* Logs what a peer did wrong, at most ten times a minute. */
void peer_complain(struct peer *peer, const char *what);

/* Logs a failure in delivering that warning, at most sixty times a minute. */
void peer_log_failure(struct peer *peer, int64_t warning, const char *what);

/* pending.c */

/* Sends a copy of the draft, which takes over its cells. The peer must have a link. */
struct pending *pending_send(struct peer *peer, const struct pending *draft, int64_t timeout_ms);
/* Stops waiting, with a made-up answer; a real one is still heard. CAUSE_NONE blames nobody. */
void pending_give_up(struct pending *pending, uint16_t cause);
void pending_receive(struct peer *peer, const struct received_pdu *pdu);
bool pending_awaits(const struct peer *peer, enum request_kind kind);
/* Gives up on those that are overdue, and returns the next deadline. */
int64_t pending_expire(struct peer *peer);
/* Gives up for good on those about a message; with NULL, on all. */
void pending_drop(struct peer *peer, const struct message *message);

/* extension.c */

const char *extension_name(const struct peer *peer);
void extension_restore(struct peer *peer, int64_t refused_since);
/* The store has that value of `refused_since` now. */
void extension_note_saved(struct peer *peer, int64_t refused_since);
/* Decides which security IEs a write carries, and returns how long to wait for its answer. */
int64_t extension_choose(const struct peer *peer, struct request *request, int64_t timeout_ms);
/* True if a probe was sent, whose answer is worth a short wait. */
bool extension_link_up(struct peer *peer);
/* Learns from how a request has ended, before its owner hears of it. */
void extension_learn(struct pending *pending, const struct received_pdu *answer);
/* Tries the IE again if that is due, and returns when to be called next. */
int64_t extension_retry(struct peer *peer);

/* key_update.c */

/* Takes over the keys, and returns whether they differ from those before. */
bool key_update_replace(struct key_update *update, struct key_update *fresh);
void key_update_free(struct key_update *update);
/* Tells the peer, if it takes key updates and is behind. Returns when to be called next. */
int64_t key_update_send(struct peer *peer);

#endif
