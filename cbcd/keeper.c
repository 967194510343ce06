#include "cbcd/keeper.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/replan.h"
#include "cbcd/steward.h"
#include "cbcd/store/schema.h"
#include "cbcd/timekeeper.h"
#include "cbcd/transaction.h"
#include "cbcd/trigger_rounds.h"

#define MAX_QUEUED_AUDIT 20000

struct saved_message {
    int64_t warning;
    int64_t message;
    struct progress progress;
    struct report report; /* if it is closed */
};

struct saved_peer {
    char *name;
    int64_t refused_since;
};

struct batch {
    struct daemon *daemon;
    struct id_list cancelled;
    struct saved_message *messages;
    size_t message_count;
    struct saved_peer *peers;
    size_t peer_count;
    size_t audit_count;         /* the oldest of the queue, */
    struct audit_record *audit; /* whose texts stay there until they are stored */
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
        store_set_note(change->db, NOTE_PLAIN_PEER, batch->peers[i].name,
                       batch->peers[i].refused_since, NULL, 0);
    for (size_t i = 0; i < batch->audit_count; i++)
        audit_add(change->db, batch->audit[i]);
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

static void note_peer_saved(const struct daemon *daemon, const struct saved_peer *saved)
{
    struct peer *peer = daemon_find_peer(daemon, saved->name);

    if (peer)
        peer->unsaved = peer->refused_since != saved->refused_since;
}

void keeper_audit(struct daemon *daemon, const char *who, const char *action, const char *detail)
{
    struct audit_queue *queue = &daemon->audit;

    if (queue->count >= MAX_QUEUED_AUDIT)
        queue->lost++;
    else
        *ARRAY_ADD(queue->records, queue->count) = (struct audit_record){
            .at = clock_now(), .who = xstrdup(who), .action = action, .detail = xstrdup(detail)};
}

static void forget_audit(struct daemon *daemon, size_t count)
{
    struct audit_queue *queue = &daemon->audit;

    for (size_t i = 0; i < count; i++) {
        free((void *)queue->records[i].who);
        free((void *)queue->records[i].detail);
    }
    queue->count -= count;
    for (size_t i = 0; i < queue->count; i++)
        queue->records[i] = queue->records[i + count];
}

static void own_up_to_lost_audit(struct daemon *daemon)
{
    if (!daemon->audit.lost || daemon->audit.count >= MAX_QUEUED_AUDIT)
        return;

    char *text =
        xasprintf("%zu records found no room while the store was behind", daemon->audit.lost);

    daemon->audit.lost = 0;
    keeper_audit(daemon, WHO_DAEMON, "gap", text);
    free(text);
}

void keeper_free(struct daemon *daemon)
{
    forget_audit(daemon, daemon->audit.count);
    free(daemon->audit.records);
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
    for (size_t i = 0; i < batch->peer_count; i++) {
        if (!err)
            note_peer_saved(batch->daemon, &batch->peers[i]);
        free(batch->peers[i].name);
    }
    if (!err)
        forget_audit(batch->daemon, batch->audit_count);
    batch->daemon->steward.has_work |= batch->message_count > 0;
    free(batch->audit);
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

    if (daemon->saving || !node_is_serving(&daemon->node))
        return;
    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        collect(&batch, warning);
    for (size_t i = 0; i < daemon->network->peer_count; i++) {
        const struct peer *peer = daemon->network->peers[i];

        if (peer->unsaved)
            *ARRAY_ADD(batch.peers, batch.peer_count) =
                (struct saved_peer){xstrdup(peer->config->name), peer->refused_since};
    }
    own_up_to_lost_audit(daemon);
    batch.audit_count = daemon->audit.count;
    if (batch.audit_count)
        batch.audit = xmemdup(daemon->audit.records, batch.audit_count * sizeof(*batch.audit));
    daemon->saving = batch.audit || batch.cancelled.ids || batch.messages || batch.peers ||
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
    air_update_alarms(&daemon->air, daemon->alarms);
    if (daemon->stopping)
        return;
    timekeeper_tick(daemon);
    if (daemon->node.state != NODE_ACTIVE)
        return;
    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        start_if_due(daemon, warning);
    trigger_rounds_tick(daemon);
    keeper_save(daemon);
    steward_tick(daemon);
    replan_tick(daemon);
}
