#include "tests/cbcctl/capture.h"

#include <netinet/in.h>
#include <unistd.h>

#include "base/file.h"
#include "tests/signer/fixture.h"

#define V6_LOOPBACK "00000000000000000000000000000001"
#define MACS "020000000001020000000002"

const struct framing framings[FRAMING_COUNT] = {
    {MACS "0800", 1, false},
    {MACS "88a800058100000686dd", 1, true},
    {"00000304000600000000000000000800", 113, false},
    {"86dd000000000001030400060000000000000000", 276, true},
    {"", 101, false},
    {"", 229, true},
    {"02000000", 0, false},
    {"00000018", 108, true},
    {"", 252, false},
};

struct capture capture = {
    .framing = framings,
    .now = NOW,
    .peer = 2,
    .snap_length = SIZE_MAX,
    .next_number = UINT32_MAX - 30, /* so that it wraps */
};

static void add_hex(struct buf *out, const char *hex)
{
    struct buf octets = octets_of_hex(hex);

    buf_add(out, octets.data, octets.len);
    buf_free(&octets);
}

static void add_file_header(void)
{
    add_hex(&capture.file, capture.is_pcapng
                               ? "0a0d0d0a0000001c1a2b3c4d00010000ffffffffffffffff0000001c"
                                 "0000000100000014"
                               : "a1b2c3d400020004000000000000000000040000"
                                 "0000");
    buf_add_uint(&capture.file, capture.framing->link_type, 2);
    add_hex(&capture.file, capture.is_pcapng ? "00000004000000000014" : "");
}

/* Frees the packet. */
static void add_packet(struct buf *packet)
{
    size_t len = packet->len < capture.snap_length ? packet->len : capture.snap_length;
    size_t padding = -len % 4;

    if (!capture.file.len)
        add_file_header();
    if (capture.is_pcapng) {
        buf_add_uint(&capture.file, 6, 4);
        buf_add_uint(&capture.file, 32 + len + padding, 4);
        buf_add_uint(&capture.file, 0, 4);
    }
    buf_add_uint(&capture.file,
                 capture.is_pcapng ? (uint64_t)capture.now * 1000000 : (uint64_t)capture.now << 32,
                 8);
    buf_add_uint(&capture.file, len, 4);
    buf_add_uint(&capture.file, packet->len, 4);
    buf_add(&capture.file, packet->data, len);
    if (capture.is_pcapng) {
        buf_extend(&capture.file, padding);
        buf_add_uint(&capture.file, 32 + len + padding, 4);
    }
    buf_free(packet);
}

/* With an option or an extension header, and padding after it. Frees the payload. */
static void add_ip(uint8_t protocol, struct buf *payload)
{
    struct buf packet = {0};

    add_hex(&packet, capture.framing->header);
    add_hex(&packet, capture.framing->is_v6 ? "60000000" : "4600");
    buf_add_uint(&packet, payload->len + (capture.framing->is_v6 ? 8 : 24), 2);
    add_hex(&packet, capture.framing->is_v6 ? "3c40" V6_LOOPBACK V6_LOOPBACK : "0000400040");
    buf_add_uint(&packet, protocol, 1);
    add_hex(&packet, capture.framing->is_v6 ? "00010400000000" : "00007f0000017f0000");
    if (!capture.framing->is_v6)
        buf_add_uint(&packet, (uint64_t)capture.peer << 32 | 0x01010100, 5);
    buf_add(&packet, payload->data, payload->len);
    add_hex(&packet, "eeeeee");
    add_packet(&packet);
    buf_free(payload);
}

struct pdu_octets part(struct pdu_octets whole, size_t start, size_t end)
{
    return (struct pdu_octets){whole.data + start, end - start};
}

void add_segment(uint32_t number, uint8_t flags, struct pdu_octets data)
{
    struct buf segment = {0};

    add_hex(&segment, "04570050");
    buf_add_uint(&segment, (uint64_t)number << 32, 8);
    buf_add_uint(&segment, 0x6000U | flags, 2);
    add_hex(&segment, "ffff0000000001010101");
    buf_add(&segment, data.data, data.len);
    add_ip(IPPROTO_TCP, &segment);
}

void add_chunk(uint32_t tsn, uint8_t flags, struct pdu_octets data)
{
    struct buf packet = {0};

    add_hex(&packet, capture.is_over_udp ? "138813890000000004570050" : "04570050");
    buf_add_uint(&packet, (uint64_t)capture.peer << 32, 8);
    add_hex(&packet, "03000010000000000001000000000000");
    buf_add_uint(&packet, flags, 2);
    buf_add_uint(&packet, 16 + data.len, 2);
    buf_add_uint(&packet, tsn, 4);
    add_hex(&packet, "0000000000000018");
    buf_add(&packet, data.data, data.len);
    buf_extend(&packet, -data.len % 4);
    add_ip(capture.is_over_udp ? IPPROTO_UDP : IPPROTO_SCTP, &packet);
}

void add_air_block(uint8_t channel, uint16_t arfcn, const uint8_t *block)
{
    struct buf packet = {0};

    add_hex(&packet, "1388127900000000"
                     "02040100");
    buf_add_uint(&packet, arfcn, 2);
    buf_extend(&packet, 6);
    buf_add_uint(&packet, (uint64_t)channel << 24, 4);
    buf_add(&packet, block, 23);
    add_ip(IPPROTO_UDP, &packet);
}

static void add_exported(enum interface interface, struct pdu_octets pdu)
{
    static const char *const names[] = {[INTERFACE_SBC] = "000c00087362636170000000",
                                        [INTERFACE_SABP] = "000c000473616270",
                                        [INTERFACE_CBSP] = "000c000463627370",
                                        [INTERFACE_S1AP] = "000c000473316170",
                                        [INTERFACE_NGAP] = "000c00046e676170"};
    struct buf packet = {0};

    add_hex(&packet, names[interface]);
    add_hex(&packet, "001500047f000002001a00040000005000000000");
    buf_add(&packet, pdu.data, pdu.len);
    add_packet(&packet);
}

void add_pdu(enum interface interface, struct pdu_octets pdu)
{
    if (capture.framing->link_type == 252) {
        add_exported(interface, pdu);
    } else if (interface != INTERFACE_SABP && interface != INTERFACE_CBSP) {
        add_chunk(capture.next_number++, BEGINS | ENDS, pdu);
    } else {
        add_segment(capture.next_number, TCP_ACK, pdu);
        capture.next_number += (uint32_t)pdu.len;
    }
}

void save_capture(const char *name)
{
    struct error err;

    unlink(name);
    assert_ok(file_create(name, 0600, capture.file.data, capture.file.len, &err));
}
