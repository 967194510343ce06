/* Turns what the cells of a leg are owed into requests. A cell's state changes as they leave. */
#ifndef CBCD_DELIVERY_SEND_H
#define CBCD_DELIVERY_SEND_H

#include "cbcd/delivery/leg.h"

/* Each sends the procedure's next request, if one is owed and none is in flight. */
void leg_send_stop(struct leg *leg);
void leg_send_write(struct leg *leg);

#endif
