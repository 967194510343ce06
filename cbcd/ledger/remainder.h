/* What a partial Cancel leaves on air: the old words, where a sibling Update's area has them. */
#ifndef CBCD_LEDGER_REMAINDER_H
#define CBCD_LEDGER_REMAINDER_H

#include "cbcd/ledger/revise.h"

/* Appends the cells and areas of the plan's messages. */
void remainder_pack_places(const struct plan *plan, struct buf *out);

/* Plans each of the words that has time left, in its own area and within the packed places. */
struct plan remainder_plan(struct change *change, struct message_list words,
                           const struct buf *places);

#endif
