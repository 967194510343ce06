#include "cbcd/intake/cancel.h"

#include <string.h>

#include "base/mem.h"
#include "cbcd/ledger/ledger.h"

#define STORE_PATIENCE_MS 250
/* This stop cannot spare the area of a sibling Update, so a store that is only busy gets longer. */
#define PARTIAL_PATIENCE_MS 1500
#define NO_FIT 4

/*
 * The rule of store/alerts.c, for what is in memory: 0 is the best fit. A better one may have
 * closed, so a later alert that reuses the identifier never counts.
 */
static unsigned misfit_of(const struct cancel_guard *guard, const struct warning *warning,
                          const struct cap_name *reference)
{
    unsigned best = NO_FIT;

    if (strcmp(warning->cbe, guard->cbe) != 0 || warning->status != guard->cancel->status)
        return best;
    for (size_t i = 0; i < warning->alert_count; i++) {
        const struct cap_name *name = &warning->alerts[i];
        bool same_sender = strcmp(name->sender, reference->sender) == 0;
        unsigned misfit = (same_sender ? 0U : 2U) + (name->sent != reference->sent);

        if (strcmp(name->identifier, reference->identifier) == 0 && misfit < best &&
            (name->sent == reference->sent || name->sent < guard->cancel->name.sent) &&
            (same_sender || strcmp(name->sender, guard->cancel->name.sender) == 0))
            best = misfit;
    }
    return best;
}

static void stop(const struct cancel_guard *guard, struct open_warning *warning)
{
    delivery_cancel(warning);
    node_note_cancellation(guard->node, warning->record->id);
}

/* Whether a later reference names a warning of the same family, so that this one is history. */
static bool is_history(const struct cancel_guard *guard, const struct warning *named,
                       const struct cap_name *reference)
{
    const struct open_warning *other;

    if (ledger_cancels_all(guard->site, guard->cbe, guard->cancel))
        return false;
    TAILQ_FOREACH (other, &guard->delivery->warnings, next) {
        if (other->record->family != named->family)
            continue;
        for (size_t i = 0; i < guard->cancel->reference_count; i++)
            if (guard->cancel->references[i].sent > reference->sent &&
                misfit_of(guard, other->record, &guard->cancel->references[i]) < NO_FIT)
                return true;
    }
    return false;
}

/* Stops the warnings of the family that were split from it after that time. */
static bool stop_family(const struct cancel_guard *guard, int64_t family, int64_t since)
{
    struct open_warning *warning;
    bool stopped = false;

    TAILQ_FOREACH (warning, &guard->delivery->warnings, next) {
        const struct warning *record = warning->record;

        if (record->family == family && record->alert_count && record->alerts[0].sent > since) {
            stop(guard, warning);
            stopped = true;
        }
    }
    return stopped;
}

static bool stop_referenced(const struct cancel_guard *guard, const struct cap_name *reference)
{
    struct open_warning *warning;

    for (unsigned misfit = 0; misfit < NO_FIT; misfit++) {
        bool found = false;

        TAILQ_FOREACH (warning, &guard->delivery->warnings, next) {
            if (misfit_of(guard, warning->record, reference) != misfit)
                continue;
            found = true;
            if (is_history(guard, warning->record, reference))
                continue;
            stop(guard, warning);
            stop_family(guard, warning->record->family, reference->sent);
        }
        if (found)
            return true;
    }
    return false;
}

static bool stop_now(const struct cancel_guard *guard)
{
    struct open_warning *warning = delivery_find(guard->delivery, guard->warning);
    bool stopped =
        stop_family(guard, warning ? warning->record->family : guard->warning, INT64_MIN);

    if (warning) {
        stop(guard, warning);
        stopped = true;
    }
    for (size_t i = 0; guard->cancel && i < guard->cancel->reference_count; i++)
        stopped |= stop_referenced(guard, &guard->cancel->references[i]);
    return stopped;
}

static void on_store_slow(void *owner)
{
    stop_now(owner);
}

void cancel_guard_start(struct cancel_guard *guard, struct event_base *base)
{
    bool may_be_partial = guard->cancel && ledger_allows_partial_cancel(guard->site, guard->cbe);

    timer_init(&guard->timer, base, on_store_slow, guard);
    timer_by(&guard->timer,
             clock_ms() + (may_be_partial ? PARTIAL_PATIENCE_MS : STORE_PATIENCE_MS));
}

char *cancel_guard_end(struct cancel_guard *guard, const struct error *err)
{
    timer_free(&guard->timer);
    if (!err || err->kind != ERROR_FAILED || !stop_now(guard))
        return NULL;
    return xasprintf("The warning is being stopped, but that is not recorded yet: %s. cbcd records "
                     "it when the store is back; to be sure of it, cancel again",
                     err->text);
}
