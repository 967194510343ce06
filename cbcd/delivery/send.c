/* From a leg's marks to requests. The marks change as a request leaves, as if it had succeeded. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/route.h"

#define POOL_PATIENCE_MS 700 /* for the first try, while another MME stands by */

/* Cells that can share a request have the same batch and period. Above these come the reloads. */
enum {
    BATCH_REPLACE,
    BATCH_AREAS,
    BATCH_PLAIN,
};

struct owed_cell {
    struct cell_id id;
    uint32_t batch;
    uint16_t period;
};

static struct order order_for(const struct leg *leg, enum order_kind kind)
{
    return (struct order){
        .kind = kind, .message = leg->message, .parts = leg->parts, .scope.rat = leg->rat};
}

static bool owes_stop(const struct leg *leg, size_t slot)
{
    const struct slot *marks = leg_slot(leg, slot);

    return marks->held && (leg_wants(leg, slot) ? marks->renew : !leg_awaits_replace(leg, slot));
}

static bool owes_write(const struct leg *leg, size_t slot)
{
    const struct route *route = leg->route;

    return leg_slot(leg, slot)->due && !leg_slot(leg, slot)->renew && leg_wants(leg, slot) &&
           !(route->wire->holds_for_failure && slot < leg->count &&
             route_cell_is_down(route, &leg->cells[slot], leg->parts));
}

static struct owed_cell owed_cell_of(const struct leg *leg, enum order_kind kind, size_t slot)
{
    const struct slot *marks = leg_slot(leg, slot);

    if (kind == ORDER_STOP)
        return (struct owed_cell){leg->cells[slot],
                                  leg_stops_area(leg, slot) ? BATCH_AREAS : BATCH_PLAIN, 0};
    return (struct owed_cell){leg->cells[slot],
                              leg_replaces(leg, slot) ? BATCH_REPLACE
                                                      : BATCH_PLAIN + (uint32_t)marks->reload,
                              marks->period};
}

static int compare_batches(const struct owed_cell *a, const struct owed_cell *b)
{
    return a->batch != b->batch ? (a->batch > b->batch) - (a->batch < b->batch)
                                : a->period - b->period;
}

static int compare_owed(const void *a, const void *b)
{
    int order = compare_batches(a, b);

    return order ? order : cell_id_compare(a, b);
}

static const struct sbc_node *reloaded_node(const struct leg *leg, const struct owed_cell *owed)
{
    return owed->batch > BATCH_PLAIN ? &leg->reload_nodes[owed->batch - BATCH_PLAIN - 1] : NULL;
}

/* An eNB takes one request only, so its reload brings along whatever else it is owed. */
static void unite_nodes(const struct leg *leg, struct owed_cell *owed, size_t count)
{
    /* A node's cells are neighbours in their order, so the nearest reload on each side will do. */
    for (int backward = 0; backward <= 1; backward++) {
        const struct owed_cell *reload = NULL;

        for (size_t i = 0; i < count; i++) {
            struct owed_cell *cell = &owed[backward ? count - 1 - i : i];

            if (reloaded_node(leg, cell))
                reload = cell;
            else if (reload && node_has_cell(reloaded_node(leg, reload), &cell->id))
                cell->batch = reload->batch;
        }
    }
}

/* Queues the first batch of the owed cells, and returns its size. */
static size_t queue_batch(struct leg *leg, struct lane *lane, struct order order,
                          const struct owed_cell *owed, size_t count)
{
    size_t size = 0;

    while (size < count && compare_batches(&owed[size], owed) == 0)
        size++;

    struct cell_id *cells = xrealloc(NULL, size, sizeof(*cells));

    for (size_t i = 0; i < size; i++)
        cells[i] = owed[i].id;
    order.scope.by_area = owed->batch == BATCH_AREAS;
    order.scope.has_node = reloaded_node(leg, owed);
    if (order.scope.has_node)
        order.scope.node = *reloaded_node(leg, owed);

    struct scopes scopes = route_split(leg->route->current, order, cells, size);

    for (size_t i = 0; i < scopes.count; i++)
        *ARRAY_ADD(lane->queue.items, lane->queue.count) = scopes.items[i];
    free(scopes.items);
    free(cells);
    return size;
}

static void plan_round(struct leg *leg, struct lane *lane, enum order_kind kind)
{
    bool (*owes)(const struct leg *, size_t) = kind == ORDER_STOP ? owes_stop : owes_write;
    struct owed_cell *owed = NULL;
    size_t count = 0;
    bool mixed = false;

    if (kind == ORDER_STOP) {
        leg_widen_stops(leg);
        leg->stops_deferred = leg_awaits_any_replace(leg);
    }
    if (leg->everywhere && owes(leg, leg->count)) {
        *ARRAY_ADD(lane->queue.items, lane->queue.count) =
            (struct scope){.rat = leg->rat, .everywhere = true};
        return;
    }
    /* A request for everywhere that is yet to come will see to the single cells too. */
    if (leg->everywhere && (kind == ORDER_STOP ? leg_awaits_replace(leg, leg->count)
                                               : leg_slot(leg, leg->count)->renew))
        return;
    for (size_t slot = 0; slot < leg->count; slot++) {
        if (owes(leg, slot)) {
            *ARRAY_ADD(owed, count) = owed_cell_of(leg, kind, slot);
            mixed |= compare_batches(&owed[count - 1], owed) != 0;
        }
    }
    if (mixed && leg->route->wire->by_node)
        unite_nodes(leg, owed, count);
    if (mixed)
        qsort(owed, count, sizeof(*owed), compare_owed);
    for (size_t at = 0; at < count;)
        at += queue_batch(leg, lane, order_for(leg, kind), &owed[at], count - at);
    free(owed);
}

/* Takes the next scope of the lane, planning a new round if need be. */
static bool next_scope(struct leg *leg, struct lane *lane, enum order_kind kind,
                       struct scope *scope)
{
    if (lane->flying)
        return false;
    if (lane->sent == lane->queue.count && lane->dirty && lane->retry_at <= clock_ms()) {
        scopes_free(&lane->queue);
        lane->sent = 0;
        lane->dirty = false;
        plan_round(leg, lane, kind);
    }
    if (lane->sent == lane->queue.count)
        return false;
    *scope = lane->queue.items[lane->sent];
    lane->queue.items[lane->sent++].cells = NULL;
    return true;
}

static int64_t patience_of(const struct leg *leg, const struct lane *lane)
{
    const struct route *route = leg->route;

    if (lane->failed_rounds == 0)
        for (size_t i = 0; i < route->peer_count; i++)
            if (route->peers[i] != route->current && route->peers[i]->state == PEER_UP)
                return POOL_PATIENCE_MS;
    return route->current->config->timeout * 1000LL;
}

static void release(struct request *request)
{
    struct leg *leg = request->owner;

    leg->requests--;
}

static void dispatch(struct leg *leg, struct lane *lane, struct request draft)
{
    struct peer *peer = leg->route->current;
    int64_t patience = patience_of(leg, lane);

    if (draft.order.kind == ORDER_WRITE)
        patience = extension_choose(peer, &draft.order, patience);
    draft.owner = leg;
    draft.release = release;
    leg->requests++;
    agenda_spend(leg->route->around->agenda, draft.order.scope.count);
    lane->flying = request_send(peer, &draft, patience);
    leg_expect_reports(leg, peer);
    leg_redo_rivals(leg, &lane->flying->order);
}

static void mark_stopped(struct leg *leg, const struct scope *scope)
{
    size_t count = 0;
    size_t *slots = leg_slots_in(leg, scope, &count);

    for (size_t i = 0; i < count; i++) {
        struct slot *marks = leg_slot(leg, slots[i]);
        bool wanted = leg_wants(leg, slots[i]);
        bool repeated = marks->stop_unreported && marks->status.state == CELL_STOPPED;

        if (wanted && !slot_is_unscheduled(marks))
            marks->status.state = CELL_PENDING;
        else if (!wanted && marks->held && !repeated)
            marks->status.state = CELL_STOPPING;
        marks->stop_unreported |= marks->held && leg->route->wire->by_node;
        marks->due = true;
        marks->held = marks->renew = false;
    }
    if (leg_is_live(leg))
        lane_add_work(leg, &leg->writes);
    free(slots);
}

static bool is_in_charge(const struct leg *leg)
{
    return leg->route->around->in_charge(leg->route->around->owner);
}

void leg_send_stop(struct leg *leg)
{
    struct request draft = {.order = order_for(leg, ORDER_STOP), .answered = leg_hear_stop_answer};

    if (!lane_has_work(&leg->stops) || !(leg->called_off || is_in_charge(leg)))
        return;
    if (!next_scope(leg, &leg->stops, ORDER_STOP, &draft.order.scope))
        return;
    mark_stopped(leg, &draft.order.scope);
    dispatch(leg, &leg->stops, draft);
}

static void mark_written(struct leg *leg, struct order *order)
{
    size_t count = 0;
    size_t *slots = leg_slots_in(leg, &order->scope, &count);

    /* A scope is of one batch, and the slot for everywhere comes last. */
    order->replaces = count && leg_replaces(leg, slots[count - 1]);
    order->period = count ? leg_slot(leg, slots[count - 1])->period : 0;
    if (order->replaces) {
        order->old_serial = leg->predecessor->message->cbs.serial;
        mark_stopped(leg->predecessor, &order->scope);
    }
    for (size_t i = 0; i < count; i++) {
        struct slot *marks = leg_slot(leg, slots[i]);

        marks->was_held = marks->held;
        marks->held = true;
        marks->due = false;
        marks->by_area |= order->scope.by_area;
        marks->write_unreported = leg->route->wire->by_node;
        marks->restarted_again = false;
        if (!leg_wants(leg, slots[i])) /* a write to everywhere cannot leave it out */
            lane_add_work(leg, &leg->stops);
    }
    leg->writers |= route_bit(leg->route, leg->route->current);
    leg->deniers = 0;
    leg->areas_held |= order->scope.by_area;
    free(slots);
}

/* The clock may have passed an end that the next tick will see to. */
static bool is_current(const struct leg *leg)
{
    int64_t now = clock_now();

    return message_is_running(leg->message, now) &&
           (!(leg->parts & PART_PRIMARY) || leg->message->primary_ends > now);
}

void leg_send_write(struct leg *leg)
{
    struct request draft = {.order = order_for(leg, ORDER_WRITE),
                            .answered = leg_hear_write_answer};

    if (!lane_has_work(&leg->writes) || !is_in_charge(leg))
        return;
    if (leg_is_live(leg) && (!is_current(leg) || leg_must_wait(leg)))
        return;
    if (!next_scope(leg, &leg->writes, ORDER_WRITE, &draft.order.scope))
        return;
    mark_written(leg, &draft.order);
    dispatch(leg, &leg->writes, draft);
}
