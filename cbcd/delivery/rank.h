/* Which message goes first where a cell cannot carry them all as they were asked for. */
#ifndef CBCD_DELIVERY_RANK_H
#define CBCD_DELIVERY_RANK_H

#include "cbcd/store/records.h"

/* The highest first. The classes are those of TS 23.041 clause 9.4.1.2.2. */
enum rank {
    RANK_ETWS,
    RANK_NATIONAL,
    RANK_EXTREME,
    RANK_SEVERE,
    RANK_MISSING_PERSON,
    RANK_OTHER,
    RANK_TEST,
    RANK_SERVICE, /* companion messages, triggers and cbcd's own */
    RANK_COUNT,
};

enum rank message_rank(const struct message *message);

/* By rank; then a main language before an additional one; then the newer. */
bool message_outranks(const struct message *a, const struct message *b);

#endif
