/* What a peer sends to cbcd: always in order, but late, in pieces or run together if so told. */
#ifndef LAB_OUTBOX_H
#define LAB_OUTBOX_H

#include <sys/queue.h>

#include "net/link.h"

#define OUTBOX_MAX_OCTETS ((size_t)64 * 1024 * 1024)

enum segments {
    SEGMENTS_WHOLE,
    SEGMENTS_SPLIT,
    SEGMENTS_MERGE,
};

struct outbox {
    struct link *link; /* NULL while there is none */
    unsigned delay_ms;
    enum segments segments;
    STAILQ_HEAD(, piece) pieces;
    struct piece *last;
    size_t octets;
    struct event *timer;
};

void outbox_init(struct outbox *outbox, struct event_base *base);
void outbox_free(struct outbox *outbox);

/* The PDU is dropped if there is no link, or if OUTBOX_MAX_OCTETS are waiting. */
void outbox_send(struct outbox *outbox, const uint8_t *pdu, size_t len);

/* Closes the link and drops what was waiting for it. */
void outbox_close(struct outbox *outbox);

#endif
