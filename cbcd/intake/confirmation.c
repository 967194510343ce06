#include "cbcd/intake/confirmation.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/intake/outcome.h"

#define PATIENCE_MS 1900 /* which leaves time for the answer to travel */

struct confirmation {
    enum confirmation_goal goal;
    struct id_list warnings;
    int64_t deadline;
    confirmation_fn *done;
    void *owner;
    TAILQ_ENTRY(confirmation) next;
};

void confirmations_init(struct confirmations *all, const struct delivery *delivery,
                        const struct role *role, struct event_base *base)
{
    *all = (struct confirmations){.delivery = delivery, .role = role};
    TAILQ_INIT(&all->awaited);
    timer_init(&all->timer, base, confirmations_check, all);
}

void confirmation_await(struct confirmations *all, enum confirmation_goal goal,
                        struct id_list warnings, confirmation_fn *done, void *owner)
{
    struct confirmation *awaited = xcalloc(1, sizeof(*awaited));

    *awaited = (struct confirmation){goal, warnings, clock_ms() + PATIENCE_MS, done, owner, {0}};
    TAILQ_INSERT_TAIL(&all->awaited, awaited, next);
    timer_by(&all->timer, 0);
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
static bool try_to_answer(const struct confirmations *all, const struct confirmation *awaited)
{
    bool last_chance = all->role->stopping || clock_ms() >= awaited->deadline;
    enum outcome worst = OUTCOME_CONFIRMED;
    struct buf text = {0};

    for (size_t i = 0; i < awaited->warnings.count && !last_chance; i++)
        if (awaits_a_peer(delivery_find(all->delivery, awaited->warnings.ids[i])))
            return false;
    for (size_t i = 0; i < awaited->warnings.count; i++) {
        int64_t id = awaited->warnings.ids[i];
        const struct open_warning *warning = delivery_find(all->delivery, id);
        enum outcome outcome = awaited->goal == CONFIRM_START ? outcome_of_start(id, warning, &text)
                                                              : outcome_of_stop(id, warning, &text);

        if (outcome > worst)
            worst = outcome;
    }

    char *sentences = buf_take_text(&text);
    bool answer = last_chance || worst != OUTCOME_UNCONFIRMED;

    if (answer)
        awaited->done(awaited->owner, worst == OUTCOME_CONFIRMED, sentences);
    free(sentences);
    return answer;
}

void confirmations_check(void *confirmations)
{
    struct confirmations *all = confirmations;
    struct confirmation *following = NULL;

    for (struct confirmation *awaited = TAILQ_FIRST(&all->awaited); awaited; awaited = following) {
        following = TAILQ_NEXT(awaited, next);
        if (try_to_answer(all, awaited)) {
            TAILQ_REMOVE(&all->awaited, awaited, next);
            free(awaited->warnings.ids);
            free(awaited);
        } else {
            timer_by(&all->timer, awaited->deadline);
        }
    }
}
