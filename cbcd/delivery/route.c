#include "cbcd/delivery/route.h"

#include <stdlib.h>

#define LENGTH_OCTETS 32 /* more than lengths grow by between one cell and many */

uint64_t route_bit(const struct peer *peer)
{
    return UINT64_C(1) << peer->place % MAX_POOL_SIZE;
}

uint64_t route_all_bits(const struct route *route)
{
    return route->peer_count < MAX_POOL_SIZE ? (UINT64_C(1) << route->peer_count) - 1 : UINT64_MAX;
}

uint64_t route_up_bits(const struct route *route)
{
    uint64_t bits = 0;

    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->state == PEER_UP)
            bits |= UINT64_C(1) << i;
    return bits;
}

struct peer *route_next_member(const struct route *route)
{
    size_t start = route->current ? route->current->place + 1 : 0;

    for (size_t i = 0; i < route->peer_count; i++) {
        struct peer *peer = route->peers[(start + i) % route->peer_count];

        if (peer->state == PEER_UP)
            return peer;
    }
    return NULL;
}

struct legs *route_legs_by_code(struct route *route, uint16_t message_id, uint16_t serial)
{
    return &route->by_code[(message_id + (serial >> 4U)) % CODE_BUCKETS];
}

void route_wake(struct route *route)
{
    run_queue_add(route->context->run_queue, &route->send_all);
}

bool route_is_up(const struct route *route)
{
    return route_next_member(route) != NULL;
}

const char *route_trouble_text(const struct route *route, unsigned cause)
{
    if (!route->peer_count)
        return "not in the configuration";
    if (!route_is_up(route) && cause != CAUSE_LACKS_AREAS)
        return "link down";
    return cause == CAUSE_NONE ? "no answer yet" : cause_text(route->protocol, cause);
}

bool route_may_name_areas(const struct route *route, enum rat rat, size_t count)
{
    return !(route->peer_count && route->peers[0]->config->is_5gs) &&
           split_may_name_areas(rat, count);
}

/* What is left of the peer's limit by the request at its largest, with one cell. */
static size_t room_in(const struct peer *peer, struct request request, const struct cell_id *cell)
{
    struct cell_id sample = *cell;
    struct buf pdu = {0};
    struct error err;

    request.scope.cells = &sample;
    request.scope.count = 1;
    request.rel8 = request.extended = request.replaces = request.kind == REQUEST_WRITE;
    peer->adapter->encode(peer->config, &request, clock_now(), &pdu, &err);

    size_t used = pdu.len + LENGTH_OCTETS;

    buf_free(&pdu);
    return used < peer->config->max_pdu ? peer->config->max_pdu - used : 0;
}

struct scopes route_split(const struct peer *peer, struct request request,
                          const struct cell_id *cells, size_t count)
{
    if (count == 0)
        return (struct scopes){0};

    const struct route *route = peer->route;
    bool listed_only = request.message && request.message->listed_only;
    bool names_areas = request.scope.by_area || (!request.scope.has_node && !listed_only &&
                                                 route_may_name_areas(route, cells->rat, count));
    struct split_rules rules = {peer->config->max_pdu - MIN_PDU,
                                names_areas ? route->context->area_sizes : NULL, route->listed};

    if (request.scope.by_area ||
        !split_is_needless(cells, count, &rules)) /* else a trial encoding can be spared */
        rules.room = room_in(peer, request, cells);

    struct scopes scopes =
        (request.scope.by_area ? split_by_areas : split_cells)(cells, count, &rules);

    for (size_t i = 0; i < scopes.count; i++) {
        scopes.items[i].has_node = request.scope.has_node;
        scopes.items[i].node = request.scope.node;
    }
    return scopes;
}

static bool has_cell(const struct scope *failed, const struct cell_id *cell)
{
    return failed->count && cell_index(failed->cells, failed->count, cell) < failed->count;
}

bool route_cell_is_down(const struct route *route, const struct cell_id *cell, enum parts parts)
{
    return (parts & PART_PRIMARY && has_cell(&route->failed_primary, cell)) ||
           (parts & PART_CONTENT && has_cell(&route->failed_content, cell));
}

size_t route_failed_cell_count(const struct route *route)
{
    size_t count = route->failed_content.count;

    for (size_t i = 0; i < route->failed_primary.count; i++)
        count += !has_cell(&route->failed_content, &route->failed_primary.cells[i]);
    return count;
}

void route_forget_failures(struct route *route)
{
    free(route->failed_primary.cells);
    free(route->failed_content.cells);
    route->failed_primary = route->failed_content = (struct scope){0};
}

void route_forget_demand(struct route *route)
{
    free(route->demand);
    route->demand = NULL;
}
