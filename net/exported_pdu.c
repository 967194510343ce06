#include "net/exported_pdu.h"

#include <string.h>
#include <sys/param.h>

#define LINK_TYPE_EXPORTED_PDU 252

enum {
    TAG_END = 0,
    TAG_DISSECTOR = 12,
    TAG_TABLE = 14,
    TAG_IPV4_FROM = 20, /* then IPv4 to, IPv6 from, and IPv6 to */
    TAG_PORT_FROM = 25, /* then to */
    TAG_TABLE_NUMBER = 32,
};

void exported_pdu_add_file_header(struct buf *out)
{
    buf_add_uint(out, 0xa1b2c3d4, 4);
    buf_add_uint(out, 0x00020004, 4); /* the version */
    buf_add_uint(out, 0, 8);
    buf_add_uint(out, EXPORTED_MAX_RECORD, 4);
    buf_add_uint(out, LINK_TYPE_EXPORTED_PDU, 4);
}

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

static void add_end(struct buf *out, const struct address *end, const struct address *other,
                    bool is_to)
{
    const struct address unspecified = {0};
    const struct address *address = end ? end : &unspecified;

    if ((end ? end : other)->any.sa_family == AF_INET6)
        add_tag(out, TAG_IPV4_FROM + 2U + is_to, &address->v6.sin6_addr, sizeof(struct in6_addr));
    else
        add_tag(out, TAG_IPV4_FROM + is_to, &address->v4.sin_addr, sizeof(struct in_addr));
    if (end)
        add_number_tag(out, TAG_PORT_FROM + is_to, address_port(end));
}

/* Wireshark takes the last of the hints. */
static void add_hint(struct buf *out, const struct dissector_hint *hint)
{
    add_tag(out, TAG_DISSECTOR, hint->name, strlen(hint->name));
    if (hint->table) {
        add_tag(out, TAG_TABLE, hint->table, strlen(hint->table));
        add_number_tag(out, TAG_TABLE_NUMBER, hint->number);
    }
}

void exported_pdu_add_record(struct buf *out, const struct exported_pdu *pdu)
{
    struct buf tags = {0};

    add_hint(&tags, pdu->hint);
    add_end(&tags, pdu->from, pdu->to, false);
    add_end(&tags, pdu->to, pdu->from, true);
    add_tag(&tags, TAG_END, NULL, 0);

    size_t kept = MIN(pdu->len, EXPORTED_MAX_RECORD - tags.len);

    buf_add_uint(out, (uint64_t)pdu->time_ms / 1000, 4);
    buf_add_uint(out, (uint64_t)pdu->time_ms % 1000 * 1000, 4);
    buf_add_uint(out, tags.len + kept, 4);
    buf_add_uint(out, tags.len + pdu->len, 4);
    buf_add(out, tags.data, tags.len);
    buf_add(out, pdu->data, kept);
    buf_free(&tags);
}
