#include "cbcd/maintenance/clock_guard.h"

#include <stdlib.h>
#include <sys/param.h>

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
    return llabs(clock_step()) > CLOCK_HARMLESS_STEP_MS && clock_is_vouched_for() &&
           has_warnings(delivery);
}

static void shift(int64_t *time, int64_t seconds)
{
    if (*time)
        *time += seconds;
}

void clock_guard_translate(struct cap_alert *alert)
{
    int64_t step_ms = clock_step();
    int64_t step = (step_ms + (step_ms < 0 ? -500 : 500)) / 1000;
    int64_t lead = alert->name.sent - clock_now();

    if (llabs(step_ms) <= CLOCK_HARMLESS_STEP_MS || llabs(lead - step) >= llabs(lead))
        return;
    alert->name.sent -= step;
    for (size_t i = 0; i < alert->info_count; i++) {
        shift(&alert->infos[i].effective, -step);
        shift(&alert->infos[i].onset, -step);
        shift(&alert->infos[i].expires, MAX(-step, 0));
    }
}

void clock_guard_tick(const struct delivery *delivery)
{
    if (!clock_guard_is_holding(delivery))
        clock_follow();
    if (!has_warnings(delivery))
        clock_vouch(); /* whatever comes is taken under this time */
}
