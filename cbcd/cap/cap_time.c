/* CAP's times: those of XML Schema, with a zone (CAP 1.2 clause 3.3.2). */
#include <ctype.h>
#include <string.h>
#include <time.h>

#include "cbcd/cap/cap.h"

static bool take_one_of(const char **text, const char *marks)
{
    bool found = **text && strchr(marks, **text);

    *text += found;
    return found;
}

static bool take_number(const char **text, int digits, int max, int *value)
{
    for (*value = 0; digits > 0; digits--, (*text)++) {
        if (!isdigit((unsigned char)**text))
            return false;
        *value = *value * 10 + (**text - '0');
    }
    return *value <= max;
}

static bool take_date(const char **text, int64_t *midnight)
{
    int year, month, day;

    if (!take_number(text, 4, 9999, &year) || !take_one_of(text, "-") ||
        !take_number(text, 2, 12, &month) || !take_one_of(text, "-") ||
        !take_number(text, 2, 31, &day))
        return false;

    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};

    *midnight = timegm(&date);
    return date.tm_mon == month - 1; /* timegm turns 30 February into March */
}

static bool take_clock(const char **text, int *seconds)
{
    int hour, minute, second;

    if (!take_number(text, 2, 24, &hour) || !take_one_of(text, ":") ||
        !take_number(text, 2, 59, &minute) || !take_one_of(text, ":") ||
        !take_number(text, 2, 60, &second))
        return false;
    if (take_one_of(text, "."))
        *text += strspn(*text, "0123456789");
    *seconds = hour * 3600 + minute * 60 + second;
    return *seconds <= 24 * 3600;
}

static bool take_zone(const char **text, int *offset)
{
    int sign = **text == '-' ? -1 : 1;
    int hours, minutes;

    *offset = 0;
    if (take_one_of(text, "Zz"))
        return true;
    if (!take_one_of(text, "+-") || !take_number(text, 2, 14, &hours))
        return false;
    take_one_of(text, ":");
    if (!take_number(text, 2, 59, &minutes))
        return false;
    *offset = sign * (hours * 3600 + minutes * 60);
    return true;
}

bool cap_time_parse(const char *text, int64_t *seconds)
{
    int64_t midnight;
    int clock, offset;

    if (!take_date(&text, &midnight) || !take_one_of(&text, "Tt ") || !take_clock(&text, &clock) ||
        !take_zone(&text, &offset) || *text)
        return false;
    *seconds = midnight + clock - offset;
    return true;
}
