/* Finds the cells that a running warning lacks, by planning its alert again. It writes nothing. */
#ifndef CBCD_LEDGER_NEW_CELLS_H
#define CBCD_LEDGER_NEW_CELLS_H

#include "cbcd/plan/site.h"
#include "cbcd/store/store.h"

/* A message's cells with the new ones among them. No cell is ever taken away. */
struct wider_target {
    int64_t message;
    struct target target;
    struct buf packed_target;
};

struct new_cells {
    int64_t warning;
    size_t alert_count; /* the wider targets hold only while the warning has no further alert */
    struct wider_target *wider;
    size_t wider_count;
    bool has_trouble;  /* some message could not be planned again */
    bool may_retry;    /* the store has failed, or does not have the alert's text yet */
    bool found_damage; /* the trouble is a damaged record of the store */
    struct error trouble;
};

/* `found` has only its warning set. This is slow, and opens its own connection to the store. */
void new_cells_find(const struct site *site, int64_t now, struct new_cells *found);
void new_cells_free(struct new_cells *found);

#endif
