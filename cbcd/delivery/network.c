#include "cbcd/delivery/network.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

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

static struct route *find_or_add(struct network *network, const char *name, enum protocol protocol)
{
    size_t place = place_for(network, name);

    for (; place < network->route_count && strcmp(network->routes[place]->name, name) == 0; place++)
        if (network->routes[place]->protocol == protocol)
            return network->routes[place];

    struct route *route = xcalloc(1, sizeof(*route));

    *route = (struct route){
        .name = xstrdup(name),
        .protocol = protocol,
        .listed = &no_cells,
        .area_sizes = &network->area_sizes,
        .progress = network->progress,
    };
    route_init(route, network->base);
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
    size_t place = place_for(network, target->name);

    if (target->cell_count)
        return find_or_add(network, target->name, carriers[target->cells->rat]);
    if (place < network->route_count && strcmp(network->routes[place]->name, target->name) == 0 &&
        network->routes[place]->wire->has_everywhere)
        return network->routes[place];
    return find_or_add(network, target->name, PROTOCOL_SBC);
}

struct network *network_new(const struct config *config, const struct target *listed,
                            struct event_base *base, struct timer *progress)
{
    struct network *network = xcalloc(1, sizeof(*network));

    *network = (struct network){
        .config = config,
        .base = base,
        .area_sizes = area_sizes_of(listed),
        .progress = progress,
        .peers = xcalloc(config->peer_count, sizeof(*network->peers)),
    };
    for (size_t i = 0; i < config->peer_count; i++) {
        const struct peer_config *peer = &config->peers[i];
        struct route *route = find_or_add(network, peer->route, peer->protocol);

        peer_init(&network->peers[i], peer, route, base);
        *ARRAY_ADD(route->peers, route->peer_count) = &network->peers[i];
    }
    for (size_t i = 0; i < listed->route_count; i++)
        network_route(network, &listed->routes[i])->listed = &listed->routes[i];
    return network;
}

bool network_start(struct network *network, struct error *err)
{
    network->inbound = inbound_open(network, err);
    for (size_t i = 0; i < network->config->peer_count && network->inbound; i++)
        peer_start(&network->peers[i]);
    return network->inbound != NULL;
}

void network_stop(struct network *network)
{
    inbound_close(network->inbound);
    for (size_t i = 0; i < network->config->peer_count; i++)
        peer_free(&network->peers[i]);
}

void network_free(struct network *network)
{
    for (size_t i = 0; i < network->route_count; i++)
        route_free(network->routes[i]);
    free(network->routes);
    free(network->peers);
    free(network->area_sizes.areas);
    free(network);
}
