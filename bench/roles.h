/* Peers that do as little as they can: read a request, and say that it was done in every cell. */
#ifndef BENCH_ROLES_H
#define BENCH_ROLES_H

#include "cbcd/config/config.h"

enum deed {
    DEED_OTHER,
    DEED_WRITE,
    DEED_STOP,
};

struct gist {
    enum deed deed;
    uint16_t message_id;
    uint16_t serial;
    bool is_signed;
    size_t cells; /* that are named one by one */
    size_t areas; /* that are named in place of their cells */
};

struct role {
    link_frame_fn *frame;
    uint32_t ppid;
    bool (*answer)(const struct peer_config *peer, const uint8_t *pdu, size_t len,
                   struct gist *gist, struct buf *answer, struct error *err);
};

/* The role of an AMF gets the NGAP-PDU of a transfer, and answers with the JSON of a 200. */
extern const struct role roles[PROTOCOL_COUNT];

#endif
