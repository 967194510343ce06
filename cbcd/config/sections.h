/* What the files of this folder give config.c to read their sections with. */
#ifndef CBCD_CONFIG_SECTIONS_H
#define CBCD_CONFIG_SECTIONS_H

#include "cbcd/config/config.h"
#include "cbcd/config/setting.h"

/* Both fill a struct config. `listen` must be read before `peers`. */
extern const struct key admin_keys[];
extern const struct key listen_keys[];

/* Reads one item of `peers`. */
setting_fn add_peer;
void free_peer(struct peer_config *peer);

#define LAST_MESSAGE_CODE 1023

/* Reads a number or a rising range at *text, which moves past it. */
bool take_range(const char **text, struct id_range *range);

setting_fn read_message_codes;
/* One item of a peer's `serves`. */
setting_fn add_served_areas;

/* The key's field is a struct signing_config. */
setting_fn read_signing;

void signing_config_free(struct signing_config *signing);

/* peer_list.c: add_peer, and then a comparison of its addresses with those of earlier peers. */
setting_fn add_listed_peer;

#endif
