/* The areas of an Update that has nothing to broadcast. They matter beside its siblings. */
#ifndef CBCD_PLAN_PLACES_H
#define CBCD_PLAN_PLACES_H

#include "cbcd/plan/plan.h"

/*
 * Adds to a plan of PLAN_NOTHING or PLAN_END a message for each area, with only `target` and `area`
 * set. Under PLAN_NOTHING, an info that is over adds none. After a failure there are none at all.
 */
bool places_add(const struct planner *planner, const struct client_config *client,
                const struct cap_alert *alert, int64_t now, struct plan *plan, struct error *err);

#endif
