/* Making a warning's messages those of a plan. A new warning is one that has none yet. */
#ifndef CBCD_LEDGER_REVISE_H
#define CBCD_LEDGER_REVISE_H

#include "cbcd/ledger/presigned.h"

struct message_list {
    struct message **items;
    size_t count;
};

/*
 * Takes the plan's cells and areas. `presigned` may be NULL. `earlier` are messages of other
 * warnings, whose serial numbers go on where they have ended and the words are the same.
 */
bool revise_warning(struct change *change, struct warning *warning, struct plan *plan,
                    const struct presigned *presigned, struct message_list earlier,
                    struct error *err);

/*
 * remainder.c: what a partial Cancel leaves on air: the old words, where a sibling Update's area
 * has them.
 */

/* Appends the cells and areas of the plan's messages. */
void remainder_pack_places(const struct plan *plan, struct buf *out);

/* Plans each of the words that has time left, in its own area and within the packed places. */
struct plan remainder_plan(struct change *change, struct message_list words,
                           const struct buf *places);

#endif
