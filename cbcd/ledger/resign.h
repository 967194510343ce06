/* Signing anew what is live under a key that has been revoked. */
#ifndef CBCD_LEDGER_RESIGN_H
#define CBCD_LEDGER_RESIGN_H

#include "cbcd/store/change.h"

/* Of warnings. Those that could not be signed stay on air as they are, for the next try. */
struct resign_counts {
    size_t signed_anew;
    size_t left;
};

struct resign_counts resign_revoked(struct change *change);

#endif
