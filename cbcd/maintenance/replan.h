/*
 * Brings running warnings to the cells that are in their area now. Each is planned again on the
 * admin worker, one at a time, so that no new alert waits for it.
 */
#ifndef CBCD_MAINTENANCE_REPLAN_H
#define CBCD_MAINTENANCE_REPLAN_H

#include "cbcd/delivery/delivery.h"
#include "cbcd/ledger/transaction.h"

struct replan_entry {
    int64_t warning;
    int64_t at; /* by clock_ms; it is not planned before that */
    unsigned failures;
};

struct replans {
    struct transactions *transactions;
    struct delivery *delivery;
    struct worker *worker;

    struct replan_entry *entries;
    size_t count;
    bool busy;
};

/* After a reload, a start or a takeover. */
void replan_all(struct replans *replans);
/* For a warning that was planned before a reload, and stored after it. */
void replan_warning(struct replans *replans, int64_t warning);
/* Starts on the next warning that waits, if this node is active. */
void replan_tick(struct replans *replans);

#endif
