/* The procedures that write and stop the legs of a route. Each file calls only those before it. */
#ifndef CBCD_DELIVERY_PROCEDURES_H
#define CBCD_DELIVERY_PROCEDURES_H

#include "cbcd/delivery/leg.h"

/*
 * failure_log.c: tells the log where a write or a stop has failed, by the names that a radio
 * engineer goes by.
 */

/* Logs "warning 7, message 4370: WHAT in 3 cells (where they are): WHY". */
void leg_log_failure(const struct leg *leg, struct peer *peer, const struct scope *where,
                     const char *what, const char *why);

/*
 * channel.c: a GSM or UMTS cell broadcasts one page at a time, so a message takes pages / period of
 * its channel. Each rank gets what it asks for if that leaves a little for the ranks below.
 * Otherwise its periods are doubled until it fits. A peer may have less room than that, and says so
 * by a refusal; then messages yield further in that cell.
 */

/* Sets the period of each message in each cell. */
void route_share_channel(struct route *route);
bool route_needs_one_period(const struct route *route);
/* The peer has no room for the leg there. Returns whether another message has given way. */
bool leg_make_room(struct leg *leg, size_t index);

/*
 * widen.c: a write that names a whole area also reaches cells that the cell file lacks. So its stop
 * must name that area too, and then ends the message in all of it. A peer that lacks areas ends it
 * everywhere. Either way, the cells that still want the message have to be written again.
 */

/* Renews those cells too, so that they are stopped together and then written again. */
void leg_widen_stops(struct leg *leg);
/* Whether the stop for that cell must name its whole area. */
bool leg_stops_area(const struct leg *leg, size_t index);

/*
 * reports.c: an MME accepts a request before any eNB has seen it (TS 23.041 clause 9.1.3.4.2), and
 * may pass on the eNBs' reports later. What an eNB does not report, it may not have done. So cbcd
 * repeats it: for as long as it matters if that MME is known to pass reports on, and otherwise
 * while eNBs may still be returning to an MME that has just started.
 */

/* To be called for each write or stop. */
void leg_expect_reports(struct leg *leg, const struct peer *peer);
void route_receive_report(struct route *route, struct peer *peer, const struct received_pdu *pdu);
/* Acts on the reports that have not come in time. */
void leg_check_reports(struct leg *leg);
/* Whether a primary notification that has ended may still run there, beside its text. */
bool leg_owes_primary_stop(const struct leg *leg, size_t index);

/*
 * restarts.c: restart and failure indications (TS 23.041 clauses 9.2.10, 9.2.12, 9.2.22 and
 * 9.2.23).
 */

/* Takes any indication, and passes the reports of writes and stops on to reports.c. */
void route_receive_indication(struct route *route, struct peer *peer,
                              const struct received_pdu *pdu);

/*
 * answer.c: applies a peer's answer, or its silence, to the cells of a leg, and decides on a retry.
 */

void leg_on_write_answer(struct pending *pending, const struct received_pdu *answer);
void leg_on_stop_answer(struct pending *pending, const struct received_pdu *answer);

/*
 * send.c: turns what the cells of a leg are owed into requests. A cell's state changes as they
 * leave.
 */

/* Each sends the procedure's next request, if one is owed and none is in flight. */
void leg_send_stop(struct leg *leg);
void leg_send_write(struct leg *leg);

#endif
