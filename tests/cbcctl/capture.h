/* Writes captures octet by octet, so that a test can cut, reorder and repeat packets. */
#ifndef TESTS_CBCCTL_CAPTURE_H
#define TESTS_CBCCTL_CAPTURE_H

#include "asn1/pdu.h"
#include "cbcctl/verify_pdu.h"

#define TCP_SYN 0x02
#define TCP_ACK 0x10
#define BEGINS 2
#define ENDS 1
#define FRAMING_COUNT 9

struct framing {
    const char *header;
    uint16_t link_type;
    bool is_v6;
};

/* The file so far, and how the next packet is written. */
struct capture {
    struct buf file;
    const struct framing *framing;
    bool is_pcapng;
    bool is_over_udp;
    int64_t now;
    uint8_t peer; /* the last octet of its IPv4 address, and its tag */
    size_t snap_length;
    uint32_t next_number;
};

extern const struct framing framings[FRAMING_COUNT];
extern struct capture capture;

struct pdu_octets part(struct pdu_octets whole, size_t start, size_t end);
void add_segment(uint32_t number, uint8_t flags, struct pdu_octets data);
/* Behind a SACK. */
void add_chunk(uint32_t tsn, uint8_t flags, struct pdu_octets data);
/* Whole, and next in order. */
void add_pdu(enum interface interface, struct pdu_octets pdu);
/* The 23 octets of a block, as GSMTAP. */
void add_air_block(uint8_t channel, uint16_t arfcn, const uint8_t *block);
void save_capture(const char *name);

#endif
