/* Which peers get the extended IE. Under security = "auto" it must never cost a warning. */
#ifndef CBCD_DELIVERY_EXTENSION_H
#define CBCD_DELIVERY_EXTENSION_H

#include "cbcd/delivery/pending.h"

const char *extension_name(const struct peer *peer);
void extension_restore(struct peer *peer, int64_t refused_since);
/* The store has that value of `refused_since` now. */
void extension_note_saved(struct peer *peer, int64_t refused_since);
/* The security IEs that a write of the message would carry now. */
struct sent_ies extension_ies_for(const struct peer *peer, const struct message *message);
/* Decides which security IEs a write carries, and returns how long to wait for its answer. */
int64_t extension_choose(const struct peer *peer, struct request *request, int64_t timeout_ms);
/* True if it has sent a probe. `answered` must pass the answer to extension_on_probe_answer. */
bool extension_link_up(struct peer *peer, answer_fn *answered);
void extension_on_probe_answer(struct pending *pending, const struct received_pdu *answer);
/* The sender of a write calls this with the answer, before it acts on `blame_the_ie`. */
void extension_learn(struct pending *pending, const struct received_pdu *answer);
/* Tries the IE again if that is due, and returns when to be called next. */
int64_t extension_retry(struct peer *peer);

#endif
