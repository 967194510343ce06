/* A clock for intervals, which does not follow the date. */
#ifndef NET_MONOTONIC_H
#define NET_MONOTONIC_H

#include <event2/event.h>
#include <stdint.h>

int64_t monotonic_ms(void);
/* Sets a timer of the event loop, or moves it. */
void event_after_ms(struct event *timer, int64_t ms);

#endif
