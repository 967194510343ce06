/* Applies a peer's answer, or its silence, to the cells of a leg, and decides on a retry. */
#ifndef CBCD_DELIVERY_ANSWER_H
#define CBCD_DELIVERY_ANSWER_H

#include "cbcd/delivery/leg.h"

void leg_on_write_answer(struct pending *pending, const struct received_pdu *answer);
void leg_on_stop_answer(struct pending *pending, const struct received_pdu *answer);

#endif
