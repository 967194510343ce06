/*
 * Cuts a set of cells into requests that fit a peer's limit.
 *
 * Cells that fit one request are named one by one, since an area may hold cells that the cell file
 * does not know. Beyond that, a wholly covered area is named in place of its cells. An eNB drops a
 * second request for the same warning, so on LTE and NR its cells always stay together, and so do
 * the tracking areas that it joins unless they are too large for one request. A node
 * that is itself too large is cut where the ids of its cells differ most.
 */
#ifndef CBCD_DELIVERY_SPLIT_H
#define CBCD_DELIVERY_SPLIT_H

#include "cbcd/cells/areas.h"
#include "cbcd/delivery/request.h"

struct split_rules {
    size_t room;                       /* octets for the lists of cells and areas */
    const struct area_sizes *sizes;    /* NULL: never name an area */
    const struct target_route *listed; /* the peer's cells in the cell file, if `sizes` */
};

struct scopes {
    struct scope *items;
    size_t count;
};

/* Whether they fit one request even if each lies in an area of its own. */
bool split_is_needless(const struct cell_id *cells, size_t count, const struct split_rules *rules);
/* The cells are in order, and all of one technology. */
struct scopes split_cells(const struct cell_id *cells, size_t count,
                          const struct split_rules *rules);
/* For a stop: names the area of each cell, whether or not all its cells are among them. */
struct scopes split_by_areas(const struct cell_id *cells, size_t count,
                             const struct split_rules *rules);
/* Whether a write of a message with that many cells at one peer may name areas at all. */
bool split_may_name_areas(enum rat rat, size_t count);
void scopes_free(struct scopes *scopes);

#endif
