#include "cbcd/timekeeper.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <systemd/sd-id128.h>

#include "cbcd/store/store.h"

#define HARMLESS_MS 10000 /* a step up to this is always followed */
#define NOTED_MS 1000     /* and one from this on is written down */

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

int64_t timekeeper_read(struct db *db)
{
    sd_id128_t boot;
    struct buf then = {0};
    int64_t epoch = store_note(db, NOTE_CLOCK, "epoch", &then);
    bool same_boot = sd_id128_get_boot(&boot) >= 0 && then.len == sizeof(boot) &&
                     memcmp(&boot, then.data, then.len) == 0;

    buf_free(&then);
    return same_boot ? epoch : 0;
}

void timekeeper_recover(struct daemon *daemon, int64_t epoch)
{
    daemon->noted_epoch = epoch;
    clock_resume(has_warnings(&daemon->air) ? epoch : 0, newest_sent(&daemon->air));
}

void timekeeper_note(struct daemon *daemon)
{
    int64_t epoch = clock_epoch();
    sd_id128_t boot;

    if (!clock_is_vouched_for() || llabs(epoch - daemon->noted_epoch) < NOTED_MS ||
        sd_id128_get_boot(&boot) < 0)
        return;
    store_set_note(daemon->db, NOTE_CLOCK, "epoch", epoch, &boot, sizeof(boot));
    daemon->noted_epoch = epoch;
}

void timekeeper_tick(struct daemon *daemon)
{
    int64_t step = clock_step();
    bool has_any = has_warnings(&daemon->air);

    if (llabs(step) > HARMLESS_MS && has_any && clock_is_vouched_for()) {
        alarm_raise(daemon->alarms, ALARM_CLOCK, NEVER,
                    "the system's clock has stepped %lld s %s, and cbcd keeps its own time while "
                    "warnings run; correct the clock, or if it is right, have a CBE send anything",
                    (llabs(step) + 500) / 1000, step > 0 ? "forward" : "back");
    } else {
        clock_follow();
        alarm_clear(daemon->alarms, ALARM_CLOCK);
    }
    if (!has_any)
        clock_vouch(); /* whatever comes is taken under this time */
}
