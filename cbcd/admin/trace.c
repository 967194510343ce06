/*
 * Each PDU as a record of a pcap, whose header cbcctl writes. cbcd's own end of each link appears
 * as the unspecified address.
 */
#include "cbcd/admin/admin.h"
#include "cbsp/cbsp.h"
#include "net/exported_pdu.h"

static const struct dissector_hint hints[PROTOCOL_COUNT] = {
    [PROTOCOL_SBC] = {"sbcap", "sctp.ppi", SBC_PPID},
    [PROTOCOL_SABP] = {"sabp", NULL, 0},
    [PROTOCOL_CBSP] = {"cbsp", "tcp.port", CBSP_PORT},
    [PROTOCOL_N50] = {"ngap", NULL, 0},
};

void trace_pdu(struct admin *admin, const struct peer *peer, const struct address *remote,
               bool outgoing, const uint8_t *data, size_t len)
{
    struct exported_pdu pdu = {&hints[peer->config->protocol], .data = data, .len = len};
    struct buf record = {0};

    if (!admin_has_streams(admin))
        return;
    *(outgoing ? &pdu.to : &pdu.from) = remote;
    pdu.time_ms = clock_now_ms();
    exported_pdu_add_record(&record, &pdu);
    admin_stream(admin, &record);
    buf_free(&record);
}
