/* What one info block asks for, apart from its text and its area. */
#ifndef CBCD_PLAN_DRAFT_H
#define CBCD_PLAN_DRAFT_H

#include "cbcd/plan/area.h"
#include "cbcd/plan/wording.h"

enum draft_state {
    DRAFT_LIVE,
    DRAFT_EXPIRED,
    DRAFT_ALL_CLEAR,
    DRAFT_LEFT_OUT,
    DRAFT_JOINED, /* another draft carries its text */
};

struct draft {
    size_t number; /* of the info, from 1 */
    enum draft_state state;
    struct error why_not; /* if it is expired, an all-clear or left out */
    struct infos infos;   /* its own, then those that joined it */
    char language[3];
    int script; /* of its text, once the alert is known to have several drafts */
    uint16_t id;
    bool id_is_given; /* by cbc:message-id */
    bool additional;  /* it goes out on the twin of `id` for additional languages */
    unsigned period;
    int64_t starts;
    int64_t ends;
    struct area *area;
    struct selection cells;
};

struct drafts {
    struct draft *items[CAP_MAX_INFOS];
    size_t count;
};

/* The identifier on which it goes out. */
uint16_t draft_sent_id(const struct draft *draft);

bool draft_is_all_clear(const struct cap_alert *alert, const struct cap_info *info);

/* Fills all but `area` and `cells`. `draft` starts as {0}. */
bool draft_read(struct plan_run *run, const struct cap_info *info, struct draft *draft,
                struct error *err);

/* For `return`: the draft is not broadcast, and that is no error. */
#define draft_drop(draft, new_state, ...)                                                          \
    ((draft)->state = (new_state), error_set(&(draft)->why_not, ERROR_UNUSABLE, __VA_ARGS__), true)

/*
 * translations.c: the drafts of an alert in several languages: which share a message, and which go
 * on a twin.
 */

/* Puts the main language first, joins or drops drafts, and marks those that are additional. */
void translations_arrange(struct plan_run *run, struct drafts *drafts);

/* Whether `id` is the draft's twin, and another draft is on it wherever and whenever this runs. */
bool translations_use_twin(const struct drafts *drafts, const struct draft *draft, uint16_t id);

/* compose.c: from the live drafts of an alert to its messages, each with its text and its place. */

/* Adds at least one message to the plan. It may drop drafts, and takes cells from some. */
bool compose_messages(struct plan_run *run, struct drafts *drafts, struct plan *plan,
                      struct error *err);

/* Says in the error which info it is about, if the alert has several. Returns false. */
bool blame_draft(const struct plan_run *run, const struct draft *draft, struct error *err);

#endif
