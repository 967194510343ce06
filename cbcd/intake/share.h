/* What each CBE may take of cbcd's time, memory and disk. docs/limits.md gives the reasons. */
#ifndef CBCD_INTAKE_SHARE_H
#define CBCD_INTAKE_SHARE_H

#include "cbcd/config/config.h"

#define SHARE_MAX_PENDING 256         /* messages that have come and are not done with */
#define SHARE_MAX_PENDING_MIB 64      /* of their bodies */
#define SHARE_LARGE_BODY (256 * 1024) /* only a larger one is refused for the sake of memory */
#define SHARE_WORK_MS_PER_WARNING 250 /* for each of its rate_limit */
#define SHARE_LEAST_WORK_MS 2000      /* in a minute */
#define SHARE_BODIES_MIB 256          /* in a day */
#define SHARE_RECORDS_MIB 32          /* in a day */

/* A CBE may use a whole period's worth of each at once, and then more as it comes due. */
enum allowance {
    ALLOW_WARNINGS,
    ALLOW_WORK,      /* milliseconds of a processor, to parse and plan */
    ALLOW_ETWS_WORK, /* the same for an ETWS, which other messages cannot use up */
    ALLOW_BODIES,    /* octets of stored CAP */
    ALLOW_RECORDS,   /* octets stored about messages that neither start nor stop anything */
};

#define ALLOWANCE_COUNT 5

struct share {
    char *cbe;
    int64_t paid_until_us[ALLOWANCE_COUNT];
    size_t pending;
    size_t pending_octets;
    size_t unrecorded; /* answers since the last that went into the audit trail */
};

/* By name, so that a reload changes nothing. Starts as {0}. */
struct shares {
    struct share **items;
    size_t count;
    struct error excess; /* the last that any CBE was refused for */
    int64_t excess_at;   /* or 0 */
};

/* It lasts until shares_free. */
struct share *share_of(struct shares *shares, const char *cbe);
void shares_free(struct shares *shares);

/* Counts a message that has come, unless too many are pending. share_release undoes that. */
bool share_admit(struct share *share, size_t octets, struct error *err);
void share_release(struct share *share, size_t octets);

/* The operator, whose `client` is NULL, and a CBE with no rate_limit can afford anything. */
bool share_affords(const struct share *share, const struct client_config *client,
                   enum allowance what, size_t amount, int64_t now_ms);
void share_charge(struct share *share, const struct client_config *client, enum allowance what,
                  size_t amount, int64_t now_ms);

#endif
