/* The requests to write and stop warnings in a pcap or pcapng file. */
#ifndef CBCCTL_CAPTURE_H
#define CBCCTL_CAPTURE_H

#include "cbcctl/verify_pdu.h"

#define CAPTURE_MAX_MIB 1024 /* of TCP, SCTP and GSMTAP data, which is all held in memory */

struct capture_end {
    uint8_t address[16];
    uint16_t address_len; /* 4 or 16; 0: not known */
    uint16_t port;
};

/* As 127.0.0.1:48049 or [::1]:48049; "" if it is not known. */
struct label capture_end_label(const struct capture_end *end);

struct capture_place {
    size_t packet; /* from 1, as Wireshark counts; of a PDU, the packet that completed it */
    int64_t time;
    struct capture_end from;
    struct capture_end to;
};

struct captured_pdu {
    struct capture_place place;
    enum interface interface;
    struct buf octets;
    size_t found_as; /* which orders those of one packet */
};

/* Something that may have been a warning, and cannot be read. */
struct capture_flaw {
    struct capture_place place;
    char *text;
};

/* Starts with only the numbers set. */
struct capture {
    struct ie_numbers numbers;
    struct captured_pdu *pdus; /* in the order of their packets */
    size_t pdu_count;
    struct capture_flaw *flaws; /* the first of each connection */
    size_t flaw_count;
};

/* The caller frees it either way. */
bool capture_read(const char *path, struct capture *capture, struct error *err);
void capture_free(struct capture *capture);

void capture_add_pdu(struct capture *capture, const struct capture_place *place,
                     enum interface interface, struct pdu_octets pdu);

#endif
