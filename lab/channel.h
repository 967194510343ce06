/* The broadcast channel of a GSM or UMTS cell, which has room for only so many pages. */
#ifndef LAB_CHANNEL_H
#define LAB_CHANNEL_H

#include "lab/air.h"

/* A cell's `channel` is one of these, or the percentage of the page slots that cbcd may fill. */
#define CHANNEL_UNLIMITED (-1)
#define CHANNEL_OSMO_BSC (-2)

/*
 * Whether the cell can send that many pages once in that period, beside what it has. `leaving` is
 * NULL, or a broadcast that ends in the same step; then there need be no new pages.
 */
bool channel_can_carry(const struct cell *cell, const struct broadcast *leaving, unsigned pages,
                       int64_t period_ms);

/* The share of the channel that the cell's messages take up. */
unsigned channel_load_percent(const struct cell *cell);

#endif
