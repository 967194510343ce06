/* The operator's questions to one peer: Reset, Load Query and Message Status Query. */
#ifndef CBCD_DELIVERY_QUERY_H
#define CBCD_DELIVERY_QUERY_H

#include "cbcd/delivery/leg.h"

/* What the peer said of one request, or the made-up answer for its silence. */
typedef void query_answer_fn(void *owner, const struct request *request,
                             const struct received_pdu *answer);

struct query {
    struct peer *peer;
    query_answer_fn *answer; /* once for each request that it took */
    void (*done)(void *owner);
    void *owner;
    size_t open_requests;
};

/*
 * Each sends its requests and returns true, after which the query must live until `done`.
 * After a reset, the warnings that are live are written again.
 */
bool query_reset(struct query *query, struct error *err);
bool query_load(struct query *query, struct error *err);
bool query_status(struct query *query, const struct warning *warning, struct error *err);

#endif
