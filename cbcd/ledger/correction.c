#include "cbcd/ledger/correction.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/room.h"

bool correction_applies(const struct entry *entry)
{
    return entry->alert->correction.warning && strcmp(entry->cbe, OPERATOR_NAME) == 0;
}

struct message_list correction_running_messages(const struct warning *warning, int64_t now)
{
    struct message_list list = {0};

    for (size_t i = 0; i < warning->message_count; i++)
        if (message_is_warning(warning->messages[i]) &&
            message_is_running(warning->messages[i], now))
            *ARRAY_ADD(list.items, list.count) = warning->messages[i];
    return list;
}

struct warning *correction_find_warning(struct change *change, int64_t id, struct error *err)
{
    struct warning *warning = change_warning(change, id);
    struct message_list running =
        warning ? correction_running_messages(warning, change->now) : (struct message_list){0};

    free(running.items);
    if (running.count && !warning->cancelled)
        return warning;
    if (warning)
        error_set(err, ERROR_UNUSABLE,
                  "warning %" PRId64 " is not running; start another with `cbcctl warning send`",
                  id);
    else
        error_set(err, ERROR_UNUSABLE, NO_SUCH_WARNING, id);
    return NULL;
}

static bool is_same_shape(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

/* Two shapes can have the same cells, and then only their coordinates keep the texts apart. */
static bool has_one_area(struct message_list running, const struct plan *plan)
{
    for (size_t i = 1; i < running.count; i++)
        if (!target_equal(&running.items[i]->target, &running.items[0]->target) ||
            !is_same_shape(running.items[i]->area, running.items[0]->area))
            return false;
    for (size_t i = 1; i < plan->message_count; i++)
        if (!target_equal(&plan->messages[i].target, &plan->messages[0].target) ||
            !is_same_shape(plan->messages[i].area, plan->messages[0].area))
            return false;
    return true;
}

static void take_area(struct planned_message *planned, const struct message *old)
{
    target_free(&planned->target);
    buf_free(&planned->packed_target);
    free(planned->area);
    planned->target = target_copy(&old->target);
    planned->area = old->area ? xstrdup(old->area) : NULL;
    if (planned->cbs.coordinates_len && old->cbs.coordinates_len) {
        planned->cbs.coordinates_len = old->cbs.coordinates_len;
        memcpy(planned->cbs.coordinates, old->cbs.coordinates, old->cbs.coordinates_len);
    }
}

static const struct message *find_same_area(struct message_list running,
                                            const struct planned_message *planned)
{
    for (size_t i = 0; i < running.count; i++)
        if (target_equal(&running.items[i]->target, &planned->target) &&
            is_same_shape(running.items[i]->area, planned->area))
            return running.items[i];
    return NULL;
}

/*
 * The alert's area was planned with the operator's rights, and its CBE may have had fewer. So the
 * cells and coordinates come from the running messages, and the warning cannot grow unasked.
 */
static bool keep_cells(struct message_list running, struct plan *plan, struct error *err)
{
    bool has_one = has_one_area(running, plan);

    for (size_t i = 0; i < plan->message_count; i++) {
        struct planned_message *planned = &plan->messages[i];
        const struct message *old = has_one && running.count ? running.items[running.count - 1]
                                                             : find_same_area(running, planned);

        if (!old)
            return unusable(err, "the warning has several areas, and they cannot be kept as they "
                                 "are; give --area, or a CAP file");
        if (old->cbs.coordinates_len && !planned->cbs.coordinates_len)
            return unusable(err, "this Update cannot keep the warning's coordinates, so phones "
                                 "outside its area would show it; give --area, or a CAP file");
        take_area(planned, old);
    }
    return true;
}

static bool check(const struct cap_alert *alert, const struct warning *warning,
                  const struct plan *plan, struct error *err)
{
    if (warning->alert_count != alert->correction.alert_count)
        return unusable(err,
                        "warning %" PRId64 " has changed since this Update was written; see "
                        "`cbcctl warning show %" PRId64 "`, and then update it again",
                        warning->id, warning->id);
    if (alert->status != warning->status)
        return unusable(err,
                        "warning %" PRId64 " has the status %s, and an Update cannot make it %s; "
                        "send a new warning",
                        warning->id, cap_status_name(warning->status),
                        cap_status_name(alert->status));
    return (plan->action == PLAN_BROADCAST && !plan->all_clear) ||
           unusable(err,
                    "this Update has nothing to broadcast; to end the warning, use `cbcctl warning "
                    "cancel %" PRId64 "`. %s",
                    warning->id, plan->note ? plan->note : "");
}

struct warning *correction_prepare(const struct entry *entry, struct plan *plan, struct error *err)
{
    const struct cap_correction *correction = &entry->alert->correction;
    struct warning *warning = correction_find_warning(entry->change, correction->warning, err);

    if (!warning || !check(entry->alert, warning, plan, err))
        return NULL;

    struct message_list running = correction_running_messages(warning, entry->change->now);
    bool ok = !correction->keeps_cells || keep_cells(running, plan, err);

    free(running.items);
    return ok ? warning : NULL;
}

/* `last_sent` stays, so that the CBE's next Update counts whatever the two clocks say. */
bool correction_decide(struct entry *entry, struct plan *plan, struct error *err)
{
    struct warning *warning = correction_prepare(entry, plan, err);

    if (!warning || !room_check(entry->change, warning, plan, err))
        return false;
    entry->decision->kind = DECISION_UPDATED;
    id_list_add(&entry->decision->warnings, warning->id);
    entry_file_under(entry, warning);
    return revise_warning(entry->change, warning, plan, NULL, (struct message_list){0}, err);
}
