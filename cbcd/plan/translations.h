/* The drafts of an alert in several languages: which share a message, and which go on a twin. */
#ifndef CBCD_PLAN_TRANSLATIONS_H
#define CBCD_PLAN_TRANSLATIONS_H

#include "cbcd/plan/draft.h"

/* Puts the main language first, joins or drops drafts, and marks those that are additional. */
void translations_arrange(struct plan_run *run, struct drafts *drafts);

/* Whether `id` is the draft's twin, and another draft is on it wherever and whenever this runs. */
bool translations_use_twin(const struct drafts *drafts, const struct draft *draft, uint16_t id);

#endif
