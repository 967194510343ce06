/*
 * Brings running warnings to the cells that are in their area now. Each is planned again on the
 * office thread, one at a time, so that no new alert waits for it.
 */
#ifndef CBCD_REPLAN_H
#define CBCD_REPLAN_H

#include "cbcd/daemon.h"

/* After a reload, a start or a takeover. */
void replan_all(struct daemon *daemon);
/* For a warning that was planned before a reload, and stored after it. */
void replan_warning(struct daemon *daemon, int64_t warning);

/* Starts on the next warning that waits, if this node is active. */
void replan_tick(struct daemon *daemon);

#endif
