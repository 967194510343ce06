/*
 * A step of the system's clock would end warnings early, or start or end them late. So while any
 * runs, cbcd keeps to the time under which it took them, until a CBE bears the new one out.
 */
#ifndef CBCD_TIMEKEEPER_H
#define CBCD_TIMEKEEPER_H

#include "cbcd/daemon.h"

/* In a transaction: the epoch of the last cbcd; 0 if that ran on another machine or boot. */
int64_t timekeeper_read(struct db *db);
/* Goes on with that epoch, once the warnings are taken up. */
void timekeeper_recover(struct daemon *daemon, int64_t epoch);

/* In a transaction that writes, so that a warning and its time are committed together. */
void timekeeper_note(struct daemon *daemon);

/* Follows a step, or raises the alarm. */
void timekeeper_tick(struct daemon *daemon);

#endif
