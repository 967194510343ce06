/*
 * Connections that peers open. No message names its sender, so a peer is known by its address.
 * For a peer that cbcd does not call, the connection becomes its link. An RNC also opens
 * connections of its own just to report a restart or a failure. Those of AMFs go to n50/server.c.
 */
#ifndef CBCD_DELIVERY_INBOUND_H
#define CBCD_DELIVERY_INBOUND_H

#include "cbcd/delivery/peer.h"

struct inbound *inbound_new(const struct peer_context *context);
void inbound_set_peers(struct inbound *inbound, struct peer **peers, size_t count);
/* While linked, listens on exactly the configured ports. A failure changes nothing. */
bool inbound_listen(struct inbound *inbound, const struct config *config, struct error *err);
/* Gives a peer that has lost its link any other that it has opened meanwhile. */
void inbound_offer(struct peer *peer);
/* Logs what was refused, once in 10 s at most. Its owner is the struct inbound. */
n50_complain_fn inbound_complain;
void inbound_close(struct inbound *inbound);
void inbound_free(struct inbound *inbound);

#endif
