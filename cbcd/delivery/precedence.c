#include "cbcd/delivery/precedence.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/procedures.h"
#include "cbcd/delivery/times.h"

/* Whether a cell can carry only one of the two. */
static bool excludes(const struct leg *a, const struct leg *b)
{
    return a->rat == b->rat && (a->route->lacks & LACKS_CONCURRENCY || (a->is_etws && b->is_etws));
}

static bool displaces(const struct leg *higher, const struct leg *leg)
{
    return excludes(higher, leg) && higher->message->progress.state == MESSAGE_LIVE &&
           !higher->withheld && !higher->message->damaged &&
           message_outranks(higher->message, leg->message);
}

/* Without concurrency, a companion or a trigger would replace the warning that it serves. */
static bool has_no_place(const struct leg *leg)
{
    return leg->route->lacks & LACKS_CONCURRENCY && leg->message->role == ROLE_COMPANION;
}

static bool covers(const struct leg *higher, const struct leg *leg, size_t index)
{
    return higher->everywhere ||
           (index < leg->count &&
            cell_index(higher->cells, higher->count, &leg->cells[index]) < higher->count);
}

/* For each cell, whether a higher-ranking message has it. The caller frees the list. */
static bool *find_displaced(struct leg *leg)
{
    const struct leg *higher;

    if (leg->everywhere)
        TAILQ_FOREACH (higher, &leg->route->legs, next)
            if (displaces(higher, leg) && !higher->everywhere)
                leg_learn_cells(leg, higher->cells, higher->count);

    size_t count = leg_size(leg);
    size_t left = count;
    bool *taken = xcalloc(count, sizeof(*taken));

    for (size_t i = 0; i < count && has_no_place(leg); i++)
        taken[i] = true;
    /* The newest come first, since they are the likeliest to leave no cell. */
    for (higher = TAILQ_LAST(&leg->route->legs, legs); higher && left;
         higher = TAILQ_PREV(higher, legs, next)) {
        if (!displaces(higher, leg))
            continue;
        for (size_t i = 0; i < count; i++) {
            if (!taken[i] && covers(higher, leg, i)) {
                taken[i] = true;
                left--;
            }
        }
    }
    /* A test written everywhere would hit the real warning, so it goes only to listed cells. */
    if (leg->everywhere && leg->rank >= RANK_TEST && left < count)
        taken[leg->count] = true;
    return taken;
}

/*
 * A write for everywhere has reached the unlisted cells too, where an eNB may keep it and ignore
 * the next write. Unless reports have named those cells, only a stop for everywhere finds them.
 */
static void take_back(struct leg *leg, const struct scope *lost)
{
    const struct route *route = leg->route;

    if (leg->everywhere && lost->count && route->adapter->by_node &&
        (!route->reports_writes || route->lacks & LACKS_INDICATIONS))
        leg_redo_all(leg, true);
    else
        leg_redo(leg, lost);
}

static void rank(struct leg *leg)
{
    bool *taken = find_displaced(leg);
    struct scope freed = {.rat = leg->rat};
    bool changed = false;

    for (size_t i = 0; i < leg_size(leg); i++) {
        struct cell_delivery *cell = leg_at(leg, i);

        if (cell->displaced && !taken[i]) {
            cell->status = (struct cell_status){.state = CELL_PENDING, .cause = CAUSE_NONE};
            cell_apply(cell, E_MAY_LACK);
            if (i < leg->count)
                *ARRAY_ADD(freed.cells, freed.count) = leg->cells[i];
        }
        changed |= cell->displaced != taken[i];
        cell->displaced = taken[i];
    }
    leg->ranked = true;
    take_back(leg, &freed);
    if (changed && leg->in_demand)
        route_forget_demand(leg->route);
    if (changed)
        leg_replan(leg);
    free(freed.cells);
    free(taken);
}

static bool has_all_listed_cells(const struct leg *leg)
{
    const struct target_route *listed = leg->route->listed;
    bool any = leg->everywhere; /* a reload may have left none */

    for (size_t i = 0, index = SIZE_MAX; i < listed->cell_count && !leg->everywhere; i++) {
        if (listed->cells[i].rat != leg->rat)
            continue;
        index = cell_index_near(leg->cells, leg->count, &listed->cells[i], index + 1);
        if (index == leg->count)
            return false;
        any = true;
    }
    return any;
}

static void withhold_if_too_wide(struct leg *leg)
{
    bool withheld = leg->route->lacks & LACKS_AREAS &&
                    (!has_all_listed_cells(leg) || (leg->message->listed_only && !leg->everywhere));

    if (withheld == leg->withheld)
        return;
    leg->withheld = withheld;
    leg_replan(leg);
    if (withheld && leg->route->peer_count)
        leg_log_failure(leg, leg->route->peers[0],
                        &(struct scope){.cells = leg->cells, .count = leg->count}, "not sent",
                        cause_text(leg->route->protocol, CAUSE_LACKS_AREAS));
}

void route_rank(struct route *route)
{
    struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if ((leg->withheld || route->lacks & LACKS_AREAS) && leg_is_live(leg))
            withhold_if_too_wide(leg);
    TAILQ_FOREACH (leg, &route->legs, next)
        if ((leg->is_etws || leg->ranked || route->lacks & LACKS_CONCURRENCY) && leg_is_live(leg))
            rank(leg);
}

/* Those of its cells that the other leg lacks, or has under another tracking area or node. */
static struct scope cells_lacking(const struct leg *leg, const struct leg *other)
{
    struct scope lacking = {.rat = leg->rat};

    for (size_t i = 0, at = SIZE_MAX; i < leg->count; i++) {
        const struct cell_id *cell = &leg->cells[i];

        at = cell_index_near(other->cells, other->count, cell, at + 1);
        if (at == other->count || (!leg->everywhere && (cell->area != other->cells[at].area ||
                                                        cell->node != other->cells[at].node)))
            *ARRAY_ADD(lacking.cells, lacking.count) = *cell;
    }
    return lacking;
}

static void add_nodes_lacking(struct cell_groups *nodes, const struct leg *leg,
                              const struct leg *other)
{
    struct scope lacking = cells_lacking(leg, other);

    for (size_t i = 0; i < lacking.count; i++)
        groups_add(nodes, &lacking.cells[i]);
    free(lacking.cells);
}

static void move_cell(struct leg *leg, size_t index, struct leg *old, size_t old_index)
{
    struct cell_delivery *to = leg_at(leg, index);
    struct cell_delivery *from = leg_at(old, old_index);

    *to = *from;
    to->reload = 0;
    /* The answer to a write that is on its way will go to the old leg, so ask again. */
    if (to->status.state != CELL_ACCEPTED && to->status.state != CELL_SCHEDULED)
        cell_apply(to, E_MAY_LACK);
    *from = (struct cell_delivery){.status = {.state = CELL_STOPPED, .cause = CAUSE_NONE}};
    leg_time_handover(leg, index, old, old_index);
}

/* An update with the same octets needs no request, except at an eNB whose cells change. */
static void inherit(struct leg *leg, struct leg *old)
{
    struct cell_groups changed = {.compare = node_compare};
    struct scope added = leg->everywhere ? cells_lacking(leg, old) : (struct scope){0};
    /* After a restart of cbcd, only its size tells that a message's areas need a stop. */
    bool takes_areas = route_may_name_areas(leg->route, leg->rat, leg->count);

    if (leg->everywhere) {
        leg_learn_cells(leg, old->cells, old->count);
        move_cell(leg, leg->count, old, old->count);
    } else if (leg->route->adapter->by_node) {
        add_nodes_lacking(&changed, leg, old);
        add_nodes_lacking(&changed, old, leg);
        groups_sort(&changed);
    }
    for (size_t i = 0, index = SIZE_MAX; i < leg->count; i++) {
        index = cell_index_near(old->cells, old->count, &leg->cells[i], index + 1);
        if (index < old->count && !groups_have(&changed, &leg->cells[i]) &&
            (takes_areas || !leg_at(old, index)->by_area))
            move_cell(leg, i, old, index);
    }
    route_forget_demand(leg->route);
    leg_redo(leg, &added);
    leg->areas_held = old->areas_held && takes_areas;
    leg->writers = old->writers;
    leg->sent = old->sent;
    leg->repeat_at = old->repeat_at;
    leg->settles_at = old->settles_at;
    leg->reload_at = old->reload_at;
    free(added.cells);
    free(changed.members);
}

static bool has_same_octets(const struct message *a, const struct message *b)
{
    return message_signs_the_same(a, b) && a->period == b->period &&
           a->security.pkid == b->security.pkid && a->security.nsuc == b->security.nsuc;
}

/* A replace misses an area's unlisted cells, and OsmoBSC mishandles one that needs room. */
static bool may_be_replaced(const struct leg *old, const struct message *by)
{
    const struct message *message = old->message;
    bool needs_room = by->period != message->period ||
                      by->cbs.content.page_count > message->cbs.content.page_count;

    return old->route->adapter->has_replace && by->cbs.serial != message->cbs.serial &&
           !old->areas_held && !(needs_room && route_needs_one_period(old->route));
}

void leg_succeed(struct leg *leg, struct leg *old)
{
    if (old->parts != leg->parts || old->rat != leg->rat || old->everywhere != leg->everywhere ||
        old->successor || !message_has_ended(old->message))
        return;
    if (has_same_octets(leg->message, old->message)) {
        inherit(leg, old);
    } else if (may_be_replaced(old, leg->message)) {
        leg->predecessor = old;
        old->successor = leg;
    }
}

static bool can_replace(const struct leg *leg, size_t index, size_t old_index)
{
    const struct cell_delivery *fresh = leg_at(leg, index);
    const struct cell_delivery *old = leg_at(leg->predecessor, old_index);
    bool on_air = old->status.state == CELL_ACCEPTED || old->status.state == CELL_SCHEDULED;
    bool untried = !cell_may_hold(fresh) && fresh->status.state == CELL_PENDING;

    return on_air && cell_may_hold(old) && untried && leg_wants(leg, index) &&
           !leg_cell_is_down(leg, index);
}

bool leg_replaces(const struct leg *leg, size_t index)
{
    size_t old_index = leg->predecessor ? leg_same_cell(leg, index, leg->predecessor) : SIZE_MAX;

    return old_index != SIZE_MAX && can_replace(leg, index, old_index);
}

bool leg_awaits_replace(const struct leg *old, size_t index)
{
    size_t new_index = old->successor ? leg_same_cell(old, index, old->successor) : SIZE_MAX;

    return new_index != SIZE_MAX && can_replace(old->successor, new_index, index);
}

/* Whether a peer takes the two for one message, so that a stop of either ends both. */
static bool has_same_reference(const struct leg *a, const struct leg *b)
{
    return a != b && a->rat == b->rat && message_shares_code(a->message, b->message) &&
           (!a->route->adapter->primary_apart || a->parts == b->parts);
}

/* Without the concurrent indicator, an eNB replaces whatever it has (TS 36.413 8.12.1.2). */
static bool write_may_override(const struct leg *leg)
{
    return leg->route->adapter->by_node && (leg->is_etws || leg->route->lacks & LACKS_CONCURRENCY);
}

static bool write_overrides(const struct leg *leg, const struct leg *other)
{
    return other != leg && other->rat == leg->rat &&
           (!excludes(other, leg) || message_outranks(other->message, leg->message));
}

static void redo_in_scope(struct leg *leg, const struct scope *scope)
{
    const struct scope all = {.rat = leg->rat, .everywhere = true};

    if (leg_is_live(leg))
        take_back(leg, leg->route->lacks & LACKS_AREAS ? &all : scope);
}

/*
 * An eNB ignores a write of a message that it has in any of its cells (TS 23.041 9.1.3.4.2). So a
 * write that left before this stop may have started nothing in the eNB's other cells.
 */
static void redo_at_nodes(struct leg *leg, const struct scope *stopped)
{
    struct cell_groups nodes = {.compare = node_compare};
    struct scope written = {.rat = leg->rat};

    for (size_t i = 0; i < stopped->count; i++)
        groups_add(&nodes, &stopped->cells[i]);
    groups_sort(&nodes);
    for (size_t i = 0; i < leg->count; i++)
        if (cell_may_hold(leg_peek(leg, i)) && groups_have(&nodes, &leg->cells[i]))
            *ARRAY_ADD(written.cells, written.count) = leg->cells[i];
    if (written.count)
        redo_in_scope(leg, &written);
    if (written.count && leg->everywhere) /* only such a write reaches the eNB's unlisted cells */
        leg_redo_all(leg, false);
    free(written.cells);
    free(nodes.members);
}

static void redo_after_stop(struct leg *other, const struct leg *leg, const struct scope *scope)
{
    if (leg->route->adapter->by_node && leg_is_live(other) &&
        other->message->cbs.serial == leg->message->cbs.serial)
        redo_at_nodes(other, scope);
    redo_in_scope(other, scope);
}

void leg_redo_overridden(const struct leg *leg, const struct request *request)
{
    struct leg *other;

    if (request->kind == REQUEST_STOP) {
        TAILQ_FOREACH (other, legs_like(leg), next_by_code)
            if (has_same_reference(other, leg))
                redo_after_stop(other, leg, &request->scope);
    } else if (write_may_override(leg)) {
        TAILQ_FOREACH (other, &leg->route->legs, next)
            if (write_overrides(leg, other))
                redo_in_scope(other, &request->scope);
    }
}

/* Whether the other's stop would undo the leg's write, or make room for it. */
static bool must_stop_first(const struct leg *other, const struct leg *leg)
{
    const struct route *route = leg->route;

    if (route->crowded)
        return true;
    if (other == leg)
        return leg->areas_held || route->lacks & LACKS_AREAS;
    return has_same_reference(other, leg) ||
           (route->adapter->primary_apart && other->parts == PART_PRIMARY &&
            leg->parts == PART_PRIMARY);
}

bool leg_must_wait(const struct leg *leg)
{
    const struct leg *other;

    TAILQ_FOREACH (other, &leg->route->awake, next_awake) {
        const struct procedure *stops = &other->stops;

        if (stops->sent < stops->queue.count && !stops->round_failed && !stops->failed_rounds &&
            must_stop_first(other, leg))
            return true;
    }
    return false;
}
