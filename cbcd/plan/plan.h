/* From a CAP alert to what shall be broadcast, where and when. No store, no clock, no sockets. */
#ifndef CBCD_PLAN_PLAN_H
#define CBCD_PLAN_PLAN_H

#include "cbcd/cap/cap.h"
#include "cbcd/cells/target.h"
#include "cbcd/config/config.h"
#include "cbcd/geometry/globe.h"
#include "cbcd/plan/profile.h"
#include "cbs/message.h"

/* Holds a message that the CBE has signed. With one, coordinates are not cut to its area. */
#define SIGNED_PARAMETER "cbc:signed"

struct planned_message {
    struct cbs_message cbs; /* all but the serial number */
    char language[3];       /* ISO 639-1, or empty */
    unsigned period;        /* seconds between broadcasts, 1 to 4095 */
    int64_t starts;         /* now, or later */
    int64_t primary_ends;   /* if it has a primary notification; no later than `ends` */
    int64_t ends;           /* for a primary notification alone, the same as `primary_ends` */
    struct target target;
    struct buf packed_target; /* empty; the daemon fills it for the store */
    char *area; /* for display: a GeoJSON MultiPolygon, or NULL if it was given only by name */
};

enum plan_action {
    PLAN_NOTHING,   /* a link test, Draft, Ack, Error...; the note says which */
    PLAN_BROADCAST, /* the messages, in place of whatever an Update references */
    PLAN_END,       /* end what it references: a Cancel, or an Update that is over */
};

struct plan {
    enum plan_action action;
    bool all_clear; /* with PLAN_BROADCAST: end what it references, then send its messages */
    struct planned_message *messages;
    size_t message_count;
    char *note; /* sentences on what was left out, shortened or repaired; may be empty */
};

/* The cells, the profile and each client's area. Constant once loaded, so threads can share it. */
struct planner;

/* `config` must outlive the planner. */
struct planner *planner_load(const struct config *config, struct error *err);
/* NULL is allowed. */
void planner_free(struct planner *planner);

const struct cells *planner_cell_file(const struct planner *planner);
const struct profile *planner_profile(const struct planner *planner);

/* Every listed cell, by route. */
const struct target *planner_cells(const struct planner *planner);

/* A listed cell's position, and a radius that holds its coverage. False if it is not listed. */
bool planner_find_cell(const struct planner *planner, const struct cell_id *id,
                       struct circle *coverage);

/*
 * `client` is one of the configuration's, or NULL for the operator, who may send anything.
 * Fails with ERROR_FORBIDDEN or ERROR_UNUSABLE, and then leaves nothing to free.
 */
bool plan_make(const struct planner *planner, const struct client_config *client,
               const struct cap_alert *alert, int64_t now, struct plan *plan, struct error *err);
void plan_free(struct plan *plan);

/* Whether its plan could have an ETWS message. This is quick, as it looks at no area. */
bool plan_may_be_etws(const struct planner *planner, const struct client_config *client,
                      const struct cap_alert *alert, int64_t now);
/* Whether it could end a warning. This is quick too. */
bool plan_may_end(const struct cap_alert *alert, int64_t now);

/* Those of the cells to which the client may send under that identifier. The caller frees them. */
struct target planner_allowed_cells(const struct planner *planner,
                                    const struct client_config *client, uint16_t message_id,
                                    const struct target *target);

#define PLAN_DIGEST_ROOM 65

/* Of all that would be broadcast, where and when, in hexadecimal. The caller frees it. */
char *plan_digest(const struct plan *plan);

/*
 * For an Update that has nothing to broadcast, whose areas matter beside its siblings. Adds to a
 * plan of PLAN_NOTHING or PLAN_END a message for each area, with only `target` and `area` set.
 * Under PLAN_NOTHING, an info that is over adds none. After a failure the plan has no messages.
 */
bool plan_add_places(const struct planner *planner, const struct client_config *client,
                     const struct cap_alert *alert, int64_t now, struct plan *plan,
                     struct error *err);

#endif
