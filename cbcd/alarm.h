/* Alarms that an event raises. Those that follow from the present state are in admin/status.c. */
#ifndef CBCD_ALARM_H
#define CBCD_ALARM_H

#include <stdint.h>

#include "base/error.h"

enum alarm_kind {
    ALARM_STORE,
    ALARM_SIGNING,
    ALARM_SERIALS,
};

#define ALARM_COUNT 3

struct alarm {
    int64_t until; /* the time of day at which it lapses; 0 while it is not raised */
    char text[sizeof(((struct error *)0)->text)];
};

const char *alarm_name(enum alarm_kind kind);
void alarm_raise(struct alarm *alarms, enum alarm_kind kind, int64_t until, const char *text);
void alarm_clear(struct alarm *alarms, enum alarm_kind kind);
bool alarm_is_raised(const struct alarm *alarms, enum alarm_kind kind);

#endif
