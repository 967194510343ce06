#include "cbcd/maintenance/trigger_rounds.h"

#include <sys/param.h>

#include "base/log.h"
#include "cbcd/ledger/trigger.h"

/* When the first of its messages that want a trigger started; NEVER if it has none. */
static int64_t fenced_since(const struct open_warning *warning, int64_t now)
{
    int64_t since = NEVER;

    for (size_t i = 0; i < warning->record->message_count; i++)
        if (message_wants_trigger(warning->record->messages[i], now))
            since = MIN(since, warning->record->messages[i]->starts);
    return since;
}

static bool send_triggers(void *owner, struct change *change, struct error *err)
{
    const struct trigger_rounds *rounds = owner;

    return trigger_send(change, rounds->warning, err);
}

static void send_next(struct trigger_rounds *rounds);

static void on_sent(void *owner, const struct error *err)
{
    struct trigger_rounds *rounds = owner;

    if (err)
        log_about((struct log_subject){.warning = rounds->warning}, LOG_WARNING,
                  "warning %" PRId64 " has no geo-fencing trigger in this round: %s",
                  rounds->warning, err->text);
    send_next(rounds);
}

/* One warning in each transaction, so that an alert never waits for a whole round. */
static void send_next(struct trigger_rounds *rounds)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &rounds->delivery->warnings, next)
        if (warning->record->id > rounds->warning &&
            fenced_since(warning, clock_now()) <= rounds->began)
            break;
    rounds->warning =
        warning && role_starts_work(rounds->transactions->role) ? warning->record->id : 0;
    if (rounds->warning)
        transact(rounds->transactions, WRITING, send_triggers, on_sent, rounds);
}

void trigger_rounds_tick(struct trigger_rounds *rounds)
{
    unsigned interval = planner_profile(rounds->transactions->site->planner)->trigger_interval;
    int64_t now = clock_now();
    int64_t since = NEVER;
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &rounds->delivery->warnings, next)
        since = MIN(since, fenced_since(warning, now));
    /* An Update starts new messages, and must not put the next round off. */
    if (since == NEVER || !rounds->began)
        rounds->began = since == NEVER ? 0 : since;
    rounds->began = MIN(rounds->began, now); /* the clock may have stepped back */
    if (interval && rounds->began && !rounds->warning && now >= rounds->began + interval) {
        rounds->began = now;
        send_next(rounds);
    }
}
