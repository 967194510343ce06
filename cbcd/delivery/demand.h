/*
 * What the messages of a route ask of each cell's channel, and how far each rank must slow down
 * there. There is a row for each listed cell, and a last one for all the others.
 *
 * A route keeps its rows, so that a message which starts or ends costs only its own cells, however
 * many others are live. Any other change to what a leg asks for must call route_forget_demand.
 */
#ifndef CBCD_DELIVERY_DEMAND_H
#define CBCD_DELIVERY_DEMAND_H

#include "cbcd/delivery/leg.h"

struct demand {
    int64_t load[RANK_COUNT];      /* in whole units, so that it can be taken back exactly */
    uint8_t doublings[RANK_COUNT]; /* of the period, for the rank to fit */
    /* These two hold only until the first demand_update. */
    unsigned pages;
    unsigned shortest_period;
};

bool leg_uses_channel(const struct leg *leg);
/* In slots. */
unsigned leg_own_period(const struct leg *leg);
/* The row of a cell, which is found sooner if it is `guess`. */
size_t demand_row_of(const struct leg *leg, size_t index, size_t guess);

/* Whether all the messages would fit even in one cell. This is quick, as it looks at no cell. */
bool demand_fits_anywhere(const struct route *route);
/* Works out the route's `demand` anew, from all its legs. */
void demand_measure(struct route *route);
/* Adds a leg that has started, or takes back one that has ended. True if any doublings change. */
bool demand_update(struct leg *leg);

#endif
