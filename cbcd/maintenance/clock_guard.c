#include "cbcd/maintenance/clock_guard.h"

#include <stdlib.h>
#include <sys/param.h>

#define HARMLESS_MS 10000 /* a step up to this is always followed */

/* One that has ended counts too, while a stop is owed or the store does not know of its end. */
static bool has_warnings(const struct air *air)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &air->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            if (warning->record->messages[i]->role != ROLE_SERVICE)
                return true;
    return false;
}

static int64_t newest_sent(const struct air *air)
{
    const struct open_warning *warning;
    int64_t newest = 0;

    TAILQ_FOREACH (warning, &air->warnings, next)
        for (size_t i = 0; i < warning->record->alert_count; i++)
            newest = MAX(newest, warning->record->alerts[i].sent);
    return newest;
}

void clock_guard_resume(const struct air *air, int64_t epoch)
{
    clock_resume(has_warnings(air) ? epoch : 0, newest_sent(air));
}

bool clock_guard_is_holding(const struct air *air)
{
    return llabs(clock_step()) > HARMLESS_MS && clock_is_vouched_for() && has_warnings(air);
}

void clock_guard_tick(const struct air *air)
{
    if (!clock_guard_is_holding(air))
        clock_follow();
    if (!has_warnings(air))
        clock_vouch(); /* whatever comes is taken under this time */
}
