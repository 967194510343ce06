/* Areas given by name: the values of the geocode cbc:area. */
#ifndef CBCD_PLAN_NAMES_H
#define CBCD_PLAN_NAMES_H

#include "cbcd/plan/planner.h"

/* Adds what they name to `selection`. Fails if any names nothing, or more than the client may. */
bool names_select(struct plan_run *run, const struct words *names, struct selection *selection,
                  struct error *err);

#endif
