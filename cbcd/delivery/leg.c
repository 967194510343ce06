#include "cbcd/delivery/leg.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"

struct legs *legs_like(const struct leg *leg)
{
    return route_legs_by_code(leg->route, leg->message->cbs.message_id, leg->message->cbs.serial);
}

struct leg *leg_new(struct route *route, int64_t warning, const struct message *message,
                    enum parts parts, struct scope scope)
{
    struct leg *leg = xrealloc(NULL, 1, sizeof(*leg));

    *leg = (struct leg){
        .route = route,
        .number = route->legs_made++,
        .warning = warning,
        .message = message,
        .parts = parts,
        .rat = scope.rat,
        .rank = message_rank(message),
        .is_etws = cbs_id_is_etws(message->cbs.message_id),
        .everywhere = scope.everywhere,
        .cells = scope.cells,
        .count = scope.count,
    };
    TAILQ_INSERT_TAIL(&route->legs, leg, next);
    TAILQ_INSERT_TAIL(legs_like(leg), leg, next_by_code);
    leg_replan(leg);
    return leg;
}

struct cell_delivery *leg_make_deliveries(struct leg *leg)
{
    leg->deliveries = xrealloc(NULL, leg->count + 1, sizeof(*leg->deliveries));
    for (size_t i = 0; i <= leg->count; i++)
        leg->deliveries[i] = (struct cell_delivery){.status.cause = CAUSE_NONE};
    return leg->deliveries;
}

void leg_free(struct leg *leg)
{
    for (size_t i = 0; i < leg->route->peer_count; i++)
        pending_drop(leg->route->peers[i], leg->message);
    if (leg->predecessor)
        leg->predecessor->successor = NULL;
    if (leg->successor)
        leg->successor->predecessor = NULL;
    TAILQ_REMOVE(leg->finished ? &leg->route->finished : &leg->route->legs, leg, next);
    if (leg->awake)
        TAILQ_REMOVE(&leg->route->awake, leg, next_awake);
    TAILQ_REMOVE(legs_like(leg), leg, next_by_code);
    if (leg->in_demand)
        route_forget_demand(leg->route);
    leg->route->slowed_legs -= leg->slowed;
    timer_free(&leg->timer);
    scopes_free(&leg->writes.queue);
    scopes_free(&leg->stops.queue);
    free(leg->reload_nodes);
    free(leg->deliveries);
    free(leg->cells);
    free(leg);
}

bool leg_is_live_warning(const struct leg *leg)
{
    return leg_is_live(leg) && message_is_warning(leg->message);
}

bool route_has_live_warning(const struct route *route)
{
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg_is_live_warning(leg))
            return true;
    return false;
}

bool leg_has_expired_by_system(const struct leg *leg, int64_t system_step)
{
    const struct message *message = leg->message;
    int64_t step = system_step - leg->taken_step;

    return step > CLOCK_HARMLESS_STEP_MS &&
           clock_now() + step / 1000 >=
               (leg->parts & PART_PRIMARY ? message->primary_ends : message->progress.ends);
}

bool procedure_has_work(const struct procedure *procedure)
{
    return procedure->dirty || procedure->sent < procedure->queue.count;
}

bool procedure_is_pausing(const struct procedure *procedure)
{
    return procedure->retry_at && procedure->retry_at > clock_ms();
}

/* A procedure that is backing off has already shown its result, so nobody waits for it. */
static bool procedure_is_busy(const struct procedure *procedure)
{
    return !procedure->retry_at && (procedure->in_flight || procedure_has_work(procedure));
}

bool leg_is_busy(const struct leg *leg)
{
    return procedure_is_busy(&leg->writes) || procedure_is_busy(&leg->stops);
}

size_t leg_end_of_run(const struct leg *leg, size_t index)
{
    size_t end = index + 1;

    if (index == leg->count || route_has_failed_cells(leg->route))
        return end;
    if (!leg->deliveries)
        return leg->count;
    while (end < leg->count && cells_fare_alike(&leg->deliveries[index], &leg->deliveries[end]))
        end++;
    return end;
}

bool leg_find(const struct leg *leg, bool (*test)(const struct leg *, size_t), size_t *index)
{
    size_t count = leg_size(leg);

    for (size_t tried = 0; tried < count;) {
        if (*index >= count)
            *index = 0;
        if (test(leg, *index))
            return true;

        size_t end = leg_end_of_run(leg, *index);

        tried += end - *index;
        *index = end;
    }
    return false;
}

bool leg_cell_is_down(const struct leg *leg, size_t index)
{
    return route_has_failed_cells(leg->route) && index < leg->count &&
           route_cell_is_down(leg->route, &leg->cells[index], leg->parts);
}

bool leg_misses_stop_report(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);
    const struct message *message = leg->message;

    return cell->stop_unreported && cell->was_scheduled &&
           !(leg->route->lacks & LACKS_INDICATIONS) &&
           (message->cbs.has_primary || clock_now() < message->expires) &&
           !leg_cell_is_down(leg, index);
}

bool leg_doubts_stop(const struct leg *leg, size_t index)
{
    return leg_at(leg, index)->stop_unreported &&
           (leg->settles_at || leg_misses_stop_report(leg, index));
}

static bool may_hold(const struct leg *leg, size_t index)
{
    return cell_may_hold(leg_at(leg, index)) || leg_doubts_stop(leg, index);
}

bool leg_is_clear(const struct leg *leg)
{
    if (leg->finished)
        return true;
    if (leg->areas_held || leg->stops.in_flight ||
        (leg->successor && leg->successor->writes.in_flight))
        return false;
    return !leg_find(leg, may_hold, &((struct leg *)leg)->unclear_index);
}

void leg_rest_if_idle(struct leg *leg)
{
    if (procedure_has_work(&leg->writes) || procedure_has_work(&leg->stops))
        return;
    leg->awake = false;
    TAILQ_REMOVE(&leg->route->awake, leg, next_awake);
    if (!message_has_ended(leg->message) || leg->requests || leg->successor || !leg_is_clear(leg))
        return;
    leg->finished = true;
    TAILQ_REMOVE(&leg->route->legs, leg, next);
    TAILQ_INSERT_TAIL(&leg->route->finished, leg, next);
}

size_t *leg_indexes_in(const struct leg *leg, const struct scope *scope, size_t *count)
{
    size_t all = scope->everywhere ? leg_size(leg) : 0;
    size_t *indexes = xrealloc(NULL, all + scope->count, sizeof(*indexes));
    size_t index = SIZE_MAX;

    for (*count = 0; *count < all; ++*count)
        indexes[*count] = *count;
    for (size_t i = 0; i < scope->count; i++) {
        index = cell_index_near(leg->cells, leg->count, &scope->cells[i], index + 1);
        if (index < leg->count)
            indexes[(*count)++] = index;
    }
    return indexes;
}

static void list_as_awake(struct leg *leg)
{
    struct legs *awake = &leg->route->awake;

    if (leg->awake || leg->finished)
        return;

    struct leg *before = TAILQ_LAST(awake, legs);

    while (before && before->number > leg->number)
        before = TAILQ_PREV(before, legs, next_awake);
    if (before)
        TAILQ_INSERT_AFTER(awake, before, leg, next_awake);
    else
        TAILQ_INSERT_HEAD(awake, leg, next_awake);
    leg->awake = true;
}

void leg_wake(struct leg *leg)
{
    if (!leg->unsettled_since)
        leg->unsettled_since = clock_ms();
    if (leg->is_etws)
        run_queue_add(leg->route->context->run_queue, &leg->route->send_etws);
    list_as_awake(leg);
    route_wake(leg->route);
}

static void on_timer(void *owner)
{
    struct leg *leg = owner;

    list_as_awake(leg);
    route_wake(leg->route);
}

/* The timer is made at first use, since most legs to a BSC or an RNC never need it. */
void leg_wake_at(struct leg *leg, int64_t at)
{
    if (!leg->timer.event)
        timer_init(&leg->timer, leg->route->context->base, on_timer, leg);
    timer_by(&leg->timer, at);
}

void procedure_replan(struct leg *leg, struct procedure *procedure)
{
    list_as_awake(leg);
    scopes_free(&procedure->queue);
    procedure->sent = 0;
    procedure->dirty = true;
    procedure->retry_at = 0;
}

void procedure_add_work(struct leg *leg, struct procedure *procedure)
{
    procedure->dirty = true;
    procedure->retry_at = 0;
    leg_wake(leg);
}

void leg_replan(struct leg *leg)
{
    leg->repeats = 0;
    procedure_replan(leg, &leg->writes);
    procedure_replan(leg, &leg->stops);
    if (leg->predecessor && leg->predecessor->stops_deferred) /* the replace may now not happen */
        procedure_replan(leg->predecessor, &leg->predecessor->stops);
    leg_wake(leg);
}

void leg_note_change(struct leg *leg)
{
    struct route *route = leg->route;

    route->ranks_changed |= leg->is_etws || route->lacks & (LACKS_CONCURRENCY | LACKS_AREAS);
    route->channel_changed = true;
    route->channel_freed |= message_has_ended(leg->message);
    leg->unsettled_since = 0;
    leg_replan(leg);
}

void leg_assume_held(struct leg *leg)
{
    /* How the writes named the cells is not stored, and the limits may have changed since. */
    leg->areas_held = !leg->everywhere && route_may_name_areas(leg->route, leg->rat, leg->count);
    for (size_t i = 0; i < leg_size(leg); i++) {
        cell_apply(leg_at(leg, i), E_MAY_HOLD);
        leg_at(leg, i)->by_area = leg->areas_held;
    }
    leg->writers = UINT64_MAX;
    leg->recovered = true;
}

void leg_redo_all(struct leg *leg, bool renew)
{
    for (size_t i = 0; i < leg_size(leg); i++)
        cell_apply(leg_at(leg, i), renew ? E_CHANGED : E_MAY_LACK);
    leg_replan(leg);
}

/*
 * An eNB that still has the message in one cell would ignore it for the others. After a write by
 * area that may be an unlisted cell, unless the message was lost in the whole area too.
 */
static void renew_mixed_nodes(struct leg *leg, const size_t *lost, size_t lost_count, bool by_area)
{
    struct cell_groups touched = {.compare = node_compare};
    struct cell_groups mixed = {.compare = node_compare};

    for (size_t i = 0; i < lost_count && lost[i] < leg->count; i++) {
        struct cell_delivery *cell = leg_at(leg, lost[i]);

        groups_add(&touched, &leg->cells[lost[i]]);
        if (cell->by_area && !by_area && leg_wants(leg, lost[i]) && !cell_is_unscheduled(cell)) {
            cell_apply(cell, E_MAY_HOLD);
            groups_add(&mixed, &leg->cells[lost[i]]);
        }
    }
    groups_sort(&touched);
    for (size_t i = 0, next_lost = 0; i < leg->count; i++) {
        if (next_lost < lost_count && lost[next_lost] == i)
            next_lost++;
        else if (cell_may_hold(leg_at(leg, i)) && groups_have(&touched, &leg->cells[i]))
            groups_add(&mixed, &leg->cells[i]);
    }
    groups_sort(&mixed);
    /* A cell that lacks the message joins the stop too, or its write could go first. */
    for (size_t i = 0; i < leg->count && mixed.count; i++)
        if (groups_have(&mixed, &leg->cells[i]))
            cell_apply(leg_at(leg, i), leg_wants(leg, i) ? E_STOP_NEEDED : E_IN_THE_WAY);
    if (mixed.count)
        procedure_add_work(leg, &leg->stops);
    free(touched.members);
    free(mixed.members);
}

/* The indexes in the areas of the scope's cells, in order, which the caller frees. */
static size_t *indexes_in_areas(const struct leg *leg, const struct scope *scope, size_t *count)
{
    struct cell_groups areas = {.compare = area_compare};
    size_t *indexes = NULL;

    for (size_t i = 0; i < scope->count; i++)
        groups_add(&areas, &scope->cells[i]);
    groups_sort(&areas);
    for (size_t i = 0; i < leg_size(leg); i++)
        if (i == leg->count || groups_have(&areas, &leg->cells[i]))
            *ARRAY_ADD(indexes, *count) = i;
    free(areas.members);
    return indexes;
}

void leg_redo(struct leg *leg, const struct scope *scope)
{
    size_t count = 0;

    leg_learn_cells(leg, scope->cells, scope->count);

    size_t *indexes = (scope->by_area ? indexes_in_areas : leg_indexes_in)(leg, scope, &count);

    for (size_t i = 0; i < count; i++)
        cell_apply(leg_at(leg, indexes[i]), E_MAY_LACK);
    if (count && leg->route->adapter->by_node && !scope->everywhere)
        renew_mixed_nodes(leg, indexes, count, scope->by_area);
    if (count)
        procedure_add_work(leg, &leg->writes);
    free(indexes);
}

void leg_end_primary(struct leg *leg)
{
    if (leg->parts == PART_BOTH) {
        leg->parts = PART_CONTENT;
        leg_redo_all(leg, true);
    } else if (leg->parts == PART_PRIMARY && !leg->primary_over) {
        leg->primary_over = true;
        leg_replan(leg);
    }
}

size_t leg_same_cell(const struct leg *leg, size_t index, const struct leg *other)
{
    if (index == leg->count)
        return other->count;

    size_t found = cell_index_near(other->cells, other->count, &leg->cells[index], index);

    return found < other->count ? found : SIZE_MAX;
}

/* Merges sorted cells that are new to the leg. Each starts in the state of "everywhere". */
static void merge_cells(struct leg *leg, const struct cell_id *added, size_t added_count)
{
    const struct cell_delivery whole = *leg_at(leg, leg->count);
    size_t old = leg->count;

    route_forget_demand(leg->route);
    leg->count += added_count;
    leg->cells = xrealloc(leg->cells, leg->count, sizeof(*leg->cells));
    leg->deliveries = xrealloc(leg->deliveries, leg->count + 1, sizeof(*leg->deliveries));
    leg->deliveries[leg->count] = whole;
    while (added_count) {
        size_t to = old + added_count - 1;
        bool keep = old && cell_id_compare(&leg->cells[old - 1], &added[added_count - 1]) > 0;

        leg->deliveries[to] = keep ? leg->deliveries[old - 1] : whole;
        leg->cells[to] = keep ? leg->cells[--old] : added[--added_count];
    }
}

void leg_learn_cells(struct leg *leg, const struct cell_id *cells, size_t count)
{
    struct cell_id *added = NULL;
    size_t added_count = 0;

    if (!leg->everywhere ||
        leg->count + count > leg->route->listed->cell_count + MAX_UNLISTED_CELLS)
        return;
    for (size_t i = 0; i < count; i++)
        if (cells[i].rat == leg->rat && cell_index(leg->cells, leg->count, &cells[i]) == leg->count)
            *ARRAY_ADD(added, added_count) = cells[i];
    if (added_count)
        merge_cells(leg, added, cells_sort(added, added_count));
    free(added);
}

void leg_learn_items(struct leg *leg, const struct received_pdu *pdu)
{
    struct cell_id *cells = NULL;
    size_t count = 0;

    for (size_t i = 0; i < pdu->item_count && leg->everywhere; i++)
        if (pdu->items[i].names == NAMES_ONE_CELL)
            *ARRAY_ADD(cells, count) = pdu->items[i].id;
    leg_learn_cells(leg, cells, count);
    free(cells);
}

struct cell_status leg_status(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_peek(leg, index);
    struct cell_status status = cell->status;

    if (leg_wants(leg, index)) {
        if (leg_cell_is_down(leg, index))
            return (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_CELL_DOWN};
    } else if (cell_may_hold(cell) || status.state == CELL_STOPPING) {
        status.state = CELL_STOPPING;
    } else if (leg->withheld) {
        status = (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_LACKS_AREAS};
    } else if (cell->displaced) {
        status.state = CELL_DISPLACED;
    } else if (cell->yield == YIELD_ALL && leg_is_live(leg)) {
        status = (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_CHANNEL_FULL};
    } else if (status.state == CELL_PENDING && leg->message->progress.state != MESSAGE_WAITING) {
        status.state = CELL_NOT_SENT;
    }
    return status;
}

void leg_note_accepted(struct leg *leg, const struct request *write)
{
    struct leg *other = NULL;

    sent_ies_add(&leg->sent,
                 (struct sent_ies){.extended = write->extended_use,
                                   .rel8 = write->rel8,
                                   .rel8_ignored = leg->route->protocol == PROTOCOL_N50});
    if (leg->message->role != ROLE_COMPANION || message_is_trigger(leg->message))
        return;
    TAILQ_FOREACH (other, &leg->route->legs, next)
        other->sent.companion |= other->message->id == leg->message->companion_of;
}

struct route_report leg_report(const struct leg *leg)
{
    const struct route_report report = {
        .route = xstrdup(leg->route->name),
        .protocol = leg->route->protocol,
        .parts = leg->route->adapter->primary_apart || leg_is_live(leg)
                     ? leg->parts
                     : message_parts(leg->message),
        .sent = leg->sent,
        .everywhere = leg->everywhere,
        .cells = xmemdup(leg->cells, leg->count * sizeof(*leg->cells)),
        .cell_count = leg->count,
        .status = xcalloc(leg->count + 1, sizeof(struct cell_status)),
        .times = xcalloc(leg->count + 1, sizeof(struct cell_times)),
        .recovered = leg->recovered,
    };

    for (size_t i = 0; i < leg_size(leg); i++) {
        report.status[i] = leg_status(leg, i);
        report.times[i] = leg_peek(leg, i)->times;
    }
    return report;
}

void leg_add_to_report(const struct leg *leg, struct report *report)
{
    *ARRAY_ADD(report->routes, report->route_count) = leg_report(leg);
}
