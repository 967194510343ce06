/*
 * The requests that await a peer's answer. Except on N50 there is no transaction id, so an answer
 * belongs to the oldest request of its kind, identifier and serial number. A request that was given
 * up is kept for a while, in case an answer names its cells or matches no other request.
 */
#ifndef CBCD_DELIVERY_PENDING_H
#define CBCD_DELIVERY_PENDING_H

#include "cbcd/delivery/peer.h"

struct pending;
typedef void answer_fn(struct pending *pending, const struct received_pdu *answer);

struct pending {
    struct peer *peer;
    struct request request; /* owns the scope's cells */
    int64_t deadline;
    /*
     * Called with the answer, or with one made up for silence or a lost link. If an answer comes
     * after all, it is called again, with `late` set.
     */
    answer_fn *answered;
    size_t *tally; /* unless NULL, it counts this request for as long as the request is kept */
    void *owner;
    bool encoded;
    bool late;
    bool blame_the_ie; /* it may have failed for the extended IE, so send again at once */
    TAILQ_ENTRY(pending) next;
};

/* Sends a copy of the draft, which takes over its cells. The peer must have a link. */
struct pending *pending_send(struct peer *peer, const struct pending *draft, int64_t timeout_ms);
/* Stops waiting, with a made-up answer; a real one is still heard. CAUSE_NONE blames nobody. */
void pending_give_up(struct pending *pending, uint16_t cause);
/* For an answer whose request is known. That is gone afterwards. */
void pending_answer(struct peer *peer, struct pending *pending, const struct received_pdu *answer);
void pending_receive(struct peer *peer, const struct received_pdu *pdu);
bool pending_awaits(const struct peer *peer, enum request_kind kind);
bool pending_awaits_etws(const struct peer *peer);
bool pending_is_overdue(const struct peer *peer, int64_t now);
/* Gives up on those that are overdue, and returns the next deadline. */
int64_t pending_expire(struct peer *peer, int64_t now);
/* Gives up for good on those about a message; with NULL, on all. */
void pending_drop(struct peer *peer, const struct message *message);

#endif
