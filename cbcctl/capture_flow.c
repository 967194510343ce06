/*
 * Pieces to PDUs. A flow is one direction of a connection. All its pieces are known before any is
 * used, so sorting them undoes both reordering and retransmission.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcctl/capture_piece.h"
#include "cbsp/cbsp.h"
#include "sabp/sabp.h"

#define CONNECTION_GAP (INT64_C(1) << 40) /* between the positions of two on the same ports */
#define INCOMPLETE "a PDU is incomplete; capture whole packets, from the start of the connection"
#define CONFLICT "a retransmission differs from what was first sent"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

void flow_note_flaw(struct flow *flow, const struct capture_place *place, const char *text)
{
    if (!flow->flaw.text)
        flow->flaw = (struct capture_flaw){*place, xstrdup(text)};
}

static void note_incomplete(struct flow *flow, const struct capture_place *place,
                            enum interface interface, struct pdu_octets start)
{
    flow->has_request |= starts_like_write(interface, start);
    flow_note_flaw(flow, place, INCOMPLETE);
}

static bool take_pdu(struct flow *flow, const struct capture_place *place, enum interface interface,
                     struct pdu_octets pdu, struct error *err)
{
    struct pdu_effect effect;
    bool ok = pdu_effect_read(interface, pdu, flow->capture->numbers, &effect, err);

    if (effect.writes || effect.stops)
        capture_add_pdu(flow->capture, place, interface, pdu);
    flow->has_request |= effect.writes || effect.stops || starts_like_write(interface, pdu);
    pdu_effect_free(&effect);
    return ok;
}

/* TCP. A run is a stretch of the stream with no gap. */

struct run {
    struct buf octets;
    struct segment {
        size_t start; /* of the octets that it added */
        const struct capture_place *place;
    } * segments;
    size_t count;
};

/* The latest packet among the segments from `first` on that start before `end`. */
static const struct capture_place *completed_at(const struct run *run, size_t first, size_t end)
{
    const struct capture_place *latest = run->segments[first].place;

    for (size_t i = first; i < run->count && run->segments[i].start < end; i++)
        if (run->segments[i].place->packet > latest->packet)
            latest = run->segments[i].place;
    return latest;
}

/* The size of the PDU at `at`, which lies in that segment, or 0 if none can be read there. */
static size_t take_from_run(struct flow *flow, const struct run *run, size_t segment, size_t at)
{
    struct pdu_octets pdu = {run->octets.data + at, run->octets.len - at};
    bool is_cbsp = pdu.data[0] >= CBSP_WRITE_REPLACE && pdu.data[0] <= CBSP_KEEP_ALIVE_COMPLETE;
    enum interface interface = is_cbsp ? INTERFACE_CBSP : INTERFACE_SABP;
    ssize_t size = (is_cbsp ? cbsp_frame : sabp_frame)(pdu.data, pdu.len);
    struct error err;

    if (size <= 0) {
        note_incomplete(flow, run->segments[segment].place, interface, pdu);
        return 0;
    }
    pdu.len = (size_t)size;

    const struct capture_place *place = completed_at(run, segment, at + pdu.len);

    if (take_pdu(flow, place, interface, pdu, &err))
        return pdu.len;
    flow_note_flaw(flow, place, err.text);
    return starts_like_write(interface, pdu) ? pdu.len : 0;
}

/* After what is no PDU, it tries again where the next segment starts. */
static void end_run(struct flow *flow, struct run *run)
{
    for (size_t segment = 0, at = 0; segment < run->count; segment++) {
        size_t end = segment + 1 < run->count ? run->segments[segment + 1].start : run->octets.len;

        while (at < end) {
            size_t size = take_from_run(flow, run, segment, at);

            at = size ? at + size : end;
        }
    }
    buf_free(&run->octets);
    free(run->segments);
    *run = (struct run){0};
}

/* The piece starts at `at`, which is within the run or at its end. */
static void add_to_run(struct flow *flow, struct run *run, const struct piece *piece, size_t at)
{
    struct pdu_octets data = piece->octets;
    size_t known = at < run->octets.len ? MIN(data.len, run->octets.len - at) : 0;
    bool is_keep_alive = data.len == 1 && data.data[0] == 0;

    if (known && !is_keep_alive && memcmp(run->octets.data + at, data.data, known) != 0)
        flow_note_flaw(flow, &piece->place, CONFLICT);
    if (known == data.len)
        return;
    *ARRAY_ADD(run->segments, run->count) = (struct segment){run->octets.len, &piece->place};
    buf_add(&run->octets, data.data + known, data.len - known);
}

static void read_stream(struct flow *flow, const struct piece *pieces, size_t count)
{
    struct run run = {0};
    int64_t start = pieces->position;

    for (const struct piece *piece = pieces; piece < pieces + count; piece++) {
        if (piece->position > start + (int64_t)run.octets.len) {
            end_run(flow, &run);
            start = piece->position;
        }
        add_to_run(flow, &run, piece, (size_t)(piece->position - start));
    }
    end_run(flow, &run);
}

/* SCTP and exported PDUs. */

static bool same_octets(const struct piece *a, const struct piece *b)
{
    return a->octets.len == b->octets.len &&
           memcmp(a->octets.data, b->octets.data, a->octets.len) == 0;
}

/* One that cannot be decoded is a flaw only if it was meant to write. */
static void take_message(struct flow *flow, const struct capture_place *place,
                         enum interface interface, struct pdu_octets pdu)
{
    struct error err;

    if (!take_pdu(flow, place, interface, pdu, &err) &&
        (starts_like_write(interface, pdu) || is_of_write_procedure(interface, pdu)))
        flow_note_flaw(flow, place, err.text);
}

/* Takes the message that the pieces start with, and returns how many of them it has used up. */
static size_t read_message(struct flow *flow, enum interface interface, const struct piece *pieces,
                           size_t count)
{
    const struct piece *last = pieces;
    const struct capture_place *place = &pieces->place;
    bool is_whole = pieces->is_first && !pieces->is_cut;
    struct buf octets = {0};
    size_t used = 1;

    buf_add(&octets, pieces->octets.data, pieces->octets.len);
    for (const struct piece *next = pieces + 1; used < count; used++, next++) {
        if (next->position == last->position && same_octets(next, last))
            continue;
        if (last->is_last || next->is_first || next->position != last->position + 1)
            break;
        last = next;
        is_whole &= !next->is_cut;
        place = next->place.packet > place->packet ? &next->place : place;
        buf_add(&octets, next->octets.data, next->octets.len);
    }

    const struct pdu_octets pdu = {octets.data, octets.len};

    if (is_whole && last->is_last)
        take_message(flow, place, interface, pdu);
    else
        note_incomplete(flow, place, interface, pdu);
    buf_free(&octets);
    return used;
}

/* Nodes differ in the ports and payload protocol identifiers that they use, so the PDUs decide. */
static void read_messages(struct flow *flow, const struct piece *pieces, size_t count)
{
    enum interface interface = pieces->interface;

    for (size_t i = 0; i < count && pieces->carrier == CARRIER_SCTP && interface == INTERFACE_SBC;
         i++)
        if (pieces[i].is_first)
            interface = interface_over_sctp(pieces[i].octets);
    for (size_t at = 0; at < count;)
        at += read_message(flow, interface, pieces + at, count - at);
}

/* An SCTP flow goes by its tag, since a retransmission may take another address. */
static int compare_flows(const struct piece *a, const struct piece *b)
{
    if (a->carrier != b->carrier)
        return COMPARE(a->carrier, b->carrier);
    if (a->carrier == CARRIER_EXPORT)
        return COMPARE(a->place.packet, b->place.packet);
    if (a->place.from.port != b->place.from.port)
        return COMPARE(a->place.from.port, b->place.from.port);
    if (a->place.to.port != b->place.to.port)
        return COMPARE(a->place.to.port, b->place.to.port);
    if (a->carrier == CARRIER_SCTP || a->tag != b->tag)
        return COMPARE(a->tag, b->tag);

    int order = memcmp(&a->place.from, &b->place.from, sizeof(a->place.from));

    return order ? order : memcmp(&a->place.to, &b->place.to, sizeof(a->place.to));
}

/* Until the positions are set, they are all 0. */
static int compare_pieces(const void *a, const void *b)
{
    const struct piece *x = a;
    const struct piece *y = b;
    int order = compare_flows(x, y);

    if (order == 0)
        order = COMPARE(x->position, y->position);
    return order ? order : COMPARE(x->place.packet, y->place.packet);
}

/* Each number is taken as the nearest to the one before. A new SYN starts a new connection. */
static void set_positions(struct piece *pieces, size_t count)
{
    const struct piece *syn = pieces;

    for (struct piece *piece = pieces + 1; piece < pieces + count; piece++) {
        piece->position = piece[-1].position + (int32_t)(piece->number - piece[-1].number);
        if (piece->carrier == CARRIER_TCP && piece->is_first && piece->number != syn->number) {
            piece->position += CONNECTION_GAP;
            syn = piece;
        }
    }
}

static void read_flow(struct piece *pieces, size_t count, struct capture *capture)
{
    struct flow flow = {.capture = capture};

    set_positions(pieces, count);
    qsort(pieces, count, sizeof(*pieces), compare_pieces);
    if (pieces->carrier == CARRIER_TCP)
        read_stream(&flow, pieces, count);
    else if (pieces->carrier == CARRIER_GSMTAP)
        flow_read_air(&flow, pieces, count);
    else
        read_messages(&flow, pieces, count);
    if (flow.flaw.text && flow.has_request)
        *ARRAY_ADD(capture->flaws, capture->flaw_count) = flow.flaw;
    else
        free(flow.flaw.text);
}

void pieces_put_together(struct pieces *pieces, struct capture *capture)
{
    struct piece *items = pieces->items;

    qsort(items, pieces->count, sizeof(*items), compare_pieces);
    for (size_t first = 0, end = 0; first < pieces->count; first = end) {
        while (end < pieces->count && compare_flows(&items[first], &items[end]) == 0)
            end++;
        read_flow(items + first, end - first, capture);
    }
}
