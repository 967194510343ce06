#include "cbcd/cancel.h"

#include <string.h>

#include "base/mem.h"

#define STORE_PATIENCE_MS 250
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
    air_cancel(warning);
    node_note_cancellation(guard->daemon, warning->record->id);
}

static bool stop_referenced(const struct cancel_guard *guard, const struct cap_name *reference)
{
    struct open_warning *warning;

    for (unsigned misfit = 0; misfit < NO_FIT; misfit++) {
        bool found = false;

        TAILQ_FOREACH (warning, &guard->daemon->air.warnings, next) {
            if (misfit_of(guard, warning->record, reference) == misfit) {
                stop(guard, warning);
                found = true;
            }
        }
        if (found)
            return true;
    }
    return false;
}

static bool stop_now(const struct cancel_guard *guard)
{
    struct open_warning *warning = air_find(&guard->daemon->air, guard->warning);
    bool stopped = warning != NULL;

    if (warning)
        stop(guard, warning);
    for (size_t i = 0; guard->cancel && i < guard->cancel->reference_count; i++)
        stopped |= stop_referenced(guard, &guard->cancel->references[i]);
    return stopped;
}

static void on_store_slow(void *owner)
{
    stop_now(owner);
}

void cancel_guard_start(struct cancel_guard *guard)
{
    timer_init(&guard->timer, guard->daemon->base, on_store_slow, guard);
    timer_by(&guard->timer, clock_ms() + STORE_PATIENCE_MS);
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
