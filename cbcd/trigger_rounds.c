#include "cbcd/trigger_rounds.h"

#include <sys/param.h>

#include "base/log.h"
#include "cbcd/ledger/trigger.h"
#include "cbcd/transaction.h"

#define STOP_OWED_SECONDS 60 /* after its expiry, by when its count has run out in every cell */

/* When the first of its messages that want a trigger started; NEVER if it has none. */
static int64_t fenced_since(const struct open_warning *warning, int64_t now)
{
    int64_t since = NEVER;

    for (size_t i = 0; i < warning->record->message_count; i++)
        if (message_wants_trigger(warning->record->messages[i], now))
            since = MIN(since, warning->record->messages[i]->starts);
    return since;
}

/* Otherwise a silent peer would be owed the stops of a whole day's triggers. */
static void close_old_triggers(const struct open_warning *warning, int64_t now)
{
    for (size_t i = 0; i < warning->record->message_count; i++) {
        struct broadcast *broadcast = &warning->broadcasts[i];
        struct message *message = broadcast->message;

        if (message_is_trigger(message) && message_has_ended(message) &&
            !message->progress.closed && now - message->expires >= STOP_OWED_SECONDS)
            broadcast->unsaved = message->progress.closed = true;
    }
}

static bool send_triggers(void *owner, struct change *change, struct error *err)
{
    const struct daemon *daemon = owner;

    return trigger_send(change, daemon->triggers.warning, err);
}

static void send_next(struct daemon *daemon);

static void on_sent(void *owner, const struct error *err)
{
    struct daemon *daemon = owner;

    if (err)
        log_about((struct log_subject){.warning = daemon->triggers.warning}, LOG_WARNING,
                  "warning %" PRId64 " has no geo-fencing trigger in this round: %s",
                  daemon->triggers.warning, err->text);
    send_next(daemon);
}

/* One warning in each transaction, so that an alert never waits for a whole round. */
static void send_next(struct daemon *daemon)
{
    struct trigger_rounds *rounds = &daemon->triggers;
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        if (warning->record->id > rounds->warning &&
            fenced_since(warning, clock_now()) <= rounds->began)
            break;
    rounds->warning =
        warning && !daemon->stopping && daemon->node.state == NODE_ACTIVE ? warning->record->id : 0;
    if (rounds->warning)
        transact(daemon, WRITING, send_triggers, on_sent, daemon);
}

void trigger_rounds_tick(struct daemon *daemon)
{
    struct trigger_rounds *rounds = &daemon->triggers;
    unsigned interval = planner_profile(daemon->site->planner)->trigger_interval;
    int64_t now = clock_now();
    int64_t since = NEVER;
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &daemon->air.warnings, next) {
        close_old_triggers(warning, now);
        since = MIN(since, fenced_since(warning, now));
    }
    /* An Update starts new messages, and must not put the next round off. */
    if (since == NEVER || !rounds->began)
        rounds->began = since == NEVER ? 0 : since;
    rounds->began = MIN(rounds->began, now); /* the clock may have stepped back */
    if (interval && rounds->began && !rounds->warning && now >= rounds->began + interval) {
        rounds->began = now;
        send_next(daemon);
    }
}
