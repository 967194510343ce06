/* Looks inside libpws-verify, for what a lab must show and a real handset never asks. */
#ifndef LAB_HANDSET_STATE_H
#define LAB_HANDSET_STATE_H

#include <jansson.h>

#include "lab/heard.h"

/* Adds "keys", "cas", "epochs", "wants_keys" and "clock". */
void handset_state_describe(json_t *view, const struct radio *radio);

/* Whether it is a primary notification with a good tag under one of the handset's secrets. */
bool handset_state_has_quick_tag(const struct pws_handset *pws, const struct heard *heard);

/* What pws_area_update would say, without its effect. */
bool handset_state_wants_keys(const struct pws_handset *pws);

#endif
