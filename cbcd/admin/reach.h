/* Which cells a message reaches, and what they cover, as JSON. docs/reports.md has the members. */
#ifndef CBCD_ADMIN_REACH_H
#define CBCD_ADMIN_REACH_H

#include <jansson.h>

#include "cbcd/cells/coverage.h"
#include "cbcd/delivery/network.h"

/* The routes with no link, noted on the loop for work that is done off it. */
struct down_routes {
    char **names;
    size_t count;
};

struct down_routes down_routes_now(const struct network *network);
bool down_routes_has(const struct down_routes *down, const char *name);
void down_routes_free(struct down_routes *down);

/* False for a primary notification that is sent apart from its text, so that a cell counts once. */
bool route_counts(const struct message *message, const struct route_report *route);
/* Whether that cell has the message; or, once that part has ended, whether the cell had it. */
bool cell_is_reached(const struct message *message, const struct route_report *route, size_t cell);

/*
 * Measures one message after another. Starts as {.cells = ...}. The languages of an alert mostly
 * have the same area and cells, so the last result is kept. The areas must last until the end.
 */
struct coverage_meter {
    const struct cells *cells;
    const char *area;
    struct selection reached;
    struct coverage coverage;
    bool has_shape;
};

/* These add "coverage_percent" and "coverage" to a message's view. */
void meter_add_planned(struct coverage_meter *meter, const char *area, const struct target *target,
                       const struct down_routes *down, json_t *view);
void meter_add_delivered(struct coverage_meter *meter, const struct message *message,
                         const struct report *report, json_t *view);
void meter_free(struct coverage_meter *meter);

/* To a tenth. Only all is 100, and only nothing is 0. */
json_t *view_percent(double share);

#endif
