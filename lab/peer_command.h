/* The commands that start with a peer's name. */
#ifndef LAB_PEER_COMMAND_H
#define LAB_PEER_COMMAND_H

#include "lab/peer.h"

struct peer_command {
    struct peer **peers;
    size_t peer_count;
    char **words; /* what follows the verb */
    size_t word_count;
    const char *syntax; /* of those words, as --help shows it */

    /* What the words say. */
    int value;     /* a number, or the place of a word among the verb's choices */
    char **labels; /* of cells, sorted; with none, every cell is meant */
    size_t label_count;
    struct buf octets;
    struct cell_list cells; /* those that are meant at the peer whose turn it is */
};

/* Peers that the verb does not apply to are passed over, but it must apply to one. */
bool peer_command_run(const char *word, struct peer_command *command, struct error *err);
void peer_command_print_help(FILE *file);

#endif
