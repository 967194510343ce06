#include "cbcd/delivery/network.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/amf.h"
#include "cbcd/delivery/connection.h"
#include "cbcd/delivery/dispatch.h"

static const struct target_route no_cells;

/* The place of the first route that is not before that name. */
static size_t place_for(const struct network *network, const char *name)
{
    size_t low = 0;
    size_t high = network->route_count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (strcmp(network->routes[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A route stays the same if an AMF takes the place of its PWS-IWF, so that its warnings go on. */
static struct route *find_or_add(struct network *network, const char *name, enum protocol protocol)
{
    size_t place = place_for(network, name);

    for (; place < network->route_count && strcmp(network->routes[place]->name, name) == 0; place++)
        if (protocol_serves_like(network->routes[place]->protocol) ==
            protocol_serves_like(protocol))
            return network->routes[place];

    struct route *route = route_new(name, protocol, &network->context);

    route->listed = &no_cells;
    *ARRAY_ADD(network->routes, network->route_count) = NULL;
    for (size_t i = network->route_count - 1; i > place; i--)
        network->routes[i] = network->routes[i - 1];
    network->routes[place] = route;
    return route;
}

struct route *network_route(struct network *network, const struct target_route *target)
{
    static const enum protocol carriers[RAT_COUNT] = {PROTOCOL_CBSP, PROTOCOL_SABP, PROTOCOL_SBC,
                                                      PROTOCOL_SBC};

    if (target->cell_count)
        return find_or_add(network, target->name, carriers[target->cells->rat]);

    size_t place = place_for(network, target->name);

    if (place < network->route_count && strcmp(network->routes[place]->name, target->name) == 0 &&
        network->routes[place]->adapter->has_everywhere)
        return network->routes[place];
    return find_or_add(network, target->name, PROTOCOL_SBC);
}

struct network *network_new(struct peer_context context)
{
    struct network *network = xcalloc(1, sizeof(*network));

    network->context = context;
    network->context.inbound = inbound_new(&network->context);
    network->context.n50_server =
        n50_server_new(context.base, inbound_complain, network->context.inbound);
    network->context.run_queue = run_queue_new(context.base);
    return network;
}

/* Whether a link, and all that was learnt on it, holds under both. */
static bool same_link(const struct peer_config *a, const struct peer_config *b)
{
    return strcmp(a->name, b->name) == 0 && strcmp(a->route, b->route) == 0 &&
           a->protocol == b->protocol && a->transport == b->transport &&
           a->udp_port == b->udp_port && a->is_5gs == b->is_5gs && a->security == b->security &&
           a->extended_ie == b->extended_ie && a->keep_alive == b->keep_alive &&
           address_lists_equal(&a->connect, &b->connect) &&
           address_lists_equal(&a->bind, &b->bind) &&
           address_lists_equal(&a->accept_from, &b->accept_from);
}

/* Takes it out of its route's old members, or else makes a new one. */
static struct peer *take_peer(struct network *network, const struct peer_config *config)
{
    struct route *route = find_or_add(network, config->route, config->protocol);

    route->protocol = config->protocol;
    route->adapter = adapter_of(config->protocol);
    for (size_t i = 0; i < route->peer_count; i++) {
        struct peer *peer = route->peers[i];

        if (same_link(peer->config, config) &&
            (!peer->n50 || amf_is_unchanged(peer, network->config, config))) {
            route->peers[i] = route->peers[--route->peer_count];
            peer->config = config;
            timer_by(&peer->timer, 0); /* it may now be owed a key update */
            return peer;
        }
    }

    struct peer *peer = xcalloc(1, sizeof(*peer));

    peer_init(peer, config, &network->context, &route_peer_events, route);
    peer->place = SIZE_MAX;
    if (network->context.linked)
        peer_start(peer);
    return peer;
}

static void drop_members(struct route *route)
{
    for (; route->peer_count > 0; route->peer_count--) {
        struct peer *peer = route->peers[route->peer_count - 1];

        peer_free(peer);
        if (route->current == peer)
            route->current = NULL;
        free(peer);
    }
}

/* A set of members goes by their places in the pool, so it is void once those have changed. */
static void forget_places(struct route *route)
{
    struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next) {
        leg->writers = leg->writers ? UINT64_MAX : 0;
        leg->deniers = 0;
    }
    route->restart_count = 0;
}

static void add_member(struct route *route, struct peer *peer)
{
    if (peer->place != route->peer_count)
        forget_places(route);
    peer->place = route->peer_count;
    *ARRAY_ADD(route->peers, route->peer_count) = peer;
    route_set_lacks(route, peer->config->lacks);
}

void network_configure(struct network *network, const struct config *config,
                       const struct target *listed, const struct area_sizes *areas,
                       SSL_CTX *const *tls)
{
    for (size_t i = 0; i < network->peer_count; i++) /* while their pools are still whole */
        peer_read_held(network->peers[i]);
    network->peers = xrealloc(network->peers, config->peer_count, sizeof(struct peer *));
    network->peer_count = config->peer_count;
    network->config = config;
    inbound_set_peers(network->context.inbound, network->peers, network->peer_count);
    for (size_t i = 0; i < config->peer_count; i++) {
        network->peers[i] = take_peer(network, &config->peers[i]);
        if (network->peers[i]->n50)
            amf_configure(network->peers[i], config, tls[i]);
    }
    for (size_t i = 0; i < network->route_count; i++) {
        drop_members(network->routes[i]);
        network->routes[i]->listed = &no_cells;
        network->routes[i]->ranks_changed = network->routes[i]->channel_changed = true;
        route_forget_demand(network->routes[i]);
        route_wake(network->routes[i]);
    }
    for (size_t i = 0; i < network->peer_count; i++)
        add_member(network->peers[i]->route, network->peers[i]);
    for (size_t i = 0; i < listed->route_count; i++)
        network_route(network, &listed->routes[i])->listed = &listed->routes[i];
    network->context.area_sizes = areas;
}

void network_set_linked(struct network *network, bool linked)
{
    if (linked == network->context.linked)
        return;
    network->context.linked = linked;
    for (size_t i = 0; i < network->peer_count; i++)
        (linked ? peer_start : peer_stop)(network->peers[i]);
    if (!linked)
        inbound_close(network->context.inbound);
}

void network_wake(struct network *network)
{
    for (size_t i = 0; i < network->peer_count; i++) {
        timer_by(&network->peers[i]->timer, 0);
        route_wake(network->peers[i]->route);
    }
}

void network_stop(struct network *network)
{
    inbound_free(network->context.inbound);
    for (size_t i = 0; i < network->route_count; i++)
        drop_members(network->routes[i]);
}

void network_free(struct network *network)
{
    for (size_t i = 0; i < network->route_count; i++)
        route_free(network->routes[i]);
    n50_server_free(network->context.n50_server);
    run_queue_free(network->context.run_queue);
    free(network->routes);
    free(network->peers);
    key_update_free(&network->context.keys);
    free(network);
}

static bool has_live_warning(const struct route *route, const struct cell_id *cell)
{
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg_is_live_warning(leg) &&
            (leg->everywhere || cell_index(leg->cells, leg->count, cell) < leg->count))
            return true;
    return false;
}

struct target network_target(const struct network *network, bool quiet)
{
    struct target target = {0};

    for (size_t i = 0; i < network->route_count; i++) {
        const struct route *route = network->routes[i];
        struct target_route part = {.everywhere = route->adapter->has_everywhere &&
                                                  !(quiet && route_has_live_warning(route))};

        for (size_t n = 0; n < route->listed->cell_count && !part.everywhere; n++)
            if (!quiet || !has_live_warning(route, &route->listed->cells[n]))
                *ARRAY_ADD(part.cells, part.cell_count) = route->listed->cells[n];
        if (route->peer_count && (part.everywhere || part.cell_count)) {
            part.name = xstrdup(route->name);
            *ARRAY_ADD(target.routes, target.route_count) = part;
        }
    }
    return target;
}

void network_set_keys(struct network *network, struct key_update *keys)
{
    if (!key_update_replace(&network->context.keys, keys))
        return;
    network->context.keys_acknowledged = false;
    for (size_t i = 0; i < network->peer_count; i++)
        timer_by(&network->peers[i]->timer, key_update_send(network->peers[i]));
}

void network_forget_keys(struct network *network)
{
    key_update_free(&network->context.keys);
}

const struct key_update *network_take_acknowledged_keys(struct network *network)
{
    bool acknowledged = network->context.keys_acknowledged;

    network->context.keys_acknowledged = false;
    return acknowledged ? &network->context.keys : NULL;
}

struct peer *network_find_peer(const struct network *network, const char *name)
{
    const struct peer_config *found = config_find_peer(network->config, name);

    return found ? network->peers[found - network->config->peers] : NULL;
}
