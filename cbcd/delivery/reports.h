/*
 * An MME accepts a request before any eNB has seen it (TS 23.041 clause 9.1.3.4.2), and may pass on
 * the eNBs' reports later. What an eNB does not report, it may not have done. So cbcd repeats it:
 * for as long as it matters if that MME is known to pass reports on, and otherwise while eNBs may
 * still be returning to an MME that has just started.
 */
#ifndef CBCD_DELIVERY_REPORTS_H
#define CBCD_DELIVERY_REPORTS_H

#include "cbcd/delivery/leg.h"

/* To be called for each write or stop. */
void leg_expect_reports(struct leg *leg, const struct peer *peer);
void route_receive_report(struct route *route, struct peer *peer, const struct received_pdu *pdu);
/* Acts on the reports that have not come in time. */
void leg_check_reports(struct leg *leg);
/* Whether a primary notification that has ended may still run there, beside its text. */
bool leg_owes_primary_stop(const struct leg *leg, size_t index);

#endif
