/*
 * A correction is the operator's Update of a warning that it names by its id, whoever sent that
 * warning. It changes the warning or is refused, and never starts another.
 */
#ifndef CBCD_LEDGER_CORRECTION_H
#define CBCD_LEDGER_CORRECTION_H

#include "cbcd/ledger/entry.h"

/* Only the operator may correct. In a CBE's alert the code for it means nothing. */
bool correction_applies(const struct entry *entry);

/* The warning with that id. Fails unless it is running. */
struct warning *correction_find_warning(struct change *change, int64_t id, struct error *err);

/*
 * Returns the warning if the correction may be made, and gives the plan that warning's cells if
 * the correction keeps them. It writes nothing to the store.
 */
struct warning *correction_prepare(const struct entry *entry, struct plan *plan, struct error *err);

bool correction_decide(struct entry *entry, struct plan *plan, struct error *err);

/* The warning's running messages, without cbcd's own. The caller frees the items. */
struct message_list correction_running_messages(const struct warning *warning, int64_t now);

#endif
