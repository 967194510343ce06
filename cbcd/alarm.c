#include "cbcd/alarm.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/log.h"
#include "base/text.h"
#include "cbcd/clock.h"

const char *alarm_name(enum alarm_kind kind)
{
    static const char *const names[ALARM_COUNT] = {
        [ALARM_STORE] = "store",
        [ALARM_SIGNING] = "signing",
        [ALARM_SERIALS] = "serial-numbers",
        [ALARM_RESTORED] = "restored",
        [ALARM_RELOAD] = "reload",
        [ALARM_NO_KEY] = "no-key",
        [ALARM_NSUC] = "nsuc",
        [ALARM_UNPUBLISHED] = "nsuc-unpublished",
        [ALARM_KEY_LIFETIME] = "key-lifetime",
        [ALARM_CERTIFICATE] = "certificate",
        [ALARM_TLS] = "tls-certificate",
        [ALARM_SERVICE] = "service-message",
        [ALARM_CLOCK] = "clock",
        [ALARM_DATABASE] = "database",
        [ALARM_NODES] = "nodes",
        [ALARM_CELLS_LOST] = "cells-lost",
        [ALARM_UNDELIVERED] = "undelivered",
        [ALARM_UNSTOPPED] = "unstopped",
    };

    return names[kind];
}

bool alarm_is_raised(const struct alarm *alarms, enum alarm_kind kind)
{
    return alarms[kind].until > clock_now();
}

void alarm_raise(struct alarm *alarms, enum alarm_kind kind, int64_t until, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(alarms[kind].text, sizeof(alarms[kind].text), format, args);
    va_end(args);
    text_make_printable(alarms[kind].text);
    if (!alarm_is_raised(alarms, kind))
        log_error("alarm %s: %s", alarm_name(kind), alarms[kind].text);
    alarms[kind].until = until;
}

void alarm_clear(struct alarm *alarms, enum alarm_kind kind)
{
    if (alarm_is_raised(alarms, kind))
        log_info("alarm %s is over", alarm_name(kind));
    alarms[kind].until = 0;
}
