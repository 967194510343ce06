#include "cbcd/maintenance/progress_writer.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/store/pack.h"
#include "cbcd/store/schema.h"

#define MAX_QUEUED_AUDIT 20000
#define FEW_CELLS 5000 /* whose report takes a fraction of a millisecond to pack */

struct saved_message {
    int64_t warning;
    int64_t id;
    struct progress progress;
    struct report report; /* if it is closed, until it is packed */
    struct buf packed;
};

struct saved_peer {
    char *name;
    int64_t refused_since;
};

struct batch {
    struct progress_writer *writer;
    bool is_large; /* it has one message with many cells, and nothing else */
    struct id_list cancelled;
    struct saved_message *messages;
    size_t message_count;
    struct saved_peer *peers;
    size_t peer_count;
    size_t audit_count;         /* the oldest of the queue, */
    struct audit_record *audit; /* whose texts stay there until they are stored */
};

static void pack_reports(void *job)
{
    const struct batch *batch = job;

    for (size_t i = 0; i < batch->message_count; i++) {
        struct saved_message *saved = &batch->messages[i];

        report_pack(&saved->report, &saved->packed);
        report_free(&saved->report);
        saved->report = (struct report){0};
    }
}

static void write_messages(struct db *db, const struct batch *batch)
{
    for (size_t i = 0; i < batch->message_count; i++) {
        const struct saved_message *saved = &batch->messages[i];

        store_advance_message(db, saved->id, &saved->progress);
        if (saved->progress.closed)
            store_add_report(db, saved->id, &saved->packed);
    }
}

static bool write_batch(void *owner, struct change *change, struct error *err)
{
    const struct batch *batch = owner;
    bool ok = true;

    if (!batch->is_large)
        pack_reports(owner);
    store_touch(change->db);
    for (size_t i = 0; i < batch->cancelled.count && ok; i++)
        ok = ledger_cancel(change, batch->cancelled.ids[i], err);
    write_messages(change->db, batch);
    for (size_t i = 0; i < batch->peer_count; i++)
        store_set_note(change->db, NOTE_PLAIN_PEER, batch->peers[i].name,
                       batch->peers[i].refused_since, NULL, 0);
    for (size_t i = 0; i < batch->audit_count; i++)
        audit_add(change->db, batch->audit[i]);
    return ok;
}

static void note_peer_saved(const struct network *network, const struct saved_peer *saved)
{
    struct peer *peer = network_find_peer(network, saved->name);

    if (peer)
        extension_note_saved(peer, saved->refused_since);
}

void progress_audit(struct progress_writer *writer, const char *who, const char *action,
                    const char *detail)
{
    if (writer->audit_count >= MAX_QUEUED_AUDIT)
        writer->audit_lost++;
    else
        *ARRAY_ADD(writer->audit, writer->audit_count) = (struct audit_record){
            .at = clock_now(), .who = xstrdup(who), .action = action, .detail = xstrdup(detail)};
}

static void forget_audit(struct progress_writer *writer, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free((void *)writer->audit[i].who);
        free((void *)writer->audit[i].detail);
    }
    writer->audit_count -= count;
    for (size_t i = 0; i < writer->audit_count; i++)
        writer->audit[i] = writer->audit[i + count];
}

static void record_audit_gap(struct progress_writer *writer)
{
    if (!writer->audit_lost || writer->audit_count >= MAX_QUEUED_AUDIT)
        return;

    char *text =
        xasprintf("%zu records found no room while the store was behind", writer->audit_lost);

    writer->audit_lost = 0;
    progress_audit(writer, WHO_DAEMON, "gap", text);
    free(text);
}

void progress_writer_free(struct progress_writer *writer)
{
    forget_audit(writer, writer->audit_count);
    free(writer->audit);
    free(writer->starting.ids);
}

static void save_large(struct progress_writer *writer);

static void on_batch_done(void *owner, const struct error *err)
{
    struct batch *batch = owner;

    *(batch->is_large ? &batch->writer->saving_large : &batch->writer->saving) = false;
    if (!err)
        transactions_note_failure(batch->writer->transactions, NULL);
    for (size_t i = 0; i < batch->message_count; i++) {
        if (!err)
            delivery_note_saved(batch->writer->delivery, batch->messages[i].warning,
                                batch->messages[i].id, &batch->messages[i].progress);
        report_free(&batch->messages[i].report);
        buf_free(&batch->messages[i].packed);
    }
    for (size_t i = 0; i < batch->peer_count; i++) {
        if (!err)
            note_peer_saved(batch->writer->delivery->network, &batch->peers[i]);
        free(batch->peers[i].name);
    }
    if (!err)
        forget_audit(batch->writer, batch->audit_count);
    if (batch->message_count)
        key_maintenance_request(batch->writer->keys);
    if (batch->is_large && !err)
        save_large(batch->writer);
    free(batch->audit);
    free(batch->cancelled.ids);
    free(batch->messages);
    free(batch->peers);
    free(batch);
}

static bool has_large_report(const struct broadcast *broadcast)
{
    size_t cells = 0;

    for (size_t i = 0; i < broadcast->leg_count && broadcast->message->progress.closed; i++)
        cells += broadcast->legs[i]->count;
    return cells > FEW_CELLS;
}

static void add_message(struct batch *batch, const struct broadcast *broadcast,
                        struct report report)
{
    const struct message *message = broadcast->message;

    *ARRAY_ADD(batch->messages, batch->message_count) = (struct saved_message){
        broadcast->warning, message->id, message->progress, .report = report};
}

static void on_packed(void *job)
{
    const struct batch *batch = job;

    transact(batch->writer->transactions, WRITING, write_batch, on_batch_done, job);
}

static void on_copied(void *job)
{
    const struct batch *batch = job;

    worker_add(batch->writer->worker, pack_reports, on_packed, job);
}

static const struct broadcast *find_large(const struct delivery *delivery)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            if (warning->broadcasts[i].unsaved && has_large_report(&warning->broadcasts[i]))
                return &warning->broadcasts[i];
    return NULL;
}

/* One at a time, and packed on another thread, so that an alert waits only for its commit. */
static void save_large(struct progress_writer *writer)
{
    bool may_save = !writer->saving_large && role_is_serving(writer->transactions->role);
    const struct broadcast *large = may_save ? find_large(writer->delivery) : NULL;

    if (!large)
        return;

    struct batch batch = {writer, .is_large = true};
    struct snapshot *snapshot = delivery_new_snapshot(writer->delivery);

    add_message(&batch, large, snapshot_add(snapshot, large->legs, large->leg_count));
    writer->saving_large = true;
    snapshot_take(snapshot, on_copied, xmemdup(&batch, sizeof(batch)));
}

static void collect(struct batch *batch, const struct open_warning *warning)
{
    if (warning->cancel_unsaved)
        id_list_add(&batch->cancelled, warning->record->id);
    for (size_t i = 0; i < warning->record->message_count; i++) {
        const struct broadcast *broadcast = &warning->broadcasts[i];

        if (broadcast->unsaved && !has_large_report(broadcast))
            add_message(batch, broadcast,
                        broadcast->message->progress.closed ? broadcast_report(broadcast)
                                                            : (struct report){0});
    }
}

void progress_save(struct progress_writer *writer)
{
    struct batch batch = {.writer = writer};
    const struct open_warning *warning;

    save_large(writer);
    if (writer->saving || !role_is_serving(writer->transactions->role))
        return;
    TAILQ_FOREACH (warning, &writer->delivery->warnings, next)
        collect(&batch, warning);
    for (size_t i = 0; i < writer->delivery->network->peer_count; i++) {
        const struct peer *peer = writer->delivery->network->peers[i];

        if (peer->unsaved)
            *ARRAY_ADD(batch.peers, batch.peer_count) =
                (struct saved_peer){xstrdup(peer->config->name), peer->refused_since};
    }
    record_audit_gap(writer);
    batch.audit_count = writer->audit_count;
    if (batch.audit_count)
        batch.audit = xmemdup(writer->audit, batch.audit_count * sizeof(*batch.audit));
    writer->saving = batch.audit || batch.cancelled.ids || batch.messages || batch.peers ||
                     *writer->transactions->store_failure.text;
    if (writer->saving)
        transact(writer->transactions, WRITING, write_batch, on_batch_done,
                 xmemdup(&batch, sizeof(batch)));
}

struct start {
    struct progress_writer *writer;
    int64_t warning;
};

static bool sign_due(void *owner, struct change *change, struct error *err)
{
    const struct start *start = owner;

    return ledger_start(change, start->warning, err);
}

/* After a failure it is still due, and the next tick tries again. */
static void on_started(void *owner, const struct error *err)
{
    struct start *start = owner;
    struct id_list *starting = &start->writer->starting;

    (void)err;
    for (size_t i = 0; i < starting->count; i++)
        if (starting->ids[i] == start->warning)
            starting->ids[i] = starting->ids[--starting->count];
    free(start);
}

void progress_start_due(struct progress_writer *writer)
{
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &writer->delivery->warnings, next) {
        const struct start start = {writer, warning->record->id};
        size_t before = writer->starting.count;

        for (size_t i = 0; i < warning->record->message_count; i++)
            if (message_is_due(warning->record->messages[i], clock_now()))
                id_list_add(&writer->starting, start.warning);
        if (writer->starting.count > before)
            transact(writer->transactions, WRITING, sign_due, on_started,
                     xmemdup(&start, sizeof(start)));
    }
}
