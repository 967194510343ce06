/* The audit trail: who did what, and when, in a chain of hashes. Within a transaction. */
#ifndef CBCD_STORE_AUDIT_H
#define CBCD_STORE_AUDIT_H

#include "cbcd/store/db.h"

#define AUDIT_HASH_OCTETS 32

struct audit_record {
    int64_t id;
    int64_t at;
    const char *who;
    const char *action;
    const char *detail;
    uint8_t hash[AUDIT_HASH_OCTETS];
};

/* Gives it its id and hash. */
void audit_add(struct db *db, struct audit_record record);

/* The id and hash of the newest record. */
struct audit_record audit_head(struct db *db);

/* From a row with all the table's columns. Its texts last as long as the rows. */
struct audit_record audit_next_record(struct db_rows *rows);

typedef void audit_visit_fn(void *owner, const struct audit_record *record);

/* Visits the newest `count` records, oldest first. */
void audit_list(struct db *db, int64_t count, audit_visit_fn *visit, void *owner);

/* Checks the chain, visiting each sound record. Fails at the first that is not. */
bool audit_verify(struct db *db, audit_visit_fn *visit, void *owner, struct error *err);

/* Removes some of the oldest records, if they are from before that time. False if none is. */
bool audit_prune(struct db *db, int64_t before);

#endif
