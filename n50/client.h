/*
 * What a CBCF asks of one AMF: it subscribes, and it transfers NGAP PDUs in an order that keeps
 * their meaning. No call here runs a handler before it returns.
 */
#ifndef N50_CLIENT_H
#define N50_CLIENT_H

#include <event2/event.h>

#include "n50/amf.h"
#include "n50/bodies.h"

#define N50_SUBSCRIBE_WAIT_MS 500 /* the most that warnings wait for the subscriptions */
#define N50_MAX_RETRY_AFTER 30    /* seconds */

struct n50_client;

/* How a transfer has ended. */
struct n50_outcome {
    struct n50_problem problem; /* status 200 if it was accepted, and 0 if nothing usable came */
    struct n50_acceptance acceptance;
};

struct n50_client_handlers {
    void (*up)(void *owner);
    /* The subscriptions were made anew, so a node's restart may have gone unheard. */
    void (*resubscribed)(void *owner);
    void (*answered)(void *owner, void *tag, const struct n50_outcome *outcome);
    void (*complain)(void *owner, const char *what);
    /* The client is disconnected, and its transfers have ended without an answer. */
    void (*down)(void *owner, const char *why);
};

/* `amf` must outlive it. */
struct n50_client *n50_client_new(struct event_base *base, const struct n50_amf *amf,
                                  const struct n50_client_handlers *handlers, void *owner);
/* NULL is allowed. */
void n50_client_free(struct n50_client *client);

/* One attempt, which ends in `up` or `down`. */
void n50_client_connect(struct n50_client *client);
void n50_client_disconnect(struct n50_client *client);

bool n50_client_is_subscribed(const struct n50_client *client);
/* Only while it is up. */
const struct address *n50_client_remote(const struct n50_client *client);

/*
 * Only while it is up. The client fills in `wants_responses` and `nf_id`. With `displaces`, it
 * ends the other warnings in its cells, so later writes wait for it.
 */
void n50_client_transfer(struct n50_client *client, struct n50_transfer transfer, bool displaces,
                         void *tag);
/* That transfer is not sent any more. If it has been, its answer still comes unless `forget`. */
void n50_client_withdraw(struct n50_client *client, const void *tag, bool forget);

#endif
