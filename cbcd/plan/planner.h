/* The inside of a planner and of the planning of one alert, for the files of this folder alone. */
#ifndef CBCD_PLAN_PLANNER_H
#define CBCD_PLAN_PLANNER_H

#include "cbcd/cap/note.h"
#include "cbcd/cells/geocodes.h"
#include "cbcd/cells/tiles.h"
#include "cbcd/geometry/drawing.h"
#include "cbcd/plan/plan.h"
#include "cbcd/plan/profile.h"

/* What a client's files say. */
struct cbe_rights {
    struct frozen_shape area;   /* no data: it has none */
    struct selection cells;     /* those that stand in it */
    struct buf xml_certificate; /* empty: it need not sign */
};

struct planner {
    const struct config *config;
    struct timing_config timing; /* the configuration's, as the profile changes it */
    struct profile profile;
    struct cells cells;
    struct tiles tiles;
    struct geocodes geocodes;
    struct cbe_rights *all_rights; /* in the order of the configuration's clients */
};

struct plan_run {
    const struct planner *planner;
    const struct client_config *client; /* NULL for the operator */
    const struct cbe_rights *rights;    /* never NULL */
    const struct cap_alert *alert;
    int64_t now;
    bool all_clear; /* the text of an all-clear is being planned */
    struct geo geo;
    struct drawing_totals drawn;
    struct buf note;
};

/* NULL for a client that the configuration does not have. */
const struct cbe_rights *planner_rights(const struct planner *planner,
                                        const struct client_config *client);

#endif
