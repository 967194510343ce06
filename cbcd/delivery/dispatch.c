#include "cbcd/delivery/dispatch.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/delivery/inbound.h"
#include "cbcd/delivery/precedence.h"
#include "cbcd/delivery/procedures.h"

static void choose_member(struct route *route)
{
    struct peer *old = route->current;
    struct leg *leg;

    if (old && old->state == PEER_UP && !route->try_another)
        return;
    route->current = route_next_member(route);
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
        TAILQ_FOREACH (leg, &route->awake, next_awake)
            leg_send_stop(leg);
}

static void send_writes(struct route *route, bool etws)
{
    struct leg *leg;

    /* In a crowded channel the highest rank goes first, as the peer may have less room. */
    for (enum rank rank = 0; route->current && rank < (route->crowded ? RANK_COUNT : 1); rank++)
        TAILQ_FOREACH (leg, &route->awake, next_awake)
            if (leg->is_etws == etws && procedure_has_work(&leg->writes) &&
                (!route->crowded || leg->rank == rank))
                leg_send_write(leg);
}

static void wake_for_retry(struct leg *leg, const struct procedure *procedure)
{
    if (procedure->dirty && procedure_is_pausing(procedure))
        leg_wake_at(leg, procedure->retry_at);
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

    for (struct leg *leg = TAILQ_FIRST(&route->awake); leg; leg = following) {
        following = TAILQ_NEXT(leg, next_awake);
        leg_check_reports(leg);
        wake_for_retry(leg, &leg->stops);
        wake_for_retry(leg, &leg->writes);
        leg_rest_if_idle(leg);
    }
    send_etws(route);
    route_send_stops(route); /* an ETWS write may have made other messages owe a stop */
    send_writes(route, false);
}

struct route *route_new(const char *name, enum protocol protocol, struct peer_context *context)
{
    struct route *route = xcalloc(1, sizeof(*route));

    *route = (struct route){.name = xstrdup(name),
                            .protocol = protocol,
                            .adapter = adapter_of(protocol),
                            .context = context};
    TAILQ_INIT(&route->legs);
    TAILQ_INIT(&route->finished);
    TAILQ_INIT(&route->awake);
    for (size_t i = 0; i < CODE_BUCKETS; i++)
        TAILQ_INIT(&route->by_code[i]);
    route->send_etws = (struct send_task){.run = send_etws, .owner = route, .urgent = true};
    route->send_all = (struct send_task){.run = send_all, .owner = route};
    return route;
}

void route_free(struct route *route)
{
    run_queue_remove(route->context->run_queue, &route->send_etws);
    run_queue_remove(route->context->run_queue, &route->send_all);
    route_forget_failures(route);
    route_forget_demand(route);
    free(route->recent);
    free(route->peers);
    free(route->name);
    free(route);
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

static void on_peer_up(struct route *route, struct peer *peer)
{
    struct leg *leg;

    route_wake(route);
    TAILQ_FOREACH (leg, &route->legs, next) { /* this member may do what the others could not */
        leg->writes.failed_rounds = leg->stops.failed_rounds = 0;
        leg->writes.retry_at = leg->stops.retry_at = 0;
    }
    if (route_up_bits(route) & ~route_bit(peer))
        return;
    /* While no link was up, cells may have restarted or recovered unheard. */
    route_forget_failures(route);
    route->restart_count = 0;
    TAILQ_FOREACH (leg, &route->legs, next)
        leg_redo_all(leg, false);
}

static const struct target_route *listed_cells(const struct route *route)
{
    return route->listed;
}

const struct peer_events route_peer_events = {
    on_peer_up,   route_wake,   route_receive_indication, route_has_live_warning,
    listed_cells, inbound_offer};
