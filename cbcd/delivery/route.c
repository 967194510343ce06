#include "cbcd/delivery/route.h"

#include <stdlib.h>

#include "base/log.h"

#define LENGTH_OCTETS 32 /* more than lengths grow by between one cell and many */

static size_t place_of(const struct route *route, const struct peer *peer)
{
    size_t place = 0;

    while (place < route->peer_count && route->peers[place] != peer)
        place++;
    return place;
}

uint64_t route_bit(const struct route *route, const struct peer *peer)
{
    return UINT64_C(1) << place_of(route, peer) % MAX_POOL_SIZE;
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

bool route_prefer(struct route *route, struct peer *peer)
{
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg->writes.in_flight || leg->stops.in_flight)
            return route->current == peer;
    if (peer->state == PEER_UP)
        route->current = peer;
    return route->current == peer;
}

/* The first member that is up, going round from the one after the current. */
static struct peer *next_member(const struct route *route)
{
    size_t start = route->current ? place_of(route, route->current) + 1 : 0;

    for (size_t i = 0; i < route->peer_count; i++) {
        struct peer *peer = route->peers[(start + i) % route->peer_count];

        if (peer->state == PEER_UP)
            return peer;
    }
    return NULL;
}

static void choose_member(struct route *route)
{
    struct peer *old = route->current;
    struct leg *leg;

    if (old && old->state == PEER_UP && !route->try_another)
        return;
    route->current = next_member(route);
    if (old && route->current && route->current != old) {
        peer_log(route->current, LOG_WARNING, "takes over from %s in pool %s", old->config->name,
                 route->name);
        TAILQ_FOREACH (leg, &route->legs, next) {
            if (leg->stops.in_flight)
                pending_give_up(leg->stops.in_flight, CAUSE_NONE);
            if (leg->writes.in_flight)
                pending_give_up(leg->writes.in_flight, CAUSE_NONE);
        }
    }
    route->try_another = false;
}

void route_send_stops(struct route *route)
{
    struct leg *leg;

    if (route->ranks_changed)
        route_rank(route);
    if (route->channel_changed)
        route_share_channel(route);
    route->ranks_changed = route->channel_changed = route->channel_freed = false;
    choose_member(route);
    if (route->current)
        TAILQ_FOREACH (leg, &route->legs, next)
            leg_send_stop(leg);
}

static void send_writes(struct route *route, bool etws)
{
    struct leg *leg;

    /* In a crowded channel the highest rank goes first, in case there is less room than reckoned.
     */
    for (enum rank rank = 0; route->current && rank < (route->crowded ? RANK_COUNT : 1); rank++)
        TAILQ_FOREACH (leg, &route->legs, next)
            if (leg_is_etws(leg) == etws && procedure_has_work(&leg->writes) &&
                (!route->crowded || leg->rank == rank))
                leg_send_write(leg);
}

static void wake_for_retry(struct route *route, const struct procedure *procedure)
{
    if (procedure->dirty && procedure->retry_at > clock_ms())
        timer_by(&route->retry, procedure->retry_at);
}

static void send_etws(void *owner)
{
    struct route *route = owner;

    route_send_stops(route);
    send_writes(route, true);
    timer_by(route->context->progress, 0);
}

/* ETWS goes first: it is the more urgent, and on LTE it may displace the others. */
static void send_all(void *owner)
{
    struct route *route = owner;
    struct leg *following = NULL;

    for (struct leg *leg = TAILQ_FIRST(&route->legs); leg; leg = following) {
        following = TAILQ_NEXT(leg, next);
        leg_check_reports(leg);
        wake_for_retry(route, &leg->stops);
        wake_for_retry(route, &leg->writes);
        leg_retire_if_finished(leg);
    }
    send_etws(route);
    route_send_stops(route); /* of what an ETWS write has just left to be renewed */
    send_writes(route, false);
}

static void on_retry(void *route)
{
    route_wake(route);
}

void route_init(struct route *route)
{
    route->adapter = adapter_of(route->protocol);
    TAILQ_INIT(&route->legs);
    TAILQ_INIT(&route->finished);
    route->send_etws = (struct send_task){.run = send_etws, .owner = route, .urgent = true};
    route->send_all = (struct send_task){.run = send_all, .owner = route};
    timer_init(&route->retry, route->context->base, on_retry, route);
}

void route_free(struct route *route)
{
    run_queue_remove(route->context->run_queue, &route->send_etws);
    run_queue_remove(route->context->run_queue, &route->send_all);
    timer_free(&route->retry);
    route_forget_failures(route);
    free(route->recent);
    free(route->peers);
    free(route->name);
    free(route);
}

void route_wake(struct route *route)
{
    run_queue_add(route->context->run_queue, &route->send_all);
}

void route_note_change(struct leg *leg)
{
    struct route *route = leg->route;

    route->ranks_changed |= leg_is_etws(leg) || route->lacks & (LACKS_CONCURRENCY | LACKS_AREAS);
    route->channel_changed = true;
    route->channel_freed |= message_has_ended(leg->message);
    leg->unsettled_since = 0;
    leg_replan(leg);
}

void route_wake_for(struct leg *leg)
{
    if (!leg->unsettled_since)
        leg->unsettled_since = clock_ms();
    if (leg_is_etws(leg))
        run_queue_add(leg->route->context->run_queue, &leg->route->send_etws);
    route_wake(leg->route);
}

void route_set_lacks(struct route *route, unsigned lacks)
{
    struct leg *leg;

    if (lacks == route->lacks)
        return;
    route->lacks = lacks;
    TAILQ_FOREACH (leg, &route->legs, next)
        leg_redo_all(leg, true);
}

void route_peer_up(struct route *route, struct peer *peer)
{
    struct leg *leg;

    route_wake(route);
    TAILQ_FOREACH (leg, &route->legs, next) { /* this member may do what the others could not */
        leg->writes.failed_rounds = leg->stops.failed_rounds = 0;
        leg->writes.retry_at = leg->stops.retry_at = 0;
    }
    if (route_up_bits(route) & ~route_bit(route, peer))
        return;
    /* While no link was up, cells may have restarted or recovered unheard. */
    route_forget_failures(route);
    route->restart_count = 0;
    TAILQ_FOREACH (leg, &route->legs, next)
        leg_redo_all(leg, false);
}

bool route_is_up(const struct route *route)
{
    return next_member(route) != NULL;
}

const char *route_trouble_text(const struct route *route, unsigned cause)
{
    if (!route->peer_count)
        return "not in the configuration";
    if (!route_is_up(route) && cause != CAUSE_LACKS_AREAS)
        return "link down";
    return cause == CAUSE_NONE ? "no answer yet" : cause_text(route->protocol, cause);
}

bool route_has_live_warning(const struct route *route)
{
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg_is_live_warning(leg))
            return true;
    return false;
}

bool route_may_name_areas(const struct route *route, enum rat rat, size_t count)
{
    return !(route->peer_count && route->peers[0]->config->pws_iwf) &&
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
    bool names_areas = request.scope.by_area ||
                       (!request.scope.has_node && route_may_name_areas(route, cells->rat, count));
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
