#include "cbcctl/verify_compare.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/verify_judge.h"

enum item {
    ITEM_PRIMARY,
    ITEM_CONTENT,
    ITEM_REL8,
    ITEM_EXTENDED,
    ITEM_COORDINATES,
    ITEM_AREA,
    ITEM_CONCURRENT,
    ITEM_PERIOD,
    ITEM_COUNT,
    ITEM_STOP_ALL,
};

static const char *const item_names[] = {
    "primary", "content",    "rel8",   "extended", "coordinates",
    "area",    "concurrent", "period", "count",    "stop-all",
};

enum fate {
    FATE_KEPT,
    FATE_DROPPED,
    FATE_CHANGED,
    FATE_ADDED,
    FATE_NARROWED, /* of an area: a node needs to hear only of its own cells */
};

static const char *const fate_names[] = {NULL, "dropped", "changed", "added", "narrowed"};

struct fates {
    uint8_t of[ARRAY_LEN(item_names)];
};

struct request {
    const struct captured_pdu *pdu;
    struct pdu_effect effect;
    size_t earlier; /* 1 + the index of the request before it in its chain, or 0 */

    /* Its row. A request of the trace has one only if it was lost. */
    size_t copies;
    const struct request *origin; /* in the trace; NULL if cbcd did not send it */
    struct fates fates;
};

struct requests {
    struct request *items;
    size_t count;
    size_t chains[UINT8_MAX + 1]; /* by a hash of the message's name: 1 + the latest index, or 0 */
};

static uint16_t serial_of(const struct pdu_effect *effect)
{
    return effect->writes ? effect->message.serial : effect->stopped_serial;
}

static uint8_t chain_of(const struct pdu_effect *effect)
{
    return (uint8_t)(effect->message.message_id ^ serial_of(effect) ^ serial_of(effect) >> 4);
}

static struct request *request_at(const struct requests *requests, size_t link)
{
    return link ? &requests->items[link - 1] : NULL;
}

/* The latest of those that may be for the same message. */
static struct request *chain_for(const struct requests *requests, const struct request *like)
{
    return request_at(requests, requests->chains[chain_of(&like->effect)]);
}

/* A capture holds only PDUs that can be read. */
static struct request read_request(const struct capture *capture, size_t index)
{
    const struct captured_pdu *pdu = &capture->pdus[index];
    struct request request = {.pdu = pdu};
    struct error unused;

    pdu_effect_read(pdu->interface, (struct pdu_octets){pdu->octets.data, pdu->octets.len},
                    capture->numbers, &request.effect, &unused);
    return request;
}

static void add_request(struct requests *requests, struct request request)
{
    size_t *chain = &requests->chains[chain_of(&request.effect)];

    request.earlier = *chain;
    *ARRAY_ADD(requests->items, requests->count) = request;
    *chain = requests->count;
}

static void requests_free(struct requests *requests)
{
    for (size_t i = 0; i < requests->count; i++)
        pdu_effect_free(&requests->items[i].effect);
    free(requests->items);
}

/* Whether a request should show on that interface. The air shows no stop. */
static bool leads_to(const struct request *sent, enum interface interface)
{
    enum interface own = sent->pdu->interface;

    if (own == INTERFACE_SBC && interface != own)
        return interface == (sent->effect.terms.is_5gs ? INTERFACE_NGAP : INTERFACE_S1AP);
    if (own == INTERFACE_CBSP && interface == INTERFACE_GSMTAP)
        return sent->effect.writes;
    return interface == own;
}

/* In GSM, a primary notification and its text travel apart. */
static bool same_message(const struct request *a, const struct request *b)
{
    const struct pdu_effect *x = &a->effect;
    const struct pdu_effect *y = &b->effect;
    bool is_gsm = a->pdu->interface == INTERFACE_CBSP || a->pdu->interface == INTERFACE_GSMTAP;

    return x->writes == y->writes && x->message.message_id == y->message.message_id &&
           serial_of(x) == serial_of(y) &&
           (!is_gsm || !x->writes || x->message.has_primary == y->message.has_primary);
}

static uint8_t fate_of(bool was_sent, bool has_arrived, bool is_same)
{
    if (was_sent != has_arrived)
        return was_sent ? FATE_DROPPED : FATE_ADDED;
    return !was_sent || is_same ? FATE_KEPT : FATE_CHANGED;
}

static uint8_t fate_of_octets(const uint8_t *sent, size_t sent_len, const uint8_t *got, size_t len)
{
    return fate_of(sent_len, len, len && len == sent_len && memcmp(sent, got, len) == 0);
}

static uint8_t fate_of_area(const struct broadcast_terms *sent, const struct broadcast_terms *got)
{
    bool is_within = sent->area_count;

    for (size_t i = 0; is_within && i < got->area_count; i++)
        is_within = bsearch(&got->area[i], sent->area, sent->area_count, sizeof(*sent->area),
                            area_item_compare);
    if (is_within && got->area_count && got->area_count < sent->area_count)
        return FATE_NARROWED;
    return fate_of(sent->area_count, got->area_count, is_within);
}

static size_t rel8_len(const struct pdu_effect *effect)
{
    static const uint8_t blank[REL8_OCTETS];

    return memcmp(effect->rel8, blank, REL8_OCTETS) != 0 ? REL8_OCTETS : 0;
}

static struct fates fates_between(const struct pdu_effect *sent, const struct pdu_effect *got)
{
    const struct cbs_message *a = &sent->message;
    const struct cbs_message *b = &got->message;

    return (struct fates){{
        [ITEM_PRIMARY] =
            fate_of(a->has_primary, b->has_primary, a->warning_type == b->warning_type),
        [ITEM_CONTENT] = fate_of(a->content.page_count, b->content.page_count,
                                 cbs_content_equal(&a->content, &b->content)),
        [ITEM_REL8] = fate_of_octets(sent->rel8, rel8_len(sent), got->rel8, rel8_len(got)),
        [ITEM_EXTENDED] = fate_of_octets(sent->extended.data, sent->extended.len,
                                         got->extended.data, got->extended.len),
        [ITEM_COORDINATES] =
            fate_of_octets(a->coordinates, a->coordinates_len, b->coordinates, b->coordinates_len),
        [ITEM_AREA] = fate_of_area(&sent->terms, &got->terms),
        [ITEM_CONCURRENT] = fate_of(sent->terms.concurrent, got->terms.concurrent, true),
        [ITEM_PERIOD] = fate_of(true, true, sent->terms.period == got->terms.period),
        [ITEM_COUNT] = fate_of(true, true, sent->terms.count == got->terms.count),
        [ITEM_STOP_ALL] = fate_of(sent->terms.stops_all, got->terms.stops_all, true),
    }};
}

/*
 * How badly a request of the trace explains one of the capture. What went to the capture's sender
 * comes first, then what has the same area, and then what needs the fewest other changes.
 */
static unsigned misfit(const struct request *sent, const struct request *got, struct fates fates)
{
    const struct capture_end *peer = &sent->pdu->place.to;
    const struct capture_end *sender = &got->pdu->place.from;
    bool is_its_peer = peer->address_len == sender->address_len &&
                       memcmp(peer->address, sender->address, peer->address_len) == 0;
    unsigned sum = (is_its_peer ? 0 : 1000U) + (fates.of[ITEM_AREA] == FATE_CHANGED ? 100U : 0);

    for (size_t item = 0; item < ARRAY_LEN(fates.of); item++)
        sum += fates.of[item] != FATE_KEPT;
    return sum;
}

/* An MME that skips the 5GS IEs passes their request on to its eNBs, so that counts too. */
static bool may_explain(const struct request *sent, const struct request *got)
{
    return same_message(sent, got) &&
           (leads_to(sent, got->pdu->interface) ||
            (sent->pdu->interface == INTERFACE_SBC && got->pdu->interface == INTERFACE_S1AP));
}

static void find_origin(const struct requests *trace, struct request *got)
{
    unsigned best = UINT_MAX;

    for (struct request *sent = chain_for(trace, got); sent;
         sent = request_at(trace, sent->earlier)) {
        if (!may_explain(sent, got))
            continue;

        const struct fates fates = fates_between(&sent->effect, &got->effect);

        if (misfit(sent, got, fates) <= best) {
            best = misfit(sent, got, fates);
            got->origin = sent;
            got->fates = fates;
        }
    }
}

/* Takes over the request, which gets a row of its own or joins one that fared alike. */
static void add_arrival(struct requests *rows, struct request got)
{
    for (struct request *row = chain_for(rows, &got); row; row = request_at(rows, row->earlier)) {
        if (row->pdu->interface == got.pdu->interface && same_message(row, &got) &&
            !row->origin == !got.origin &&
            memcmp(&row->fates, &got.fates, sizeof(got.fates)) == 0) {
            row->copies++;
            pdu_effect_free(&got.effect);
            return;
        }
    }
    got.copies = 1;
    add_request(rows, got);
}

/* Only what should have reached the interfaces that the capture shows can be missed there. */
static bool is_lost(const struct request *sent, const struct requests *rows, unsigned interfaces)
{
    bool is_due = !interfaces;

    for (enum interface interface = 0; interface < INTERFACE_COUNT; interface++)
        is_due |= interfaces >> interface & 1U && leads_to(sent, interface);
    for (struct request *row = chain_for(rows, sent); row; row = request_at(rows, row->earlier)) {
        is_due &= !(same_message(sent, row) && leads_to(sent, row->pdu->interface));
    }
    return is_due;
}

static void count_loss(const struct requests *trace, struct request *lost)
{
    for (struct request *row = chain_for(trace, lost); row; row = request_at(trace, row->earlier)) {
        if (row->copies && row->pdu->interface == lost->pdu->interface && same_message(row, lost)) {
            row->copies++;
            return;
        }
    }
    lost->copies = 1;
}

static json_t *describe_side(const struct request *request)
{
    if (!request)
        return json_null();

    json_t *view = json_pack("{ss}", "protocol", interface_name(request->pdu->interface));

    describe_place(view, &request->pdu->place);
    return view;
}

static json_t *describe_row(const struct request *row, const struct request *sent,
                            const struct request *arrived)
{
    json_t *view = json_pack(
        "{si si ss sI so so}", "message_id", row->effect.message.message_id, "serial",
        serial_of(&row->effect), "request", row->effect.writes ? "write" : "stop", "copies",
        (json_int_t)row->copies, "sent", describe_side(sent), "arrived", describe_side(arrived));

    for (size_t fate = FATE_DROPPED; fate < ARRAY_LEN(fate_names); fate++) {
        json_t *names = json_array();

        for (size_t item = 0; item < ARRAY_LEN(item_names); item++)
            if (row->fates.of[item] == fate)
                json_array_append_new(names, json_string(item_names[item]));
        json_object_set_new(view, fate_names[fate], names);
    }
    return view;
}

json_t *compare_captures(const struct capture *trace, const struct capture *capture)
{
    struct requests sent = {0};
    struct requests rows = {0};
    unsigned interfaces = 0;
    json_t *result = json_array();

    for (size_t i = 0; i < trace->pdu_count; i++)
        add_request(&sent, read_request(trace, i));
    for (size_t i = 0; i < capture->pdu_count; i++) {
        struct request got = read_request(capture, i);

        interfaces |= 1U << got.pdu->interface;
        find_origin(&sent, &got);
        add_arrival(&rows, got);
    }
    for (size_t i = 0; i < rows.count; i++)
        json_array_append_new(result,
                              describe_row(&rows.items[i], rows.items[i].origin, &rows.items[i]));
    for (size_t i = 0; i < sent.count; i++)
        if (is_lost(&sent.items[i], &rows, interfaces))
            count_loss(&sent, &sent.items[i]);
    for (size_t i = 0; i < sent.count; i++)
        if (sent.items[i].copies)
            json_array_append_new(result, describe_row(&sent.items[i], &sent.items[i], NULL));
    requests_free(&rows);
    requests_free(&sent);
    return result;
}
