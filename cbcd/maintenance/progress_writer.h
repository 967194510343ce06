/*
 * Stores what happens outside a transaction: expiries, delivery reports, cancellations that went
 * ahead of the store, and audit records. It also starts the messages whose time has come.
 */
#ifndef CBCD_MAINTENANCE_PROGRESS_WRITER_H
#define CBCD_MAINTENANCE_PROGRESS_WRITER_H

#include "cbcd/delivery/delivery.h"
#include "cbcd/ledger/transaction.h"
#include "cbcd/maintenance/key_maintenance.h"
#include "cbcd/store/audit.h"

struct progress_writer {
    struct transactions *transactions;
    struct delivery *delivery;
    struct key_maintenance *keys; /* a key can retire once its last warning has ended */

    struct audit_record *audit; /* oldest first */
    size_t audit_count;
    size_t audit_lost;
    struct worker *worker; /* for large reports */
    bool saving_large;
    bool saving;
    struct id_list starting; /* the warnings whose due messages are being signed */
};

/* Queues a record for the audit trail. `action` must be a constant. */
void progress_audit(struct progress_writer *writer, const char *who, const char *action,
                    const char *detail);
/* Stores all that is new, unless that is under way already or this node does not serve. */
void progress_save(struct progress_writer *writer);
/* Signs and starts the waiting messages that are due. */
void progress_start_due(struct progress_writer *writer);
void progress_writer_free(struct progress_writer *writer);

#endif
