/* One CAP message on its way into the ledger, and the warnings that its references lead to. */
#ifndef CBCD_LEDGER_ENTRY_H
#define CBCD_LEDGER_ENTRY_H

#include "cbcd/ledger/ledger.h"
#include "cbcd/ledger/revise.h"

struct entry {
    struct change *change;
    const char *cbe;
    const struct cap_alert *alert;
    const struct presigned *presigned;
    struct decision *decision;
    struct warning **referenced;
    size_t referenced_count;
    const struct cap_name **unknown; /* references to alerts that have not come */
    size_t unknown_count;
    size_t first_remembered; /* of the references; an unknown one before it is not stored */
};

void entry_resolve_references(struct entry *entry);
/* From now on the entry leaves that warning alone. */
void entry_spare(struct entry *entry, int64_t warning);

/*
 * The warning that has taken this message's place, 0 if it was cancelled, or -1 if it stands.
 * A Cancel always stands.
 */
int64_t entry_find_successor(const struct entry *entry);
/* The newest referenced warning that is running, or NULL. */
struct warning *entry_newest_running(const struct entry *entry);

/* Lets a reference to whatever this message follows reach that warning too. */
void entry_link_ancestors(const struct entry *entry, int64_t warning);
/* Stores the alert as one of that warning's. */
void entry_file_under(struct entry *entry, struct warning *warning);

/* Each of these sets the decision. */

/* An Update that comes too late to be broadcast still ends what it would have replaced. */
void entry_decide_overtaken(struct entry *entry, int64_t successor);
void entry_decide_passed(struct entry *entry);
/* Ends the referenced warnings. The caller files the alert. */
void entry_decide_ended(struct entry *entry);
/* Puts the plan on air in place of the referenced warnings. NULL after a failure. */
struct warning *entry_decide_broadcast(struct entry *entry, struct plan *plan, struct error *err);
/*
 * Puts the plan on air as a new warning of `relative`'s family, and leaves the referenced ones as
 * they are. A message takes the serial number of an `earlier` one if phones need not sound again.
 */
struct warning *entry_decide_beside(struct entry *entry, const struct warning *relative,
                                    struct plan *plan, struct message_list earlier,
                                    struct error *err);

#endif
