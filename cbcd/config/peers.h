/* The `listen` and `peers` settings. Both fill a struct config, and `listen` must be read first. */
#ifndef CBCD_CONFIG_PEERS_H
#define CBCD_CONFIG_PEERS_H

#include "cbcd/config/setting.h"

extern const struct key listen_keys[];

/* Reads one item of `peers`. */
setting_fn add_peer;

#endif
