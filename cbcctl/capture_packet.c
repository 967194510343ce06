/* One packet, down through its layers. No checksum is checked: offloading leaves them wrong. */
#include <net/ethernet.h>
#include <netinet/in.h>
#include <pcap/dlt.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcctl/capture_piece.h"

#define ETHERTYPE_QINQ 0x88a8
#define IPV4_HEADER_OCTETS 20
#define IPV4_FRAGMENT_OFFSET 0x1fffU
#define TCP_HEADER_OCTETS 20
#define TCP_SYN 0x02U
#define UDP_HEADER_OCTETS 8

/* RFC 9260 clause 3.3.1. */
#define CHUNK_HEADER_OCTETS 4
#define CHUNK_DATA 0
#define DATA_HEADER_OCTETS 16
#define DATA_BEGINS 0x02U
#define DATA_ENDS 0x01U

/* Osmocom's header for what is on the air. */
#define GSMTAP_PORT 4729
#define GSMTAP_HEADER_OCTETS 16
#define GSMTAP_VERSION 2
#define GSMTAP_GSM_AIR 1
#define GSMTAP_UPLINK 0x4000U /* beside the ARFCN */
enum {
    GSMTAP_CCCH = 2,
    GSMTAP_AGCH = 4,
    GSMTAP_PCH = 5,
    GSMTAP_CBCH52 = 12,
    GSMTAP_CBCH51 = 15,
};

/* The tags before an exported PDU. */
enum {
    EXPORT_END = 0,
    EXPORT_DISSECTOR = 12,
    EXPORT_IPV4_FROM = 20,
    EXPORT_IPV4_TO = 21,
    EXPORT_IPV6_FROM = 22,
    EXPORT_IPV6_TO = 23,
    EXPORT_PORT_FROM = 25,
    EXPORT_PORT_TO = 26,
};

struct walk {
    struct reader in;
    struct capture_place place;
    struct pieces *pieces;
};

static const struct link {
    int type;
    unsigned header_octets;
    int ethertype_at; /* -1: what follows is IP */
} links[] = {
    {DLT_EN10MB, 14, 12}, {DLT_LINUX_SLL, 16, 14}, {DLT_LINUX_SLL2, 20, 0}, {DLT_NULL, 4, -1},
    {DLT_LOOP, 4, -1},    {DLT_RAW, 0, -1},        {DLT_IPV4, 0, -1},       {DLT_IPV6, 0, -1},
};

static const struct link *find_link(int type)
{
    for (size_t i = 0; i < ARRAY_LEN(links); i++)
        if (links[i].type == type)
            return &links[i];
    return NULL;
}

bool link_type_is_known(int link_type)
{
    return link_type == DLT_WIRESHARK_UPPER_PDU || find_link(link_type);
}

static void add_piece(struct walk *walk, struct piece piece, struct reader data)
{
    piece.place = walk->place;
    piece.octets = (struct pdu_octets){data.left ? xmemdup(data.data, data.left) : NULL, data.left};
    *ARRAY_ADD(walk->pieces->items, walk->pieces->count) = piece;
    walk->pieces->size += sizeof(piece) + data.left;
}

static void read_ports(struct walk *walk)
{
    walk->place.from.port = (uint16_t)read_uint(&walk->in, 2);
    walk->place.to.port = (uint16_t)read_uint(&walk->in, 2);
}

static void read_address(struct reader *in, size_t len, struct capture_end *end)
{
    read_octets(in, end->address, len);
    end->address_len = (uint16_t)len;
}

static void read_tcp(struct walk *walk)
{
    struct reader *in = &walk->in;

    read_ports(walk);

    uint32_t sequence = (uint32_t)read_uint(in, 4);

    read_span(in, 4);

    size_t header_len = (read_uint(in, 1) >> 4) * 4;
    bool is_syn = read_uint(in, 1) & TCP_SYN;

    if (header_len >= TCP_HEADER_OCTETS && read_span(in, header_len - 14) && (in->left || is_syn))
        add_piece(
            walk,
            (struct piece){.carrier = CARRIER_TCP, .number = sequence + is_syn, .is_first = is_syn},
            *in);
}

static void read_data_chunk(struct walk *walk, struct piece piece, struct reader chunk)
{
    piece.number = (uint32_t)read_uint(&chunk, 4);
    if (read_span(&chunk, DATA_HEADER_OCTETS - CHUNK_HEADER_OCTETS - 4) && chunk.left)
        add_piece(walk, piece, chunk);
}

static void read_sctp(struct walk *walk)
{
    struct reader *in = &walk->in;

    read_ports(walk);

    struct piece piece = {
        .carrier = CARRIER_SCTP, .interface = INTERFACE_SBC, .tag = (uint32_t)read_uint(in, 4)};

    read_span(in, 4);
    while (!in->overrun && in->left >= CHUNK_HEADER_OCTETS) {
        uint64_t type = read_uint(in, 1);
        uint64_t flags = read_uint(in, 1);
        size_t len = read_uint(in, 2);

        if (len < CHUNK_HEADER_OCTETS)
            return;
        len -= CHUNK_HEADER_OCTETS;
        piece.is_first = flags & DATA_BEGINS;
        piece.is_last = flags & DATA_ENDS;
        piece.is_cut = len > in->left;
        if (type == CHUNK_DATA)
            read_data_chunk(walk, piece, (struct reader){in->data, MIN(len, in->left), false});
        read_span(in, (len + 3) / 4 * 4);
    }
}

/* False if the datagram is not GSMTAP. Only the blocks that may hold a warning are kept. */
static bool read_gsmtap(struct walk *walk)
{
    struct reader in = walk->in;
    const uint8_t *header = in.data;

    if ((walk->place.from.port != GSMTAP_PORT && walk->place.to.port != GSMTAP_PORT) ||
        in.left < GSMTAP_HEADER_OCTETS || header[0] != GSMTAP_VERSION)
        return false;

    uint8_t channel = header[12];
    const struct piece piece = {
        .carrier = CARRIER_GSMTAP,
        .tag = (uint32_t)get_uint(header + 4, 2),
        .is_paging = channel == GSMTAP_CCCH || channel == GSMTAP_AGCH || channel == GSMTAP_PCH,
    };

    if (header[2] == GSMTAP_GSM_AIR && !(piece.tag & GSMTAP_UPLINK) &&
        (piece.is_paging || channel == GSMTAP_CBCH52 || channel == GSMTAP_CBCH51) &&
        read_span(&in, header[1] * (size_t)4) && in.left >= AIR_BLOCK_OCTETS)
        add_piece(walk, piece, (struct reader){in.data, AIR_BLOCK_OCTETS, false});
    return true;
}

/* Any other UDP is tried as SCTP (RFC 6951). What is not yields no flow with a request. */
static void read_udp(struct walk *walk)
{
    read_ports(walk);
    if (read_span(&walk->in, UDP_HEADER_OCTETS - 4) && !read_gsmtap(walk))
        read_sctp(walk);
}

static void read_transport(struct walk *walk, uint64_t protocol)
{
    if (walk->in.overrun)
        return;
    if (protocol == IPPROTO_TCP)
        read_tcp(walk);
    else if (protocol == IPPROTO_UDP)
        read_udp(walk);
    else if (protocol == IPPROTO_SCTP)
        read_sctp(walk);
}

/* Drops the link's padding. A length of 0 is what segmentation offload leaves. */
static void limit_to(struct reader *in, size_t len)
{
    if (len && len < in->left)
        in->left = len;
}

/* Of a fragmented packet only the start is read, so it counts as cut short. */
static void read_ipv4(struct walk *walk)
{
    struct reader *in = &walk->in;
    const uint8_t *header = in->data;
    size_t header_len = (header[0] & 0x0fU) * (size_t)4;

    if (in->left < IPV4_HEADER_OCTETS || header_len < IPV4_HEADER_OCTETS ||
        get_uint(header + 6, 2) & IPV4_FRAGMENT_OFFSET)
        return;
    limit_to(in, get_uint(header + 2, 2));
    read_span(in, 12);
    read_address(in, 4, &walk->place.from);
    read_address(in, 4, &walk->place.to);
    read_span(in, header_len - IPV4_HEADER_OCTETS);
    read_transport(walk, header[9]);
}

static void read_ipv6(struct walk *walk)
{
    struct reader *in = &walk->in;

    read_span(in, 4);

    size_t payload_len = read_uint(in, 2);
    uint64_t next = read_uint(in, 1);

    read_span(in, 1);
    read_address(in, 16, &walk->place.from);
    read_address(in, 16, &walk->place.to);
    limit_to(in, payload_len);
    while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS ||
           next == IPPROTO_FRAGMENT) {
        const uint8_t *header = read_span(in, 8);

        if (!header || (next == IPPROTO_FRAGMENT && get_uint(header + 2, 2) >> 3))
            return;
        read_span(in, next == IPPROTO_FRAGMENT ? 0 : header[1] * (size_t)8);
        next = header[0];
    }
    read_transport(walk, next);
}

/* Whether IP follows. */
static bool read_link(struct reader *in, const struct link *link)
{
    const uint8_t *header = in->data;

    read_span(in, link->header_octets);
    if (in->overrun || link->ethertype_at < 0)
        return !in->overrun;

    uint64_t type = get_uint(header + link->ethertype_at, 2);

    while (type == ETHERTYPE_VLAN || type == ETHERTYPE_QINQ)
        type = read_uint(in, 4) & UINT16_MAX;
    return type == ETHERTYPE_IP || type == ETHERTYPE_IPV6;
}

/* The name may be padded with NULs. */
static bool read_dissector(struct reader name, enum interface *interface)
{
    static const char *const names[] = {[INTERFACE_SBC] = "sbcap",
                                        [INTERFACE_SABP] = "sabp",
                                        [INTERFACE_CBSP] = "cbsp",
                                        [INTERFACE_S1AP] = "s1ap",
                                        [INTERFACE_NGAP] = "ngap"};
    size_t len = strnlen((const char *)name.data, name.left);

    for (*interface = 0; *interface < ARRAY_LEN(names); ++*interface)
        if (len == strlen(names[*interface]) && memcmp(name.data, names[*interface], len) == 0)
            return true;
    return false;
}

static void read_export(struct walk *walk)
{
    struct piece piece = {.carrier = CARRIER_EXPORT, .is_first = true, .is_last = true};
    bool is_known = false;
    uint64_t tag;

    do {
        tag = read_uint(&walk->in, 2);

        size_t len = read_uint(&walk->in, 2);
        struct reader value = {read_span(&walk->in, len), len, false};
        bool is_from =
            tag == EXPORT_IPV4_FROM || tag == EXPORT_IPV6_FROM || tag == EXPORT_PORT_FROM;
        struct capture_end *end = is_from ? &walk->place.from : &walk->place.to;

        if (walk->in.overrun)
            return;
        if (tag == EXPORT_DISSECTOR)
            is_known = read_dissector(value, &piece.interface);
        else if (tag >= EXPORT_IPV4_FROM && tag <= EXPORT_IPV6_TO)
            read_address(&value, tag <= EXPORT_IPV4_TO ? 4 : 16, end);
        else if (tag == EXPORT_PORT_FROM || tag == EXPORT_PORT_TO)
            end->port = (uint16_t)read_uint(&value, 4);
    } while (tag != EXPORT_END);
    if (is_known && walk->in.left)
        add_piece(walk, piece, walk->in);
}

void packet_take_apart(int link_type, struct reader packet, struct capture_place place,
                       struct pieces *pieces)
{
    const struct link *link = find_link(link_type);
    struct walk walk = {packet, place, pieces};

    if (!link)
        read_export(&walk);
    else if (!read_link(&walk.in, link) || walk.in.left == 0)
        return;
    else if (walk.in.data[0] >> 4 == 4)
        read_ipv4(&walk);
    else if (walk.in.data[0] >> 4 == 6)
        read_ipv6(&walk);
}
