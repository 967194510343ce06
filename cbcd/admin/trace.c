/*
 * Each PDU as a record of a big-endian pcap whose link type is Wireshark's "exported PDU". cbcctl
 * writes the file's header. cbcd's own end of each link appears as the unspecified address.
 */
#include <sys/param.h>

#include "cbcd/admin/admin.h"
#include "cbcd/admin/socket.h"
#include "cbsp/cbsp.h"

enum {
    TAG_END = 0,
    TAG_DISSECTOR = 12,
    TAG_TABLE = 14,
    TAG_IPV4_FROM = 20, /* then IPv4 to, IPv6 from, and IPv6 to */
    TAG_PORT_FROM = 25, /* then to */
    TAG_TABLE_NUMBER = 32,
};

static void add_tag(struct buf *out, unsigned tag, const void *value, size_t len)
{
    size_t padded = (len + 3) / 4 * 4;

    buf_add_uint(out, tag, 2);
    buf_add_uint(out, padded, 2);
    buf_add(out, value, len);
    buf_extend(out, padded - len);
}

static void add_number_tag(struct buf *out, unsigned tag, uint32_t number)
{
    uint8_t octets[4];

    put_uint(octets, number, sizeof(octets));
    add_tag(out, tag, octets, sizeof(octets));
}

static void add_ends(struct buf *out, const struct address *remote, bool outgoing)
{
    static const uint8_t unspecified[sizeof(struct in6_addr)];
    bool v6 = remote->any.sa_family == AF_INET6;
    unsigned from = v6 ? TAG_IPV4_FROM + 2 : TAG_IPV4_FROM;
    size_t len = v6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);

    add_tag(out, from + outgoing, v6 ? (const void *)&remote->v6.sin6_addr : &remote->v4.sin_addr,
            len);
    add_tag(out, from + !outgoing, unspecified, len);
    add_number_tag(out, TAG_PORT_FROM + outgoing, address_port(remote));
}

/* Wireshark 4.0 knows only SABP by name, and the others by a table. It takes the last hint. */
static void add_protocol(struct buf *out, enum protocol protocol)
{
    static const struct {
        const char *name;
        const char *table;
        uint32_t number;
    } hints[PROTOCOL_COUNT] = {
        [PROTOCOL_SBC] = {"sbcap", "sctp.ppi", SBC_PPID},
        [PROTOCOL_SABP] = {"sabp", NULL, 0},
        [PROTOCOL_CBSP] = {"cbsp", "tcp.port", CBSP_PORT},
    };

    add_tag(out, TAG_DISSECTOR, hints[protocol].name, strlen(hints[protocol].name));
    if (hints[protocol].table) {
        add_tag(out, TAG_TABLE, hints[protocol].table, strlen(hints[protocol].table));
        add_number_tag(out, TAG_TABLE_NUMBER, hints[protocol].number);
    }
}

void trace_pdu(struct admin *admin, const struct peer *peer, const struct link *link, bool outgoing,
               const uint8_t *data, size_t len)
{
    struct buf tags = {0};
    struct buf record = {0};
    int64_t now = clock_now_ms();

    if (!admin_has_streams(admin))
        return;
    add_protocol(&tags, peer->config->protocol);
    add_ends(&tags, link_remote(link), outgoing);
    add_tag(&tags, TAG_END, NULL, 0);

    size_t kept = MIN(len, TRACE_MAX_RECORD - tags.len);

    buf_add_uint(&record, (uint64_t)now / 1000, 4);
    buf_add_uint(&record, (uint64_t)now % 1000 * 1000, 4);
    buf_add_uint(&record, tags.len + kept, 4);
    buf_add_uint(&record, tags.len + len, 4);
    buf_add(&record, tags.data, tags.len);
    buf_add(&record, data, kept);
    admin_stream(admin, &record);
    buf_free(&record);
    buf_free(&tags);
}
