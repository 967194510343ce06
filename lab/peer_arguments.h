/* Reads the words that follow the verb in a peer's command. */
#ifndef LAB_PEER_ARGUMENTS_H
#define LAB_PEER_ARGUMENTS_H

#include "lab/peer_command.h"

/* In the order of enum mme_lack. */
#define LACKS                                                                                      \
    "areas|concurrency|coordinates|indications|security|restarts|stop-all|large-pdus|second-link"

/* If it fails and leaves `err` alone, that shows how the command is written. */
typedef bool parse_fn(struct peer_command *command, struct error *err);

parse_fn parse_nothing;
parse_fn parse_choice;
parse_fn parse_lacks;
parse_fn parse_delay;
parse_fn parse_lateness;
parse_fn parse_hex;
parse_fn parse_cells;
parse_fn parse_refusal;
parse_fn parse_choice_and_cells;
parse_fn parse_channel;

/* Sorted by node. The caller frees the list. */
struct cell_list cells_meant(const struct peer *peer, const struct peer_command *command);

#endif
