/* Alarms that are raised and cleared. Those about peers follow from their state: admin/status.c. */
#ifndef CBCD_ALARM_H
#define CBCD_ALARM_H

#include <stdint.h>

#include "base/error.h"

enum alarm_kind {
    ALARM_STORE,
    ALARM_SIGNING,
    ALARM_SERIALS,
    ALARM_RESTORED,
    ALARM_RELOAD,
    ALARM_NO_KEY,
    ALARM_NSUC,
    ALARM_UNPUBLISHED,
    ALARM_KEY_LIFETIME,
    ALARM_CERTIFICATE,
    ALARM_TLS,
    ALARM_SERVICE,
    ALARM_CLOCK,
    ALARM_DATABASE,
    ALARM_NODES,
    ALARM_CELLS_LOST,
    ALARM_UNDELIVERED,
    ALARM_UNSTOPPED,
};

#define ALARM_COUNT 18

#define EXPIRY_NOTICE (30 * 86400) /* how long before a key or a certificate ends that is told */

struct alarm {
    int64_t until; /* the time of day at which it lapses; 0 while it is not raised */
    char text[sizeof(((struct error *)0)->text)];
};

const char *alarm_name(enum alarm_kind kind);
void alarm_raise(struct alarm *alarms, enum alarm_kind kind, int64_t until, const char *format, ...)
    PRINTF_LIKE(4);
void alarm_clear(struct alarm *alarms, enum alarm_kind kind);
bool alarm_is_raised(const struct alarm *alarms, enum alarm_kind kind);

#endif
