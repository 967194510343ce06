/* What the files of this folder give config.c to read their sections with. */
#ifndef CBCD_CONFIG_SECTIONS_H
#define CBCD_CONFIG_SECTIONS_H

#include "cbcd/config/config.h"
#include "cbcd/config/setting.h"

/* Both fill a struct config. `listen` must be read before `peers`. */
extern const struct key admin_keys[];
extern const struct key listen_keys[];

/* Reads one item of `peers` with read_peer, and compares its addresses with earlier ones. */
setting_fn add_peer;
bool read_peer(const config_setting_t *group, const struct config *config, struct peer_config *peer,
               struct error *err);
void free_peer(struct peer_config *peer);

#define LAST_MESSAGE_CODE 1023

setting_fn read_message_codes;
/* One item of a CBE's `message_ids`, or of a peer's `serves`. */
setting_fn add_message_ids, add_served_areas;

/* The key's field is a struct signing_config. */
setting_fn read_signing;

void signing_config_free(struct signing_config *signing);

#endif
