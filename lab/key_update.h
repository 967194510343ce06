/* An MME's side of the PWS Key Update, as docs/dev/key-update.md describes it. */
#ifndef LAB_KEY_UPDATE_H
#define LAB_KEY_UPDATE_H

#include "lab/request.h"

/* Fills in a `request` event, with no secret. */
void key_update_describe(json_t *event, const struct sbc_msg *update);

/* Takes the keys, unless the MME cannot or will not, and returns its answer. */
struct sbc_msg key_update_answer(const struct request *request, const struct sbc_msg *update);

#endif
