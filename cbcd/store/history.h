/* Searches among past warnings. Within a transaction. */
#ifndef CBCD_STORE_HISTORY_H
#define CBCD_STORE_HISTORY_H

#include "cbcd/store/audit.h"
#include "cbcd/store/store.h"

#define HISTORY_PAGE 200 /* warnings in one transaction */

struct history_filter {
    int64_t since; /* it was received or on air at some time from `since` to `until` */
    int64_t until;
    const char *cbe; /* empty: any */
    int64_t before;  /* its id is below this */
};

/* The newest page of the warnings that fit, oldest first. */
struct id_list history_find(struct db *db, const struct history_filter *filter);
bool history_has_cbe(struct db *db, const char *cbe);

/* Visits the decisions and signatures that concern the warning. False if there were too many. */
bool history_audit(struct db *db, int64_t warning, audit_visit_fn *visit, void *owner);

#endif
