/* A small site to plan against, and plans as text that a table can state. */
#ifndef TESTS_CBCD_PLAN_FIXTURE_H
#define TESTS_CBCD_PLAN_FIXTURE_H

#include "base/mem.h"
#include "cbcd/plan/plan.h"
#include "tests/support/support.h"

#define NOW 1773057600 /* 2026-03-09T12:00:00Z */

#define TAG(name, text) "<" name ">" text "</" name ">"
#define PAIR(kind, name, value) TAG(kind, TAG("valueName", name) TAG("value", value))
#define PARAMETER(name, value) PAIR("parameter", name, value)
#define INFO(parts) TAG("info", parts)
#define AREA(parts) TAG("area", parts)
#define NAMED(value) AREA(PAIR("geocode", "cbc:area", value))
#define RATED(severity, urgency, certainty)                                                        \
    TAG("severity", severity) TAG("urgency", urgency) TAG("certainty", certainty)
#define KIND(status, type)                                                                         \
    TAG("sent", "2026-03-09T12:00:00Z")                                                            \
    TAG("status", status) TAG("msgType", type) TAG("scope", "Public")
#define ACTUAL KIND("Actual", "Alert")

#define CELL_HEADER "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m\n"

/* A town at 10,20 with a cell of each technology, and a village at 11,20 with two. */
#define TWO_PLACES                                                                                 \
    CELL_HEADER "mme2,LTE,001,01,1,257,10,20,1000\n"                                               \
                "iwf,NR,001,01,1,9,10,20,1000\n"                                                   \
                "bsc1,GSM,001,01,23,42,10,20,1000\n"                                               \
                "rnc1,UMTS,001,01,23,7,10,20,1000\n"                                               \
                "pool,LTE,001,01,2,513,11,20,1000\n"                                               \
                "bsc1,GSM,001,01,24,43,11,20,1000\n"

/*
 * Its peers are mme1 and mme2 in `pool`, iwf, rnc1, rnc2, bsc1 and bsc2. Its CBEs are lab, which
 * may send anything; town, held to 4371-4378 and not network-wide; careful, which has no
 * live_drills; and county, held to the town.
 */
struct fixture {
    struct config *config;
    struct planner *planner;
};

/* `settings` are added to the configuration. With `cells` NULL, cells.csv is there already. */
bool fixture_open(struct fixture *fixture, const char *settings, const char *cells,
                  struct error *err);
void fixture_close(struct fixture *fixture);

/* NULL, which is the operator, if `name` is NULL. */
const struct client_config *client_named(const struct config *config, const char *name);

/* Plans at NOW. `body` is all of an alert but its sender and identifier; `client` may be NULL. */
bool fixture_plan(const struct fixture *fixture, const char *client, const char *body,
                  struct plan *plan, struct error *err);

/* Like "bsc1:42,43 pool*:257", where * is everywhere. The caller frees it. */
char *describe_target(const struct target *target);

/* A row of a table of plans. */
struct example {
    const char *body;
    const char *outcome; /* as the table's describe_fn gives it; or nothing, end, 403 or 422 */
    const char *words;   /* a part of the note or the error; NULL for no note */
    const char *client;
    const char *settings;
};

typedef void describe_fn(const struct planned_message *message, struct buf *out);

/* Holds a plan, which it frees, against the example; or the error, if `plan` is NULL. */
void check_outcome(const struct example *example, describe_fn *describe, struct plan *plan,
                   const struct error *err);

/* Plans over TWO_PLACES. Messages are described with " | " between them. */
void check_example(const struct example *example, describe_fn *describe);

#endif
