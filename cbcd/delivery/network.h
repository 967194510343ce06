/* All the routes and their peers, and the ports on which peers connect. */
#ifndef CBCD_DELIVERY_NETWORK_H
#define CBCD_DELIVERY_NETWORK_H

#include "cbcd/delivery/extension.h"
#include "cbcd/delivery/inbound.h"
#include "cbcd/delivery/key_update.h"
#include "cbcd/delivery/leg.h"

struct network {
    struct peer_context context;
    const struct config *config;
    struct peer **peers; /* as in the configuration */
    size_t peer_count;
    struct route **routes; /* by name, then protocol */
    size_t route_count;
};

struct network *network_new(struct peer_context context);

/*
 * Makes the peers and cells those given, which must last until the next call. A peer whose link
 * settings are the same keeps its link; new ones connect once the loop runs. `tls` has an
 * entry for each peer.
 */
void network_configure(struct network *network, const struct config *config,
                       const struct target *listed, const struct area_sizes *areas,
                       SSL_CTX *const *tls);

/* Starts calling the peers; or ends every link and request, and closes the ports. */
void network_set_linked(struct network *network, bool linked);
/* Sends what was held back while the node was not in charge. */
void network_wake(struct network *network);

/* Ends every link and request. The legs must be freed next, and then the network. */
void network_stop(struct network *network);
void network_free(struct network *network);

/* The route for those cells. One that is not configured is made up, with no peers. */
struct route *network_route(struct network *network, const struct target_route *target);

/* Every cell; with `quiet`, only those that have no live warning. */
struct target network_target(const struct network *network, bool quiet);

/* Takes over the keys, and tells the MMEs that take key updates if they have changed. */
void network_set_keys(struct network *network, struct key_update *keys);
/* Forgets the keys, as another node may have changed them. */
void network_forget_keys(struct network *network);
/* The keys, if an MME has acknowledged them since the last call; else NULL. */
const struct key_update *network_take_acknowledged_keys(struct network *network);

/* The peer of that name, or the first member of that pool; or NULL. */
struct peer *network_find_peer(const struct network *network, const char *name);

#endif
