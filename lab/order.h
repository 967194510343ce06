/* The commands that start with a peer's name. */
#ifndef LAB_ORDER_H
#define LAB_ORDER_H

#include "lab/peer.h"

struct order {
    struct peer **peers;
    size_t peer_count;
    const char *verb;
    char **words; /* what follows the verb */
    size_t word_count;
};

/* Peers that the order does not apply to are passed over, but it must apply to one. */
bool order_run(struct order *order, struct error *err);

void order_print_help(FILE *file);

#endif
