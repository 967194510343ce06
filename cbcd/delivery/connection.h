/* Keeps a peer's link up: connects, probes, sends keep-alives, and decodes what arrives. */
#ifndef CBCD_DELIVERY_CONNECTION_H
#define CBCD_DELIVERY_CONNECTION_H

#include "cbcd/delivery/peer.h"

void peer_init(struct peer *peer, const struct peer_config *config, struct peer_context *context,
               const struct peer_events *events, struct route *route);
void peer_start(struct peer *peer);
/* Ends its link and its requests, until it is started again. */
void peer_stop(struct peer *peer);
void peer_free(struct peer *peer);

/* Makes a link that the peer opened its own, in place of any other. */
void peer_adopt(struct peer *peer, struct link *link);
/* Handles one PDU; a large one, in a later turn. A reply that is due goes to `from`. */
void peer_receive(struct peer *peer, struct link *from, const uint8_t *data, size_t len);
/*
 * Handles the large PDU that waits for its turn, if there is one. To be called before anything that
 * must not overtake it: the next PDU, a time-out, the link's end, or a change of the peer's pool.
 */
void peer_read_held(void *owner);

#endif
