/* Restart and failure indications (TS 23.041 clauses 9.2.10, 9.2.12, 9.2.22 and 9.2.23). */
#ifndef CBCD_DELIVERY_RESTARTS_H
#define CBCD_DELIVERY_RESTARTS_H

#include "cbcd/delivery/leg.h"

/* Takes any indication, and passes the reports of writes and stops on to reports.c. */
void route_receive_indication(struct route *route, struct peer *peer,
                              const struct received_pdu *pdu);

#endif
