#include "cbcd/keeper.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/store/schema.h"
#include "cbcd/transaction.h"

struct saved_message {
    int64_t warning;
    int64_t message;
    struct progress progress;
    struct report report; /* if it is closed */
};

struct saved_peer {
    struct peer *peer;
    int64_t refused_since;
};

struct batch {
    struct daemon *daemon;
    struct id_list cancelled;
    struct saved_message *messages;
    size_t message_count;
    struct saved_peer *peers;
    size_t peer_count;
};

static bool write_batch(void *owner, struct change *change, struct error *err)
{
    const struct batch *batch = owner;
    bool ok = true;

    store_touch(change->db);
    for (size_t i = 0; i < batch->cancelled.count && ok; i++)
        ok = ledger_cancel(change, batch->cancelled.ids[i], err);
    for (size_t i = 0; i < batch->message_count; i++) {
        const struct saved_message *saved = &batch->messages[i];

        store_advance_message(change->db, saved->message, &saved->progress);
        if (saved->progress.closed)
            store_add_report(change->db, saved->message, &saved->report);
    }
    for (size_t i = 0; i < batch->peer_count; i++)
        store_set_plain_since(change->db, batch->peers[i].peer->config->name,
                              batch->peers[i].refused_since);
    return ok;
}

static void note_saved(struct air *air, const struct saved_message *saved)
{
    struct broadcast *broadcast = air_find_message(air, saved->warning, saved->message);
    const struct progress *now = broadcast ? &broadcast->message->progress : &saved->progress;

    if (saved->progress.closed)
        air_forget(air, saved->warning, saved->message);
    else if (broadcast)
        broadcast->unsaved = now->closed || now->state != saved->progress.state ||
                             now->primary_over != saved->progress.primary_over;
}

static void on_batch_done(void *owner, const struct error *err)
{
    struct batch *batch = owner;

    batch->daemon->saving = false;
    if (!err)
        alarm_clear(batch->daemon->alarms, ALARM_STORE);
    for (size_t i = 0; i < batch->message_count; i++) {
        if (!err)
            note_saved(&batch->daemon->air, &batch->messages[i]);
        report_free(&batch->messages[i].report);
    }
    for (size_t i = 0; i < batch->peer_count && !err; i++) {
        struct peer *peer = batch->peers[i].peer;

        peer->unsaved = peer->refused_since != batch->peers[i].refused_since;
    }
    free(batch->cancelled.ids);
    free(batch->messages);
    free(batch->peers);
    free(batch);
}

static void collect(struct batch *batch, const struct open_warning *warning)
{
    if (warning->cancel_unsaved)
        id_list_add(&batch->cancelled, warning->record->id);
    for (size_t i = 0; i < warning->record->message_count; i++) {
        const struct broadcast *broadcast = &warning->broadcasts[i];
        const struct message *message = broadcast->message;

        if (broadcast->unsaved)
            *ARRAY_ADD(batch->messages, batch->message_count) = (struct saved_message){
                warning->record->id, message->id, message->progress,
                message->progress.closed ? broadcast_report(broadcast) : (struct report){0}};
    }
}

void keeper_save(struct daemon *daemon)
{
    struct batch batch = {.daemon = daemon};
    const struct open_warning *warning;

    if (daemon->saving)
        return;
    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        collect(&batch, warning);
    for (size_t i = 0; i < daemon->config->peer_count; i++) {
        struct peer *peer = &daemon->network->peers[i];

        if (peer->unsaved)
            *ARRAY_ADD(batch.peers, batch.peer_count) =
                (struct saved_peer){peer, peer->refused_since};
    }
    daemon->saving = batch.cancelled.ids || batch.messages || batch.peers ||
                     alarm_is_raised(daemon->alarms, ALARM_STORE);
    if (daemon->saving)
        transact(daemon, WRITING, write_batch, on_batch_done, xmemdup(&batch, sizeof(batch)));
}

struct start {
    struct daemon *daemon;
    int64_t warning;
};

static bool sign_due(void *owner, struct change *change, struct error *err)
{
    const struct start *start = owner;

    return ledger_start(change, start->warning, err);
}

/* A failure has raised its alarm. */
static void on_started(void *owner, const struct error *err)
{
    struct start *start = owner;
    struct open_warning *warning = air_find(&start->daemon->air, start->warning);

    (void)err;
    if (warning)
        warning->starting = false;
    free(start);
}

static void start_if_due(struct daemon *daemon, struct open_warning *warning)
{
    const struct start start = {daemon, warning->record->id};

    for (size_t i = 0; i < warning->record->message_count && !warning->starting; i++) {
        warning->starting = message_is_due(warning->record->messages[i], clock_now());
        if (warning->starting)
            transact(daemon, WRITING, sign_due, on_started, xmemdup(&start, sizeof(start)));
    }
}

void keeper_tick(struct daemon *daemon)
{
    struct open_warning *warning;

    air_tick(&daemon->air);
    if (daemon->stopping)
        return;
    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        start_if_due(daemon, warning);
    keeper_save(daemon);
}
