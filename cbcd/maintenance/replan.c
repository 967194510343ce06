#include "cbcd/maintenance/replan.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/ledger/extend.h"

#define QUIET_TRIES 10 /* before a trouble that may pass is logged */
#define RETRY_MS 500
#define SLOW_RETRY_MS 60000

struct replan_job {
    struct replans *replans;
    struct site *site;
    unsigned failures;
    struct new_cells found;
    bool extended;
};

static void enqueue(struct replans *replans, struct replan_entry entry)
{
    for (size_t i = 0; i < replans->count; i++) {
        if (replans->entries[i].warning == entry.warning) {
            if (entry.at < replans->entries[i].at)
                replans->entries[i] = entry;
            return;
        }
    }
    *ARRAY_ADD(replans->entries, replans->count) = entry;
}

static bool needs_cells(const struct open_warning *warning)
{
    for (size_t i = 0; warning && i < warning->record->message_count; i++)
        if (warning->record->messages[i]->damaged)
            return false;
    for (size_t i = 0; warning && i < warning->record->message_count; i++)
        if (message_is_warning(warning->record->messages[i]) &&
            message_is_running(warning->record->messages[i], clock_now()))
            return true;
    return false;
}

void replan_warning(struct replans *replans, int64_t warning)
{
    enqueue(replans, (struct replan_entry){.warning = warning});
    replan_tick(replans);
}

void replan_all(struct replans *replans)
{
    const struct open_warning *warning;

    replans->count = 0;
    TAILQ_FOREACH (warning, &replans->delivery->warnings, next)
        ARRAY_ADD(replans->entries, replans->count)->warning = warning->record->id;
}

static void log_trouble(const struct replan_job *job, const struct error *err)
{
    log_about((struct log_subject){.warning = job->found.warning}, LOG_WARNING,
              "warning %" PRId64 " keeps its cells, but may not reach new ones: %s; send an Update "
              "to reach them",
              job->found.warning, err->text);
}

static void retry_later(const struct replan_job *job, const struct error *err)
{
    int64_t pause = job->failures < QUIET_TRIES ? RETRY_MS : SLOW_RETRY_MS;

    if (job->failures == QUIET_TRIES)
        log_trouble(job, err);
    enqueue(job->replans,
            (struct replan_entry){job->found.warning, clock_ms() + pause, job->failures + 1});
}

static void finish(struct replan_job *job)
{
    struct replans *replans = job->replans;

    if (job->found.found_damage)
        transactions_note_damage(replans->transactions, &job->found.trouble);
    if (job->found.may_retry)
        retry_later(job, &job->found.trouble);
    else if (job->found.has_trouble)
        log_trouble(job, &job->found.trouble);
    new_cells_free(&job->found);
    site_release(job->site);
    free(job);
    replans->busy = false;
    replan_tick(replans);
}

static bool extend(void *owner, struct change *change, struct error *err)
{
    struct replan_job *job = owner;

    (void)err;
    job->extended = extend_warning(change, &job->found);
    return true;
}

static void on_extended(void *owner, const struct error *err)
{
    struct replan_job *job = owner;

    if (err) {
        job->found.trouble = *err;
    } else if (job->extended) {
        log_about((struct log_subject){.warning = job->found.warning}, LOG_INFO,
                  "warning %" PRId64 " goes to the cells that are new in its area",
                  job->found.warning);
    } else {
        error_set(&job->found.trouble, ERROR_FAILED, "it keeps changing");
    }
    job->found.may_retry |= err || !job->extended;
    finish(job);
}

static void find(void *owner)
{
    struct replan_job *job = owner;

    new_cells_find(job->site, clock_now(), &job->found);
}

/* A later reload may have narrowed the CBE's rights. It has queued the warning again. */
static void on_found(void *owner)
{
    struct replan_job *job = owner;
    struct replans *replans = job->replans;

    if (job->found.wider_count && job->site == replans->transactions->site &&
        replans->transactions->role->state == NODE_ACTIVE)
        transact(replans->transactions, WRITING, extend, on_extended, job);
    else
        finish(job);
}

/* Takes the first entry whose time has come. */
static bool dequeue(struct replans *replans, struct replan_entry *entry)
{
    for (size_t i = 0; i < replans->count; i++) {
        if (replans->entries[i].at <= clock_ms()) {
            *entry = replans->entries[i];
            replans->count--;
            memmove(&replans->entries[i], &replans->entries[i + 1],
                    (replans->count - i) * sizeof(*entry));
            return true;
        }
    }
    return false;
}

void replan_tick(struct replans *replans)
{
    struct replan_entry entry;

    while (!replans->busy && role_starts_work(replans->transactions->role) &&
           dequeue(replans, &entry)) {
        if (!needs_cells(delivery_find(replans->delivery, entry.warning)))
            continue;

        const struct replan_job job = {.replans = replans,
                                       .site = site_hold(replans->transactions->site),
                                       .failures = entry.failures,
                                       .found.warning = entry.warning};

        replans->busy = true;
        worker_add(replans->worker, find, on_found, xmemdup(&job, sizeof(job)));
    }
}
