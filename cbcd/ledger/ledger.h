/*
 * Decides what a CAP message does to what should be on air, numbers and signs the result, and
 * records it. Each call is made within a transaction, and counts only once that is committed.
 */
#ifndef CBCD_LEDGER_LEDGER_H
#define CBCD_LEDGER_LEDGER_H

#include "cbcd/ledger/presigned.h"

enum decision_kind {
    DECISION_STARTED,
    DECISION_UPDATED,
    DECISION_REPEAT,    /* it was entered before */
    DECISION_ENDED,     /* the warnings are over, by this message or before it */
    DECISION_OVERTAKEN, /* a later message has already replaced or cancelled it */
    DECISION_PASSED,    /* an Update that is not for phones; what it references goes on */
    DECISION_UNKNOWN,   /* it ends what is not known here, which is remembered */
};

struct decision {
    enum decision_kind kind;
    struct id_list warnings; /* those that it is about; the caller frees the ids */
    size_t ended_count;      /* the number of ids at the end of `warnings` that have ended */
    const char *remark;      /* for the CBE, on a decision that it may not expect; or NULL */
    int64_t alert;           /* its id in the store, if it was entered now */
    int64_t withdrawal;      /* as struct known_alert has it, before the alert was entered */
    bool stops_any;          /* a warning that was running has ended */
    size_t stored_octets;    /* about so many were written for its references */
};

/* Whether anything has gone on air or off it, or will. */
bool decision_has_effect(const struct decision *decision);

/* Whether the plan ends what its alert references, with or without an all-clear. */
bool ledger_ends_warnings(const struct plan *plan);

/*
 * Whether it is a Cancel that ends all that any of its references leads to. Otherwise a reference
 * to one sibling makes the older references mere history.
 */
bool ledger_cancels_all(const struct site *site, const char *cbe, const struct cap_alert *alert);
bool ledger_allows_partial_cancel(const struct site *site, const char *cbe);

/*
 * If the alert was entered before: decides that it is a repeat, or fails if it says something else
 * now. Otherwise succeeds and leaves `warnings` empty.
 */
bool ledger_find_repeat(struct change *change, const char *cbe, const struct cap_alert *alert,
                        struct decision *decision, struct error *err);

/* Enters an alert that ledger_find_repeat has found to be new. `presigned` may be NULL. */
bool ledger_enter(struct change *change, const char *cbe, const struct cap_alert *alert,
                  struct plan *plan, const struct presigned *presigned, struct decision *decision,
                  struct error *err);

/* Signs those of a warning's messages whose time has come. */
bool ledger_start(struct change *change, int64_t warning, struct error *err);

/* The operator's cancellation, which ends the warning's whole family. Fails for an unknown id. */
bool ledger_cancel(struct change *change, int64_t warning, struct error *err);

#endif
