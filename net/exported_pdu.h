/* Writes PDUs as a big-endian pcap whose link type is Wireshark's "exported PDU". */
#ifndef NET_EXPORTED_PDU_H
#define NET_EXPORTED_PDU_H

#include "net/address.h"

#define EXPORTED_MAX_RECORD 262144 /* octets; a longer PDU is cut short */

/* Wireshark 4.0 knows some dissectors by name, and others only by a number in a table. */
struct dissector_hint {
    const char *name;
    const char *table; /* or NULL */
    uint32_t number;
};

struct exported_pdu {
    const struct dissector_hint *hint;
    const struct address *from; /* NULL: the unspecified address of the other end's family */
    const struct address *to;
    int64_t time_ms;
    const uint8_t *data;
    size_t len;
};

void exported_pdu_add_file_header(struct buf *out);
void exported_pdu_add_record(struct buf *out, const struct exported_pdu *pdu);

#endif
