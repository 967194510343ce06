#include "cbcd/maintenance/clock_guard.h"

#include <stdlib.h>
#include <sys/param.h>

#define HARMLESS_MS 10000 /* a step up to this is always followed */

/* One that has ended counts too, while a stop is owed or the store does not know of its end. */
static bool has_warnings(const struct delivery *delivery)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            if (warning->record->messages[i]->role != ROLE_SERVICE)
                return true;
    return false;
}

static int64_t newest_sent(const struct delivery *delivery)
{
    const struct open_warning *warning;
    int64_t newest = 0;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        for (size_t i = 0; i < warning->record->alert_count; i++)
            newest = MAX(newest, warning->record->alerts[i].sent);
    return newest;
}

void clock_guard_resume(const struct delivery *delivery, int64_t epoch)
{
    clock_resume(has_warnings(delivery) ? epoch : 0, newest_sent(delivery));
}

bool clock_guard_is_holding(const struct delivery *delivery)
{
    return llabs(clock_step()) > HARMLESS_MS && clock_is_vouched_for() && has_warnings(delivery);
}

void clock_guard_tick(const struct delivery *delivery)
{
    if (!clock_guard_is_holding(delivery))
        clock_follow();
    if (!has_warnings(delivery))
        clock_vouch(); /* whatever comes is taken under this time */
}
