/*
 * A step of the system's clock would end warnings early, or start or end them late. So while any
 * warning runs, cbcd keeps to the time under which it took it, until a CBE bears the new time out.
 */
#ifndef CBCD_MAINTENANCE_CLOCK_GUARD_H
#define CBCD_MAINTENANCE_CLOCK_GUARD_H

#include "cbcd/delivery/delivery.h"

/* Goes on with the epoch of the last cbcd, once its warnings are read. */
void clock_guard_resume(const struct delivery *delivery, int64_t epoch);
/* Whether the system's clock has stepped, and cbcd does not follow it. */
bool clock_guard_is_holding(const struct delivery *delivery);
/*
 * For an operator's alert, which may be dated by the system's clock: dates it by cbcd's time. Its
 * end is the later of the two, so that it is not cut short whichever clock turns out right.
 */
void clock_guard_translate(struct cap_alert *alert);
/* Once a second. */
void clock_guard_tick(const struct delivery *delivery);

#endif
