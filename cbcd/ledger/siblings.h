/*
 * Siblings are Updates and Cancels with the same `sent` and the same references. Each speaks for
 * its own area, so the ledger remembers what those that came earlier have done.
 */
#ifndef CBCD_LEDGER_SIBLINGS_H
#define CBCD_LEDGER_SIBLINGS_H

#include "cbcd/store/change.h"

#define MAX_SIBLINGS 100

/* The numbers are stored. */
enum sibling_kind {
    SIBLING_SAYS = 0,  /* it has words for phones */
    SIBLING_KEEPS = 1, /* it has none, and keeps the old ones in its area after a Cancel */
    SIBLING_ENDS = 2,
};

struct digest {
    uint8_t octets[CAP_DIGEST_OCTETS];
};

struct sibling {
    enum sibling_kind kind;
    struct digest alert;
    bool has_area;
    struct digest area;
    int64_t warning;       /* the one that it put on air or ended; 0 if there is none */
    struct buf places;     /* if it keeps: its areas, for remainder_plan */
    struct buf identifier; /* if it keeps: that of its alert, with the final zero */
};

struct siblings {
    struct sibling *items;
    size_t count;
    struct id_list words; /* the messages that ran before a sibling changed the warning */
};

/* `plan` has the alert's messages or places. The caller frees the result, or has it saved. */
struct sibling sibling_of(const struct cap_alert *alert, enum sibling_kind kind, struct plan *plan);
void sibling_free(struct sibling *sibling);
bool sibling_has_same_area(const struct sibling *a, const struct sibling *b);

struct siblings siblings_load(struct change *change, const char *cbe,
                              const struct cap_alert *alert);
void siblings_save(struct change *change, const char *cbe, const struct cap_alert *alert,
                   const struct siblings *siblings);
void siblings_free(struct siblings *siblings);

/* Records that the alerts which this one directly follows need no Update sent before `since`. */
int64_t siblings_outdate(struct change *change, const char *cbe, const struct cap_alert *alert,
                         int64_t since);
bool siblings_are_outdated(struct change *change, const char *cbe, const struct cap_alert *alert);

#endif
