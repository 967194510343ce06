/* An AMF has no single link. This joins a peer to the client and the server of n50/ instead. */
#ifndef CBCD_DELIVERY_AMF_H
#define CBCD_DELIVERY_AMF_H

#include "cbcd/delivery/peer.h"

/* `link` gets the client's `up` and `down`. */
void amf_init(struct peer *peer, const struct link_handlers *link);
void amf_free(struct peer *peer);

/* Whether its connection and its subscriptions hold under that configuration. */
bool amf_is_unchanged(const struct peer *peer, const struct config *site,
                      const struct peer_config *config);
/* Takes up peer->config. All must last until the next call. */
void amf_configure(struct peer *peer, const struct config *site, SSL_CTX *tls);

#endif
