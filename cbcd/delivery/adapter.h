/* Where the protocols differ. Each adapter_*.c encodes requests and decodes PDUs for one. */
#ifndef CBCD_DELIVERY_ADAPTER_H
#define CBCD_DELIVERY_ADAPTER_H

#include "cbcd/delivery/request.h"

struct adapter {
    link_frame_fn *frame;
    uint32_t ppid;
    enum rat rat;
    enum request_kind probe; /* the harmless request that can try the extended IE */
    bool must_probe;    /* a peer may drop what it does not know, so ask before relying on it */
    bool hides_refusal; /* a node may drop a write for the extended IE, and nothing tells of that */
    bool may_reorder;   /* a peer may act on two requests in either order */
    bool keeps_alive;
    bool has_everywhere; /* a request can name all the peer's cells at once */
    bool has_queries;    /* for load, and for a message's status */
    bool primary_apart;  /* a primary notification and its text are two requests */
    bool has_replace;
    bool holds_for_failure; /* no write goes to a failed cell (TS 23.041 clause 9.2.12) */
    bool by_node;           /* a base station takes a message once, for all its cells */
    bool ends_primary;      /* a primary notification carries its own duration */

    /* Where a cell's messages share one channel: a message's period, in slots of one page. */
    unsigned (*period_in_slots)(const struct message *message);

    bool (*encode)(const struct peer_config *peer, const struct request *request, int64_t now,
                   struct buf *out, struct error *err);
    /* Fills the PDU and any reply that is due, even if it also reports a fault. */
    bool (*decode)(const struct peer_config *peer, const uint8_t *data, size_t len,
                   struct received_pdu *pdu, struct buf *reply, struct error *err);
    const char *(*cause_text)(unsigned cause);
};

extern const struct adapter adapter_sbc, adapter_sabp, adapter_cbsp, adapter_n50;

const struct adapter *adapter_of(enum protocol protocol);
const char *cause_text(enum protocol protocol, unsigned cause);

#endif
