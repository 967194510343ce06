/* Reads the words that follow the verb in a peer's command. */
#ifndef LAB_TERMS_H
#define LAB_TERMS_H

#include "lab/order.h"

/* In the order of enum mme_lack. */
#define LACKS                                                                                      \
    "areas|concurrency|coordinates|indications|security|restarts|stop-all|large-pdus|second-link"

/* An order's words, once they are understood. */
struct terms {
    int value;     /* a number, or the place of a word among the verb's choices */
    char **labels; /* of cells, sorted; with none, every cell is meant */
    size_t label_count;
    struct buf octets;
};

struct verb;

/* If it fails and leaves `err` alone, that shows how the command is written. */
typedef bool parse_fn(const struct verb *verb, const struct order *order, struct terms *terms,
                      struct error *err);

struct verb {
    const char *name;
    const char *arguments; /* for parse_choice, its choices in the order of their enum */
    const char *help;
    parse_fn *parse;
    bool (*apply)(struct peer *peer, const struct terms *terms, struct error *err);
    bool (*applies_to)(const struct peer *peer); /* NULL: to any */
    const char *needs;                           /* what applies_to asks for */
};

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
struct cell_list cells_meant(const struct peer *peer, const struct terms *terms);

#endif
