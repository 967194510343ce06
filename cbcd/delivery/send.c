#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/extension.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/precedence.h"
#include "cbcd/delivery/procedures.h"

#define POOL_TIMEOUT_MS 700 /* for the first try, while another MME stands by */

/* Cells that can share a request have the same batch and period. Each reload is a further batch. */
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

static struct request request_for(const struct leg *leg, enum request_kind kind)
{
    return (struct request){
        .kind = kind, .message = leg->message, .parts = leg->parts, .scope.rat = leg->rat};
}

static bool owes_stop(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);

    return cell_may_hold(cell) && (leg_wants(leg, index) ? cell_awaits_stop(cell) && !leg->suspended
                                                         : !leg_awaits_replace(leg, index));
}

static bool owes_write(const struct leg *leg, size_t index)
{
    enum delivery_state state = leg_at(leg, index)->state;

    return (state == S_ABSENT || state == S_REWRITE) && leg_wants(leg, index) && !leg->suspended &&
           !(leg->route->adapter->holds_for_failure && leg_cell_is_down(leg, index));
}

static bool owes(const struct leg *leg, enum request_kind kind, size_t index)
{
    return kind == REQUEST_STOP ? owes_stop(leg, index) : owes_write(leg, index);
}

static struct owed_cell owed_cell_of(const struct leg *leg, enum request_kind kind, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);

    if (kind == REQUEST_STOP)
        return (struct owed_cell){leg->cells[index],
                                  leg_stops_area(leg, index) ? BATCH_AREAS : BATCH_PLAIN, 0};
    return (struct owed_cell){leg->cells[index],
                              leg_replaces(leg, index) ? BATCH_REPLACE
                                                       : BATCH_PLAIN + (uint32_t)cell->reload,
                              cell->period};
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

/* An eNB ignores a second write (TS 23.041 9.1.3.4.2), so a reload takes all its owed cells. */
static void unite_nodes(const struct leg *leg, struct owed_cell *owed, size_t count)
{
    /* Sorting puts a node's cells together, so the nearest reload on each side will do. */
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
static size_t queue_batch(struct leg *leg, struct procedure *procedure, struct request request,
                          const struct owed_cell *owed, size_t count)
{
    size_t size = 0;

    while (size < count && compare_batches(&owed[size], owed) == 0)
        size++;

    struct cell_id *cells = xrealloc(NULL, size, sizeof(*cells));

    for (size_t i = 0; i < size; i++)
        cells[i] = owed[i].id;
    request.scope.by_area = owed->batch == BATCH_AREAS;
    request.scope.has_node = reloaded_node(leg, owed);
    if (request.scope.has_node)
        request.scope.node = *reloaded_node(leg, owed);

    struct scopes scopes = route_split(leg->route->current, request, cells, size);

    for (size_t i = 0; i < scopes.count; i++)
        *ARRAY_ADD(procedure->queue.items, procedure->queue.count) = scopes.items[i];
    free(scopes.items);
    free(cells);
    return size;
}

static void plan_round(struct leg *leg, struct procedure *procedure, enum request_kind kind)
{
    struct owed_cell *owed = NULL;
    size_t count = 0;
    bool mixed = false;

    if (kind == REQUEST_STOP) {
        leg_widen_stops(leg);
        leg->stops_deferred = false;
        for (size_t i = 0; leg->successor && !leg->stops_deferred && i < leg_size(leg); i++)
            leg->stops_deferred = leg_awaits_replace(leg, i);
    }
    if (leg->everywhere && owes(leg, kind, leg->count)) {
        *ARRAY_ADD(procedure->queue.items, procedure->queue.count) =
            (struct scope){.rat = leg->rat, .everywhere = true};
        return;
    }
    /* A request for everywhere that is yet to come will see to the single cells too. */
    if (leg->everywhere && (kind == REQUEST_STOP ? leg_awaits_replace(leg, leg->count)
                                                 : cell_awaits_stop(leg_at(leg, leg->count))))
        return;
    for (size_t index = 0; index < leg->count; index++) {
        if (!owes(leg, kind, index))
            continue;
        if (!owed)
            owed = xrealloc(NULL, leg->count - index, sizeof(*owed));
        owed[count] = owed_cell_of(leg, kind, index);
        mixed |= compare_batches(&owed[count++], owed) != 0;
    }
    if (mixed && leg->route->adapter->by_node)
        unite_nodes(leg, owed, count);
    if (mixed)
        qsort(owed, count, sizeof(*owed), compare_owed);
    for (size_t at = 0; at < count;)
        at += queue_batch(leg, procedure, request_for(leg, kind), &owed[at], count - at);
    free(owed);
}

/* Takes the next scope of the procedure, planning a new round if need be. */
static bool next_scope(struct leg *leg, struct procedure *procedure, enum request_kind kind,
                       struct scope *scope)
{
    if (procedure->in_flight)
        return false;
    if (procedure->sent == procedure->queue.count && procedure->dirty &&
        !procedure_is_pausing(procedure)) {
        scopes_free(&procedure->queue);
        procedure->sent = 0;
        procedure->dirty = false;
        plan_round(leg, procedure, kind);
    }
    if (procedure->sent == procedure->queue.count)
        return false;
    *scope = procedure->queue.items[procedure->sent];
    procedure->queue.items[procedure->sent++].cells = NULL;
    return true;
}

static int64_t timeout_for(const struct leg *leg, const struct procedure *procedure)
{
    const struct route *route = leg->route;

    if (procedure->failed_rounds == 0)
        for (size_t i = 0; i < route->peer_count; i++)
            if (route->peers[i] != route->current && route->peers[i]->state == PEER_UP)
                return POOL_TIMEOUT_MS;
    return route->current->config->timeout * 1000LL;
}

static void dispatch(struct leg *leg, struct procedure *procedure, struct pending draft)
{
    struct peer *peer = leg->route->current;
    int64_t timeout = timeout_for(leg, procedure);

    if (draft.request.kind == REQUEST_WRITE)
        timeout = extension_choose(peer, &draft.request, timeout);
    draft.owner = leg;
    draft.tally = &leg->requests;
    run_queue_spend(leg->route->context->run_queue, draft.request.scope.count);
    procedure->in_flight = pending_send(peer, &draft, timeout);
    leg_expect_reports(leg, peer);
    leg_redo_overridden(leg, &procedure->in_flight->request);
}

static void mark_stopped(struct leg *leg, const struct scope *scope)
{
    size_t count = 0;
    size_t *indexes = leg_indexes_in(leg, scope, &count);

    for (size_t i = 0; i < count; i++) {
        struct cell_delivery *cell = leg_at(leg, indexes[i]);
        bool wanted = leg_wants(leg, indexes[i]);
        bool repeated = cell->stop_unreported && cell->status.state == CELL_STOPPED;

        if (wanted && !cell_is_unscheduled(cell))
            cell->status.state = CELL_PENDING;
        else if (!wanted && cell_may_hold(cell) && !repeated)
            cell->status.state = CELL_STOPPING;
        cell->stop_unreported |= cell_may_hold(cell) && leg->route->adapter->by_node;
        cell_apply(cell, E_STOP_SENT);
    }
    if (leg_is_live(leg))
        procedure_add_work(leg, &leg->writes);
    free(indexes);
}

static bool is_in_charge(const struct leg *leg)
{
    return leg->route->context->in_charge(leg->route->context->owner);
}

void leg_send_stop(struct leg *leg)
{
    struct pending draft = {.request = request_for(leg, REQUEST_STOP),
                            .answered = leg_on_stop_answer};

    if (!procedure_has_work(&leg->stops) || !(leg->cancelled_here || is_in_charge(leg)))
        return;
    if (!next_scope(leg, &leg->stops, REQUEST_STOP, &draft.request.scope))
        return;
    mark_stopped(leg, &draft.request.scope);
    dispatch(leg, &leg->stops, draft);
}

static void mark_written(struct leg *leg, struct request *request)
{
    size_t count = 0;
    size_t *indexes = leg_indexes_in(leg, &request->scope, &count);

    /* A scope is of one batch, and the index for everywhere comes last. */
    request->replaces = count && leg_replaces(leg, indexes[count - 1]);
    request->period = count ? leg_at(leg, indexes[count - 1])->period : 0;
    if (request->replaces) {
        request->old_serial = leg->predecessor->message->cbs.serial;
        mark_stopped(leg->predecessor, &request->scope);
    }
    for (size_t i = 0; i < count; i++) {
        struct cell_delivery *cell = leg_at(leg, indexes[i]);

        cell->rewritten = cell_may_hold(cell);
        cell_apply(cell, E_WRITE_SENT);
        cell->by_area |= request->scope.by_area;
        cell->write_unreported = leg->route->adapter->by_node;
        cell->restarted_again = false;
        if (!leg_wants(leg, indexes[i])) /* a write to everywhere cannot leave it out */
            procedure_add_work(leg, &leg->stops);
    }
    leg->writers |= route_bit(leg->route->current);
    leg->deniers = 0;
    leg->areas_held |= request->scope.by_area;
    free(indexes);
}

/* The message or its primary notification may have ended since the last tick. */
static bool is_current(const struct leg *leg)
{
    int64_t now = clock_now();

    return message_is_running(leg->message, now) &&
           (leg->suspended || !leg_has_expired_by_system(leg, clock_step())) &&
           (!(leg->parts & PART_PRIMARY) || leg->message->primary_ends > now);
}

void leg_send_write(struct leg *leg)
{
    struct pending draft = {.request = request_for(leg, REQUEST_WRITE),
                            .answered = leg_on_write_answer};

    if (!procedure_has_work(&leg->writes) || !is_in_charge(leg))
        return;
    if (leg_is_live(leg) && (!is_current(leg) || leg_must_wait(leg)))
        return;
    if (!next_scope(leg, &leg->writes, REQUEST_WRITE, &draft.request.scope))
        return;
    mark_written(leg, &draft.request);
    dispatch(leg, &leg->writes, draft);
}
