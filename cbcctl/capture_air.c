/* The downlink of one GSM cell, as GSMTAP has it, put together as a handset would. */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/capture_piece.h"
#include "cbs/coding.h"

/* The block type of TS 44.012 clause 3.3.1. */
#define BLOCK_PROTOCOL_BITS 0x60U
#define BLOCK_IS_CBS 0x20U
#define BLOCK_IS_LAST 0x10U
#define BLOCK_NUMBER_BITS 0x0fU
#define PAGE_BLOCKS 4
#define BLOCK_DATA_OCTETS (AIR_PAGE_OCTETS / PAGE_BLOCKS)

#define MAX_MESSAGES 64 /* that one cell is sending at a time */
#define MAX_SEGMENTS 16
#define PAGING_REQUEST_1 0x0621
#define PADDING_OCTET 0x2bU

/* The pages of one message that have come since it was last whole. */
struct page_set {
    const struct capture_place *place; /* of the latest */
    uint8_t header[AIR_HEADER_OCTETS]; /* with the page count alone in its last octet */
    unsigned arrived;                  /* a bit for each page */
    bool was_whole;
    uint8_t pages[CBS_MAX_PAGES][AIR_PAGE_OCTETS];
};

/* The segments of a primary notification. Each has up to 127 bits, which are kept one an octet. */
struct segment_set {
    unsigned total; /* 0 until the first has come */
    unsigned id;
    unsigned arrived;
    uint8_t lengths[MAX_SEGMENTS];
    uint8_t bits[MAX_SEGMENTS][128];
};

struct receiver {
    struct flow *flow;
    uint8_t page[AIR_PAGE_OCTETS];
    unsigned block_count; /* of that page so far */
    struct page_set *sets;
    size_t set_count;
    struct segment_set primary;
};

static void deliver(struct receiver *receiver, const struct capture_place *place,
                    const void *octets, size_t len)
{
    capture_add_pdu(receiver->flow->capture, place, INTERFACE_GSMTAP,
                    (struct pdu_octets){octets, len});
}

/* Pages */

static void note_page_flaw(struct receiver *receiver, const struct page_set *set, const char *what)
{
    char *text =
        xasprintf("message %u with serial number 0x%04x %s", (unsigned)get_uint(set->header + 2, 2),
                  (unsigned)get_uint(set->header, 2), what);

    receiver->flow->has_request = true;
    flow_note_flaw(receiver->flow, set->place, text);
    free(text);
}

static void close_set(struct receiver *receiver, const struct page_set *set)
{
    if (set->arrived && !set->was_whole)
        note_page_flaw(receiver, set, "lacks a page; capture for a whole repetition period");
}

/* With no room for another, the message that was heard longest ago gives way. */
static struct page_set *set_for(struct receiver *receiver, const uint8_t *header)
{
    struct page_set *set = receiver->sets;

    for (size_t i = 0; i < receiver->set_count; i++) {
        if (memcmp(receiver->sets[i].header, header, AIR_HEADER_OCTETS) == 0)
            return &receiver->sets[i];
        if (receiver->sets[i].place->packet < set->place->packet)
            set = &receiver->sets[i];
    }
    if (receiver->set_count < MAX_MESSAGES)
        set = ARRAY_ADD(receiver->sets, receiver->set_count);
    close_set(receiver, set);
    *set = (struct page_set){0};
    memcpy(set->header, header, AIR_HEADER_OCTETS);
    return set;
}

static void take_page(struct receiver *receiver, const struct capture_place *place)
{
    const uint8_t *page = receiver->page;
    unsigned number = page[AIR_HEADER_OCTETS - 1] >> 4;
    unsigned count = page[AIR_HEADER_OCTETS - 1] & 0x0fU;
    uint8_t header[AIR_HEADER_OCTETS];

    if (!number || !count) /* TS 23.041 clause 9.4.1.2.4 */
        number = count = 1;
    if (number > count)
        return;
    memcpy(header, page, AIR_HEADER_OCTETS);
    header[AIR_HEADER_OCTETS - 1] = (uint8_t)count;

    struct page_set *set = set_for(receiver, header);
    unsigned bit = 1U << (number - 1);

    set->place = place;
    if (set->arrived & bit && memcmp(set->pages[number - 1], page, AIR_PAGE_OCTETS) != 0)
        note_page_flaw(receiver, set, "has two different pages under one number");
    memcpy(set->pages[number - 1], page, AIR_PAGE_OCTETS);
    set->arrived |= bit;
    if (set->arrived != (1U << count) - 1)
        return;
    deliver(receiver, place, set->pages, (size_t)count * AIR_PAGE_OCTETS);
    set->arrived = 0;
    set->was_whole = true;
}

/* A base station may leave out the blocks that hold only padding, which is signed too. */
static void restore_padding(uint8_t page[AIR_PAGE_OCTETS], unsigned received)
{
    enum cbs_alphabet alphabet = cbs_alphabet_of(page[4]);
    struct cbs_page cut = {0};
    struct cbs_page whole = {0};

    if (received == CBS_PAGE_OCTETS || alphabet == CBS_NOT_TEXT)
        return;
    memcpy(cut.octets, page + AIR_HEADER_OCTETS, received);
    for (unsigned i = 0; i < cbs_units_in(alphabet, CBS_PAGE_OCTETS); i++)
        cbs_unit_set(&whole, alphabet, i,
                     i < cbs_units_in(alphabet, received) ? cbs_unit_get(&cut, alphabet, i)
                                                          : CBS_PADDING);
    memcpy(page + AIR_HEADER_OCTETS, whole.octets, CBS_PAGE_OCTETS);
}

/* Null blocks and schedules have higher numbers. A capture may show each packet twice. */
static void take_block(struct receiver *receiver, const struct piece *piece)
{
    const uint8_t *block = piece->octets.data;
    unsigned number = block[0] & BLOCK_NUMBER_BITS;

    if ((block[0] & BLOCK_PROTOCOL_BITS) != BLOCK_IS_CBS || number >= PAGE_BLOCKS ||
        (number && number != receiver->block_count && number + 1 != receiver->block_count)) {
        receiver->block_count = 0;
        return;
    }
    if (number == 0)
        memset(receiver->page, 0, AIR_PAGE_OCTETS);
    memcpy(receiver->page + (size_t)number * BLOCK_DATA_OCTETS, block + 1, BLOCK_DATA_OCTETS);
    receiver->block_count = number + 1;
    if (receiver->block_count < PAGE_BLOCKS && !(block[0] & BLOCK_IS_LAST))
        return;
    restore_padding(receiver->page, receiver->block_count * BLOCK_DATA_OCTETS - AIR_HEADER_OCTETS);
    receiver->block_count = 0;
    take_page(receiver, &piece->place);
}

/* Primary notifications, in the P1 Rest Octets of TS 44.018 clause 10.5.2.23 */

struct bit_reader {
    const uint8_t *block;
    unsigned at; /* may pass the end, where all bits are 0 */
};

static unsigned read_bits(struct bit_reader *in, unsigned count)
{
    unsigned value = 0;

    for (; count; count--, in->at++) {
        unsigned octet = in->at / 8 < AIR_BLOCK_OCTETS ? in->block[in->at / 8] : 0;

        value = value << 1 | (octet >> (7 - in->at % 8) & 1U);
    }
    return value;
}

/* L is the bit that the padding has in that place, and H is the other. */
static bool read_h(struct bit_reader *in)
{
    unsigned padding = PADDING_OCTET >> (7 - in->at % 8) & 1U;

    return read_bits(in, 1) != padding;
}

/* Moves to the segment. A paging that also tells of a group call or of MBMS is passed over. */
static bool find_segment(struct bit_reader *in)
{
    for (int field = 0; field < 3; field++) /* the NLN, and two priorities */
        if (read_h(in))
            in->at += 3;
    if (read_h(in))
        return false;
    in->at += 2; /* the packet page indications */
    if (read_h(in))
        return false;
    if (read_h(in) && read_bits(in, 1)) /* the AMR configuration */
        in->at += 4;
    if (!read_h(in))
        return false;
    in->at++; /* the priority of uplink access */
    return read_bits(in, 1);
}

static void join_segments(struct receiver *receiver, const struct capture_place *place)
{
    const struct segment_set *set = &receiver->primary;
    uint8_t octets[AIR_PRIMARY_OCTETS] = {0};
    size_t at = 0;

    for (unsigned number = 1; number <= set->total; number++)
        for (unsigned i = 0; i < set->lengths[number] && at < 8 * sizeof(octets); i++, at++)
            octets[at / 8] |= (uint8_t)(set->bits[number][i] << (7 - at % 8));
    if (at >= (size_t)8 * AIR_HEADER_OCTETS)
        deliver(receiver, place, octets, sizeof(octets));
    receiver->primary = (struct segment_set){0};
}

static void take_paging(struct receiver *receiver, const struct piece *piece)
{
    const uint8_t *block = piece->octets.data;
    struct bit_reader in = {block, 8 * (1U + (block[0] >> 2))};
    struct segment_set *set = &receiver->primary;

    if (get_uint(block + 1, 2) != PAGING_REQUEST_1 || !find_segment(&in))
        return;

    bool is_first = !read_bits(&in, 1);
    unsigned field = read_bits(&in, 4);
    unsigned id = read_bits(&in, 1);
    unsigned length = read_bits(&in, 7);
    unsigned number = is_first ? 1 : field;

    if (!field || in.at + length > 8 * AIR_BLOCK_OCTETS)
        return;
    if (is_first)
        *set = (struct segment_set){.total = field, .id = id};
    if (id != set->id || number > set->total)
        return;
    set->lengths[number] = (uint8_t)length;
    for (unsigned i = 0; i < length; i++)
        set->bits[number][i] = (uint8_t)read_bits(&in, 1);
    set->arrived |= 1U << (number - 1);
    if (set->arrived == (1U << set->total) - 1)
        join_segments(receiver, &piece->place);
}

void flow_read_air(struct flow *flow, const struct piece *pieces, size_t count)
{
    struct receiver receiver = {.flow = flow};

    for (const struct piece *piece = pieces; piece < pieces + count; piece++)
        (piece->is_paging ? take_paging : take_block)(&receiver, piece);
    for (size_t i = 0; i < receiver.set_count; i++)
        close_set(&receiver, &receiver.sets[i]);
    free(receiver.sets);
}
