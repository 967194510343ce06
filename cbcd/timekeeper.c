#include "cbcd/timekeeper.h"

#include <stdlib.h>
#include <string.h>
#include <systemd/sd-id128.h>

#include "cbcd/transaction.h"

#define HARMLESS_MS 10000 /* a step up to this is always followed */
#define NOTED_MS 1000     /* and one from this on is written down */

/* One that has ended counts until the store knows, or a crash and a step back would revive it. */
static bool has_warnings(const struct air *air)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &air->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++) {
            const struct broadcast *broadcast = &warning->broadcasts[i];

            if (broadcast->message->role != ROLE_SERVICE &&
                (broadcast->unsaved || !message_has_ended(broadcast->message)))
                return true;
        }
    return false;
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
    if (epoch && has_warnings(&daemon->air))
        clock_set_epoch(epoch);
    else
        clock_follow();
}

static bool note_epoch(void *owner, struct change *change, struct error *err)
{
    sd_id128_t boot;

    (void)owner, (void)err;
    if (sd_id128_get_boot(&boot) >= 0)
        store_set_note(change->db, NOTE_CLOCK, "epoch", clock_epoch(), &boot, sizeof(boot));
    return true;
}

static void on_noted(void *owner, const struct error *err)
{
    struct daemon *daemon = owner;

    if (err)
        daemon->noted_epoch = 0;
}

void timekeeper_tick(struct daemon *daemon)
{
    int64_t step = clock_step();

    if (llabs(step) > HARMLESS_MS && has_warnings(&daemon->air)) {
        alarm_raise(daemon->alarms, ALARM_CLOCK, NEVER,
                    "the system's clock has stepped %lld s %s, and cbcd keeps its own time while "
                    "warnings run; correct the clock, or if it is right, have a CBE send anything",
                    (llabs(step) + 500) / 1000, step > 0 ? "forward" : "back");
    } else {
        clock_follow();
        alarm_clear(daemon->alarms, ALARM_CLOCK);
    }
    if (daemon->node.state == NODE_ACTIVE &&
        llabs(clock_epoch() - daemon->noted_epoch) >= NOTED_MS) {
        daemon->noted_epoch = clock_epoch();
        transact(daemon, WRITING, note_epoch, on_noted, daemon);
    }
}
