/* From the live drafts of an alert to its messages, each with its text and its place. */
#ifndef CBCD_PLAN_COMPOSE_H
#define CBCD_PLAN_COMPOSE_H

#include "cbcd/plan/draft.h"

/* Adds at least one message to the plan. It may drop drafts, and takes cells from some. */
bool compose_messages(struct plan_run *run, struct drafts *drafts, struct plan *plan,
                      struct error *err);

/* Says in the error which info it is about, if the alert has several. Returns false. */
bool blame_draft(const struct plan_run *run, const struct draft *draft, struct error *err);

#endif
