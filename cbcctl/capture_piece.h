/* Inside the capture reader: what the packets carry, before it is put together. */
#ifndef CBCCTL_CAPTURE_PIECE_H
#define CBCCTL_CAPTURE_PIECE_H

#include "cbcctl/capture.h"

enum carrier {
    CARRIER_TCP,
    CARRIER_SCTP,
    CARRIER_EXPORT, /* one of Wireshark's exported PDUs */
    CARRIER_GSMTAP,
};

#define AIR_BLOCK_OCTETS 23

/* A TCP segment, an SCTP DATA chunk, an exported PDU or a block on the air. */
struct piece {
    struct capture_place place;
    enum carrier carrier;
    enum interface interface; /* of an exported PDU; all others tell their own */
    uint32_t tag;             /* SCTP's verification tag, or the ARFCN */
    uint32_t number;          /* the sequence number of its first octet, or its TSN */
    int64_t position;         /* that number, unwrapped */
    bool is_first;            /* a SYN, or the start of a message */
    bool is_last;             /* the end of a message */
    bool is_cut;              /* the capture has only some of the chunk */
    bool is_paging;           /* a block of the paging channel, and not of the broadcast channel */
    struct pdu_octets octets;
};

struct pieces {
    struct piece *items; /* each owns its octets */
    size_t count;
    size_t size; /* in memory */
};

/* capture_packet.c */

bool link_type_is_known(int link_type);
/* Adds what the packet carries, if anything. */
void packet_take_apart(int link_type, struct reader packet, struct capture_place place,
                       struct pieces *pieces);

/* capture_flow.c */

/* One direction of a connection, or the downlink of a cell. */
struct flow {
    struct capture *capture;
    bool has_request; /* else it is some other traffic, and its flaws are none */
    struct capture_flaw flaw;
};

/* Only the first is kept. */
void flow_note_flaw(struct flow *flow, const struct capture_place *place, const char *text);

/* Adds the PDUs and the flaws of each flow that carries a request. It reorders the pieces. */
void pieces_put_together(struct pieces *pieces, struct capture *capture);

/* capture_air.c */

/* Adds the messages and primary notifications of one cell. Its pieces are in their order. */
void flow_read_air(struct flow *flow, const struct piece *pieces, size_t count);

#endif
