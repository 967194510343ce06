#include "cbcd/delivery/leg.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/route.h"

struct leg *leg_new(struct route *route, int64_t warning, const struct message *message,
                    enum parts parts, struct scope scope)
{
    struct leg *leg = xcalloc(1, sizeof(*leg));

    *leg = (struct leg){
        .route = route,
        .warning = warning,
        .message = message,
        .parts = parts,
        .rat = scope.rat,
        .rank = message_rank(message),
        .everywhere = scope.everywhere,
        .cells = scope.cells,
        .count = scope.count,
    };
    TAILQ_INSERT_TAIL(&route->legs, leg, next);
    leg_touch(leg);
    return leg;
}

struct slot *leg_make_slots(struct leg *leg)
{
    leg->slots = xrealloc(NULL, leg->count + 1, sizeof(*leg->slots));
    for (size_t i = 0; i <= leg->count; i++)
        leg->slots[i] = (struct slot){.status.cause = CAUSE_NONE, .due = true};
    return leg->slots;
}

void leg_free(struct leg *leg)
{
    for (size_t i = 0; i < leg->route->peer_count; i++)
        requests_drop(leg->route->peers[i], leg->message);
    if (leg->predecessor)
        leg->predecessor->successor = NULL;
    if (leg->successor)
        leg->successor->predecessor = NULL;
    TAILQ_REMOVE(leg->spent ? &leg->route->spent : &leg->route->legs, leg, next);
    scopes_free(&leg->writes.queue);
    scopes_free(&leg->stops.queue);
    free(leg->reload_nodes);
    free(leg->slots);
    free(leg->cells);
    free(leg);
}

bool leg_is_live(const struct leg *leg)
{
    return leg->message->progress.state == MESSAGE_LIVE && !leg->primary_over;
}

bool leg_is_live_warning(const struct leg *leg)
{
    return leg_is_live(leg) && message_is_warning(leg->message);
}

bool leg_is_etws(const struct leg *leg)
{
    return cbs_id_is_etws(leg->message->cbs.message_id);
}

size_t leg_slot_count(const struct leg *leg)
{
    return leg->count + leg->everywhere;
}

bool leg_wants(const struct leg *leg, size_t slot)
{
    const struct slot *marks = leg_slot(leg, slot);

    return leg_is_live(leg) && !leg->withheld && !marks->displaced && marks->yield != YIELD_ALL;
}

bool lane_has_work(const struct lane *lane)
{
    return lane->dirty || lane->sent < lane->queue.count;
}

/* Once it is backing off, its retries are no news. */
static bool lane_is_busy(const struct lane *lane)
{
    return !lane->retry_at && (lane->flying || lane_has_work(lane));
}

bool leg_is_busy(const struct leg *leg)
{
    return lane_is_busy(&leg->writes) || lane_is_busy(&leg->stops);
}

bool leg_find_slot(const struct leg *leg, bool (*test)(const struct leg *, size_t), size_t *slot)
{
    size_t count = leg_slot_count(leg);

    for (size_t tried = 0; tried < count; tried++, ++*slot) {
        if (*slot >= count)
            *slot = 0;
        if (test(leg, *slot))
            return true;
    }
    return false;
}

static bool may_hold(const struct leg *leg, size_t slot)
{
    return leg_slot(leg, slot)->held || leg_doubts_stop(leg, slot);
}

bool leg_is_clear(const struct leg *leg)
{
    if (leg->spent)
        return true;
    if (leg->areas_held || leg->stops.flying || (leg->successor && leg->successor->writes.flying))
        return false;
    return !leg_find_slot(leg, may_hold, &((struct leg *)leg)->unclear_slot);
}

void leg_retire_if_spent(struct leg *leg)
{
    if (!message_has_ended(leg->message) || leg->requests || leg->successor ||
        lane_has_work(&leg->writes) || lane_has_work(&leg->stops) || !leg_is_clear(leg))
        return;
    leg->spent = true;
    TAILQ_REMOVE(&leg->route->legs, leg, next);
    TAILQ_INSERT_TAIL(&leg->route->spent, leg, next);
}

size_t *leg_slots_in(const struct leg *leg, const struct scope *scope, size_t *count)
{
    size_t all = scope->everywhere ? leg_slot_count(leg) : 0;
    size_t *slots = xrealloc(NULL, all + scope->count, sizeof(*slots));
    size_t slot = SIZE_MAX;

    for (*count = 0; *count < all; ++*count)
        slots[*count] = *count;
    for (size_t i = 0; i < scope->count; i++) {
        slot = cell_index_near(leg->cells, leg->count, &scope->cells[i], slot + 1);
        if (slot < leg->count)
            slots[(*count)++] = slot;
    }
    return slots;
}

void lane_replan(struct lane *lane)
{
    scopes_free(&lane->queue);
    lane->sent = 0;
    lane->dirty = true;
    lane->retry_at = 0;
}

void lane_add_work(struct leg *leg, struct lane *lane)
{
    lane->dirty = true;
    lane->retry_at = 0;
    route_wake_for(leg);
}

void leg_touch(struct leg *leg)
{
    leg->repeats = 0;
    lane_replan(&leg->writes);
    lane_replan(&leg->stops);
    if (leg->predecessor && leg->predecessor->stops_deferred) /* the replace may now not happen */
        lane_replan(&leg->predecessor->stops);
    route_wake_for(leg);
}

void leg_assume_held(struct leg *leg)
{
    /* How the writes named the cells is not stored, and the limits may have changed since. */
    leg->areas_held = !leg->everywhere && route_may_name_areas(leg->route, leg->rat, leg->count);
    for (size_t i = 0; i < leg_slot_count(leg); i++) {
        leg_slot(leg, i)->held = true;
        leg_slot(leg, i)->by_area = leg->areas_held;
    }
    leg->writers = UINT64_MAX;
}

void leg_redo_all(struct leg *leg, bool renew)
{
    for (size_t i = 0; i < leg_slot_count(leg); i++) {
        struct slot *marks = leg_slot(leg, i);

        marks->due = true;
        marks->renew |= renew && marks->held;
    }
    leg_touch(leg);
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
        struct slot *marks = leg_slot(leg, lost[i]);

        groups_add(&touched, &leg->cells[lost[i]]);
        if (marks->by_area && !by_area && leg_wants(leg, lost[i]) && !slot_is_unscheduled(marks)) {
            marks->held = true;
            groups_add(&mixed, &leg->cells[lost[i]]);
        }
    }
    groups_sort(&touched);
    for (size_t i = 0, next_lost = 0; i < leg->count; i++) {
        if (next_lost < lost_count && lost[next_lost] == i)
            next_lost++;
        else if (leg_slot(leg, i)->held && groups_have(&touched, &leg->cells[i]))
            groups_add(&mixed, &leg->cells[i]);
    }
    groups_sort(&mixed);
    for (size_t i = 0; i < leg->count && mixed.count; i++) {
        if (groups_have(&mixed, &leg->cells[i])) {
            leg_slot(leg, i)->due = true;
            leg_slot(leg, i)->renew = leg_slot(leg, i)->held;
        }
    }
    if (mixed.count)
        lane_add_work(leg, &leg->stops);
    free(touched.members);
    free(mixed.members);
}

/* The slots in the areas of the scope's cells, in order, which the caller frees. */
static size_t *slots_in_areas(const struct leg *leg, const struct scope *scope, size_t *count)
{
    struct cell_groups areas = {.compare = area_compare};
    size_t *slots = NULL;

    for (size_t i = 0; i < scope->count; i++)
        groups_add(&areas, &scope->cells[i]);
    groups_sort(&areas);
    for (size_t i = 0; i < leg_slot_count(leg); i++)
        if (i == leg->count || groups_have(&areas, &leg->cells[i]))
            *ARRAY_ADD(slots, *count) = i;
    free(areas.members);
    return slots;
}

void leg_redo(struct leg *leg, const struct scope *scope)
{
    size_t count = 0;

    leg_learn_cells(leg, scope->cells, scope->count);

    size_t *slots = (scope->by_area ? slots_in_areas : leg_slots_in)(leg, scope, &count);

    for (size_t i = 0; i < count; i++)
        leg_slot(leg, slots[i])->due = true;
    if (count && leg->route->wire->by_node && !scope->everywhere)
        renew_mixed_nodes(leg, slots, count, scope->by_area);
    if (count)
        lane_add_work(leg, &leg->writes);
    free(slots);
}

void leg_end_primary(struct leg *leg)
{
    if (leg->parts == PART_BOTH) {
        leg->parts = PART_CONTENT;
        leg_redo_all(leg, true);
    } else if (leg->parts == PART_PRIMARY && !leg->primary_over) {
        leg->primary_over = true;
        leg_touch(leg);
    }
}

size_t leg_same_slot(const struct leg *leg, size_t slot, const struct leg *other)
{
    if (slot == leg->count)
        return other->count;

    size_t found = cell_index_near(other->cells, other->count, &leg->cells[slot], slot);

    return found < other->count ? found : SIZE_MAX;
}

/* Merges ordered cells that are not in the leg. They stand as "everywhere" does. */
static void merge_cells(struct leg *leg, const struct cell_id *added, size_t added_count)
{
    const struct slot whole = *leg_slot(leg, leg->count);
    size_t old = leg->count;

    leg->count += added_count;
    leg->cells = xrealloc(leg->cells, leg->count, sizeof(*leg->cells));
    leg->slots = xrealloc(leg->slots, leg->count + 1, sizeof(*leg->slots));
    leg->slots[leg->count] = whole;
    while (added_count) {
        size_t to = old + added_count - 1;
        bool keep = old && cell_id_compare(&leg->cells[old - 1], &added[added_count - 1]) > 0;

        leg->slots[to] = keep ? leg->slots[old - 1] : whole;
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

void leg_learn_items(struct leg *leg, const struct notice *notice)
{
    struct cell_id *cells = NULL;
    size_t count = 0;

    for (size_t i = 0; i < notice->item_count && leg->everywhere; i++)
        if (notice->items[i].names == NAMES_ONE_CELL)
            *ARRAY_ADD(cells, count) = notice->items[i].id;
    leg_learn_cells(leg, cells, count);
    free(cells);
}

struct cell_status leg_status(const struct leg *leg, size_t slot)
{
    const struct slot *marks = leg_slot(leg, slot);
    struct cell_status status = marks->status;

    if (leg_wants(leg, slot)) {
        if (slot < leg->count && route_cell_is_down(leg->route, &leg->cells[slot], leg->parts))
            return (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_CELL_DOWN};
    } else if (marks->held || status.state == CELL_STOPPING) {
        status.state = CELL_STOPPING;
    } else if (leg->withheld) {
        status = (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_LACKS_AREAS};
    } else if (marks->displaced) {
        status.state = CELL_DISPLACED;
    } else if (marks->yield == YIELD_ALL && leg_is_live(leg)) {
        status = (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_CHANNEL_FULL};
    } else if (status.state == CELL_PENDING && leg->message->progress.state != MESSAGE_WAITING) {
        status.state = CELL_NOT_SENT;
    }
    return status;
}

void leg_add_to_report(const struct leg *leg, struct report *report)
{
    struct route_report *route = ARRAY_ADD(report->routes, report->route_count);

    *route = (struct route_report){
        .route = xstrdup(leg->route->name),
        .protocol = leg->route->protocol,
        .parts = leg->route->wire->primary_apart || leg_is_live(leg) ? leg->parts
                                                                     : message_parts(leg->message),
        .everywhere = leg->everywhere,
        .cells = xmemdup(leg->cells, leg->count * sizeof(*leg->cells)),
        .cell_count = leg->count,
        .status = xcalloc(leg->count + 1, sizeof(*route->status)),
    };
    for (size_t i = 0; i < leg_slot_count(leg); i++)
        route->status[i] = leg_status(leg, i);
}
