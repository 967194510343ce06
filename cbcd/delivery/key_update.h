/* The PWS Key Update (docs/dev/key-update.md): when a link comes up, and when the keys change. */
#ifndef CBCD_DELIVERY_KEY_UPDATE_H
#define CBCD_DELIVERY_KEY_UPDATE_H

#include "cbcd/delivery/peer.h"

/* Takes over the keys, and returns whether they differ from those before. */
bool key_update_replace(struct key_update *update, struct key_update *fresh);
void key_update_free(struct key_update *update);
/* Tells the peer, if it takes key updates and is behind. Returns when to be called next. */
int64_t key_update_send(struct peer *peer);

#endif
