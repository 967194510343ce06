/* All the routes and their peers, and the ports on which peers connect. */
#ifndef CBCD_DELIVERY_NETWORK_H
#define CBCD_DELIVERY_NETWORK_H

#include "cbcd/delivery/route.h"

struct inbound;

struct network {
    const struct config *config;
    struct event_base *base;
    struct area_sizes area_sizes;
    struct timer *progress;
    struct peer *peers;    /* as in the configuration */
    struct route **routes; /* by name, then protocol */
    size_t route_count;
    struct inbound *inbound;
};

/* Opens nothing yet. `progress` is set off whenever a route has done something. */
struct network *network_new(const struct config *config, const struct target *listed,
                            struct event_base *base, struct timer *progress);
bool network_start(struct network *network, struct error *err);
/* Ends every link and request. The legs must be freed next, and then the network. */
void network_stop(struct network *network);
void network_free(struct network *network);

/* The route for those cells. One that is not configured is made up, with no peers. */
struct route *network_route(struct network *network, const struct target_route *target);

/* inbound.c */

struct inbound *inbound_open(struct network *network, struct error *err);
/* NULL is allowed. */
void inbound_close(struct inbound *inbound);

#endif
