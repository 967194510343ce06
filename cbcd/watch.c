#include "cbcd/watch.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/account.h"

#define PATIENCE_MS 1900 /* which leaves time for the answer to travel */

struct watch {
    enum watch_goal goal;
    struct id_list warnings;
    int64_t deadline;
    watch_fn *done;
    void *owner;
    TAILQ_ENTRY(watch) next;
};

void watch_add(struct daemon *daemon, enum watch_goal goal, struct id_list warnings, watch_fn *done,
               void *owner)
{
    struct watch *watch = xcalloc(1, sizeof(*watch));

    *watch = (struct watch){goal, warnings, clock_ms() + PATIENCE_MS, done, owner, {0}};
    TAILQ_INSERT_TAIL(&daemon->watches, watch, next);
    timer_by(&daemon->progress, 0);
}

static bool awaits_a_peer(const struct open_warning *warning)
{
    for (size_t i = 0; warning && i < warning->record->message_count; i++) {
        const struct broadcast *broadcast = &warning->broadcasts[i];

        for (size_t n = 0; n < broadcast->leg_count; n++)
            if (leg_is_busy(broadcast->legs[n]) && route_is_up(broadcast->legs[n]->route))
                return true;
    }
    return false;
}

/* With nothing confirmed, a link may yet come up or a retry succeed, so the wait goes on. */
static bool try_to_answer(const struct daemon *daemon, const struct watch *watch)
{
    bool last_chance = daemon->stopping || clock_ms() >= watch->deadline;
    enum standing worst = STANDING_CONFIRMED;
    struct buf text = {0};

    for (size_t i = 0; i < watch->warnings.count && !last_chance; i++)
        if (awaits_a_peer(air_find(&daemon->air, watch->warnings.ids[i])))
            return false;
    for (size_t i = 0; i < watch->warnings.count; i++) {
        int64_t id = watch->warnings.ids[i];
        const struct open_warning *warning = air_find(&daemon->air, id);
        enum standing standing = watch->goal == WATCH_START ? account_for_start(id, warning, &text)
                                                            : account_for_stop(id, warning, &text);

        if (standing > worst)
            worst = standing;
    }

    char *account = buf_take_text(&text);
    bool answer = last_chance || worst != STANDING_UNCONFIRMED;

    if (answer)
        watch->done(watch->owner, worst == STANDING_CONFIRMED, account);
    free(account);
    return answer;
}

void watches_check(struct daemon *daemon)
{
    struct watch *following = NULL;

    for (struct watch *watch = TAILQ_FIRST(&daemon->watches); watch; watch = following) {
        following = TAILQ_NEXT(watch, next);
        if (try_to_answer(daemon, watch)) {
            TAILQ_REMOVE(&daemon->watches, watch, next);
            free(watch->warnings.ids);
            free(watch);
        } else {
            timer_by(&daemon->progress, watch->deadline);
        }
    }
}
