/* How a warning's start or stop stands, in sentences for whoever asked for it. */
#ifndef CBCD_INTAKE_OUTCOME_H
#define CBCD_INTAKE_OUTCOME_H

#include "cbcd/delivery/delivery.h"

enum outcome {
    OUTCOME_CONFIRMED, /* in at least one cell, or there is nothing to confirm */
    OUTCOME_LATER,     /* its time has not come */
    OUTCOME_UNCONFIRMED,
};

/* `warning` is NULL if it is closed. Both append to `text`. */
enum outcome outcome_of_start(int64_t id, const struct open_warning *warning, struct buf *text);
enum outcome outcome_of_stop(int64_t id, const struct open_warning *warning, struct buf *text);

/* The chosen cells in which the peer has confirmed every part that is to be on air. */
size_t outcome_cells_reached(const struct broadcast *broadcast);

#endif
