/* How a warning's start or stop stands, in sentences for whoever asked for it. */
#ifndef CBCD_ACCOUNT_H
#define CBCD_ACCOUNT_H

#include "cbcd/delivery/air.h"

enum standing {
    STANDING_CONFIRMED, /* in at least one cell, or there is nothing to confirm */
    STANDING_LATER,     /* its time has not come */
    STANDING_UNCONFIRMED,
};

/* `warning` is NULL if it is closed. Both append to `text`. */
enum standing account_for_start(int64_t id, const struct open_warning *warning, struct buf *text);
enum standing account_for_stop(int64_t id, const struct open_warning *warning, struct buf *text);

/* The chosen cells in which the peer has confirmed every part that is to be on air. */
size_t account_cells_reached(const struct broadcast *broadcast);

#endif
