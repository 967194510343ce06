#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/delivery/extension.h"
#include "cbcd/delivery/precedence.h"
#include "cbcd/delivery/procedures.h"
#include "cbcd/delivery/times.h"

#define FIRST_RETRY_MS 500
#define MAX_DOUBLINGS 6

/* What an answer says of each cell that its request reached. */
struct results {
    size_t *indexes;
    struct item *items; /* `names` is 0 where the answer did not name the cell */
    size_t count;
    uint32_t now;        /* by leg_time_now */
    struct scope failed; /* the cells to name in the log */
    uint16_t cause;      /* of the last of those cells */
};

/* How the procedure goes on. Among the cells of one answer, the last in this list counts. */
enum retry {
    RETRY_NONE,
    RETRY_LATER,     /* after a pause, or at once through another member of the pool */
    RETRY_AT_ONCE,   /* the next try will be a different one; but only once in a round */
    RETRY_WITH_ROOM, /* at once, since another message has given way */
};

/* How many of the results' indexes are less than `index`. */
static size_t indexes_before(const struct results *results, size_t index)
{
    size_t low = 0;

    for (size_t high = results->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (results->indexes[middle] < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_covered(const struct leg *leg, size_t index, const struct item *item)
{
    return index < leg->count ? item_covers(item, &leg->cells[index]) : item->names == 0;
}

static void read_item(const struct leg *leg, struct results *results, const struct item *item)
{
    struct span span =
        item->names ? item_span(item, leg->cells, leg->count) : (struct span){0, SIZE_MAX};

    for (size_t i = indexes_before(results, span.first);
         i < results->count && results->indexes[i] < span.end; i++)
        if (is_covered(leg, results->indexes[i], item))
            results->items[i] = *item;
}

/* Most peers name the cells as they were asked, which takes no search. */
static void read_items(const struct leg *leg, struct results *results,
                       const struct received_pdu *answer)
{
    for (size_t i = 0; i < answer->item_count; i++) {
        const struct item *item = &answer->items[i];

        if (item->names == NAMES_ONE_CELL && i < results->count &&
            is_covered(leg, results->indexes[i], item))
            results->items[i] = *item;
        else
            read_item(leg, results, item);
    }
}

/* A stop for everywhere is done if only single cells refused it: those are retried by name. */
static void judge_whole_stop(struct item *whole, const struct received_pdu *answer)
{
    for (size_t i = 0; i < answer->item_count; i++) {
        enum result result = answer->items[i].result;

        if ((result == RESULT_REFUSED || result == RESULT_NO_CAPACITY) &&
            answer->items[i].names != NAMES_ONE_CELL) {
            whole->cause = answer->items[i].cause;
            return;
        }
    }
    *whole = (struct item){.result = RESULT_DONE, .cause = CAUSE_NONE};
}

/* A write for everywhere has done what it could if any cell took it, or had it. */
static void judge_whole_write(struct item *whole, const struct received_pdu *answer)
{
    for (size_t i = 0; i < answer->item_count; i++) {
        const struct item *item = &answer->items[i];

        if (item->result == RESULT_DONE) {
            *whole = (struct item){.result = RESULT_DONE, .cause = CAUSE_NONE};
            return;
        }
        if (item->result == RESULT_ALREADY_THERE || item->result == RESULT_NO_CAPACITY)
            whole->result = item->result;
        whole->cause = item->cause;
    }
}

static struct results read_answer(struct leg *leg, const struct request *request,
                                  const struct received_pdu *answer)
{
    struct results results = {.now = leg_time_now(leg)};

    if (request->scope.everywhere)
        leg_learn_items(leg, answer);
    results.indexes = leg_indexes_in(leg, &request->scope, &results.count);
    results.items = xrealloc(NULL, results.count, sizeof(*results.items));
    for (size_t i = 0; i < results.count; i++)
        results.items[i] = (struct item){.result = answer->result, .cause = answer->cause};
    read_items(leg, &results, answer);

    struct item *whole =
        request->scope.everywhere && results.count ? &results.items[results.count - 1] : NULL;

    if (whole && whole->cause == CAUSE_NOT_CONFIRMED && request->kind == REQUEST_STOP)
        judge_whole_stop(whole, answer);
    else if (whole && whole->cause == CAUSE_NOT_CONFIRMED)
        judge_whole_write(whole, answer);
    return results;
}

static void results_free(struct results *results)
{
    free(results->indexes);
    free(results->items);
    free(results->failed.cells);
}

static void end_round(struct route *route, struct procedure *procedure)
{
    if (!procedure->round_failed) {
        procedure->failed_rounds = 0;
        if (!procedure_is_pausing(procedure))
            procedure->retry_at = 0;
        return;
    }

    bool untried_member = ++procedure->failed_rounds < route->peer_count;
    bool at_once =
        untried_member || (procedure->dirty && !procedure->retry_at); /* or something new is owed */

    procedure->round_failed = false;
    procedure->dirty = true;
    procedure->retry_at =
        at_once ? 0
                : clock_ms() + (FIRST_RETRY_MS << MIN(procedure->failed_rounds - 1, MAX_DOUBLINGS));
    route->try_another = true;
}

/* Queues the request again. Planning the round anew could starve the requests behind it. */
static void put_back(struct procedure *procedure, const struct scope *scope)
{
    struct scope *place = &procedure->queue.items[--procedure->sent];

    *place = *scope;
    place->cells = xmemdup(scope->cells, scope->count * sizeof(*scope->cells));
}

static void go_on(struct pending *pending, struct procedure *procedure,
                  const struct received_pdu *answer, enum retry retry)
{
    struct leg *leg = pending->owner;
    bool interrupted = answer->kind == RECEIVED_NONE && answer->cause == CAUSE_NONE;

    leg_wake(leg);
    if (pending->late)
        return;
    procedure->in_flight = NULL;
    if (interrupted || retry == RETRY_WITH_ROOM ||
        (pending->blame_the_ie && procedure->sent == 0)) {
        procedure_replan(leg, procedure);
    } else if (pending->blame_the_ie) {
        put_back(procedure, &pending->request.scope);
    } else if (retry == RETRY_AT_ONCE && !procedure->retried_at_once) {
        procedure->retried_at_once = true;
        procedure_replan(leg, procedure);
    } else {
        procedure->round_failed |= retry != RETRY_NONE;
        if (procedure->sent < procedure->queue.count)
            return;
        procedure->retried_at_once = false;
        end_round(leg->route, procedure);
    }
}

/* In a pool, "not there" confirms a stop only once each member that is up or wrote has said it. */
static bool all_deny(const struct leg *leg)
{
    const struct route *route = leg->route;
    uint64_t to_hear = (leg->writers & route_all_bits(route)) | route_up_bits(route);

    return route->peer_count == 1 || !(to_hear & ~leg->deniers);
}

static enum retry note_stop(struct leg *leg, const struct results *results, size_t i)
{
    size_t index = results->indexes[i];
    const struct item *item = &results->items[i];
    struct cell_delivery *cell = leg_at(leg, index);
    bool wanted = leg_wants(leg, index);

    if (item->result == RESULT_DONE || (item->result == RESULT_NOT_THERE && all_deny(leg))) {
        cell->was_scheduled &= item->result == RESULT_DONE;
        if (cell->status.state == CELL_STOPPING &&
            (cell->status.cause != CAUSE_STOP_UNREPORTED || !cell->was_scheduled)) {
            cell->status =
                (struct cell_status){CELL_STOPPED, item->counted, CAUSE_NONE, item->broadcasts};
            cell->times.stopped = results->now;
        }
        return RETRY_NONE;
    }
    if (!wanted && cell->status.state != CELL_STOPPING)
        return RETRY_NONE; /* it never was there, or an indication has told of its end */
    cell_apply(cell, wanted ? E_RENEW_FAILED : E_STOP_FAILED);
    cell->status.cause = item->cause;
    return RETRY_LATER;
}

static void add_failure(struct results *results, const struct leg *leg, size_t i)
{
    if (results->items[i].cause == CAUSE_NONE) /* the link was lost, which is logged */
        return;
    results->cause = results->items[i].cause;
    if (results->indexes[i] < leg->count)
        *ARRAY_ADD(results->failed.cells, results->failed.count) = leg->cells[results->indexes[i]];
    else
        results->failed.everywhere = true;
}

static void log_answer(const struct pending *pending, const struct results *results)
{
    const struct leg *leg = pending->owner;
    bool stop = pending->request.kind == REQUEST_STOP;

    if (pending->late)
        leg_log_failure(leg, pending->peer, &pending->request.scope, stop ? "stop" : "write",
                        "the answer came late");
    else if (results->failed.count || results->failed.everywhere)
        leg_log_failure(leg, pending->peer, &results->failed, stop ? "stop failed" : "write failed",
                        cause_text(leg->route->protocol, results->cause));
}

/* Whether the request may have taken effect after later ones, as it can through a pool. */
static bool may_be_overtaken(const struct pending *pending)
{
    const struct route *route = pending->peer->route;

    return pending->late && (route->peer_count > 1 || route->adapter->may_reorder);
}

void leg_on_stop_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct leg *leg = pending->owner;
    struct results results = read_answer(leg, &pending->request, answer);
    enum retry retry = RETRY_NONE;

    for (size_t i = 0; i < results.count; i++)
        if (results.items[i].result == RESULT_NOT_THERE)
            leg->deniers |= route_bit(pending->peer);
    for (size_t i = 0; i < results.count && !pending->late; i++) {
        if (note_stop(leg, &results, i) != RETRY_NONE) {
            retry = RETRY_LATER;
            add_failure(&results, leg, i);
        }
    }
    log_answer(pending, &results);
    results_free(&results);
    /* A late stop may have arrived after the write that was meant to follow it. */
    if (may_be_overtaken(pending)) {
        leg_redo(leg, &pending->request.scope);
        leg_redo_overridden(leg, &pending->request);
    }
    go_on(pending, &leg->stops, answer, retry);
}

static void note_success(struct cell_delivery *cell, bool reported)
{
    if (reported)
        cell->status.state = CELL_SCHEDULED;
    else if (cell->status.state != CELL_SCHEDULED && !cell_is_unscheduled(cell))
        cell->status.state = CELL_ACCEPTED;
    if (cell->status.state != CELL_FAILED)
        cell->status.cause = CAUSE_NONE;
    if ((cell->state == S_WRITTEN || cell->state == S_RESTOP) && !cell->restarted_again)
        cell->reload = 0;
}

static enum retry note_write(const struct pending *pending, const struct results *results, size_t i)
{
    size_t index = results->indexes[i];
    const struct item *item = &results->items[i];
    struct leg *leg = pending->owner;
    struct cell_delivery *cell = leg_at(leg, index);
    /* "Already there" after our first write means another message with the same identifier. */
    bool ours = item->result == RESULT_ALREADY_THERE && cell->rewritten;
    bool full = item->result == RESULT_NO_CAPACITY;
    bool in_the_way = item->result == RESULT_ALREADY_THERE ||
                      (full && leg->route->adapter->primary_apart && leg->parts == PART_PRIMARY);

    if (!leg_wants(leg, index))
        return RETRY_NONE;
    if (item->result == RESULT_DONE || ours) {
        note_success(cell, item->names != 0);
        leg_time_write(leg, index, results->now);
        return RETRY_NONE;
    }
    if (pending->late)
        return RETRY_NONE;
    if (in_the_way)
        cell_apply(cell, E_IN_THE_WAY);
    else
        cell_apply(cell, item->result == RESULT_UNSURE || cell->rewritten ? E_MAY_LACK : E_REFUSED);
    if (item->cause != CAUSE_NONE && !pending->blame_the_ie)
        cell->status = (struct cell_status){.state = CELL_FAILED, .cause = item->cause};
    if (full && leg->parts & PART_CONTENT && !pending->blame_the_ie && leg_make_room(leg, index))
        return RETRY_WITH_ROOM;
    return in_the_way || pending->request.replaces ? RETRY_AT_ONCE : RETRY_LATER;
}

/* A replace is a stop of the old message too. Where it failed, the old one may remain. */
static void note_replace(const struct pending *pending, struct leg *old,
                         const struct received_pdu *answer)
{
    struct results results = read_answer(old, &pending->request, answer);

    for (size_t i = 0; i < results.count; i++)
        if (note_stop(old, &results, i) != RETRY_NONE)
            procedure_replan(old, &old->stops);
    leg_wake(old);
    results_free(&results);
}

/* A late write may have reached the cells after their stop, or after another write. */
static void note_stray_write(struct leg *leg, const struct request *request,
                             const struct results *results)
{
    leg_redo_overridden(leg, request);
    for (size_t i = 0; i < results->count; i++)
        if (!leg_wants(leg, results->indexes[i]))
            cell_apply(leg_at(leg, results->indexes[i]), E_MAY_HOLD);
    procedure_add_work(leg, &leg->stops);
}

void leg_on_write_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct leg *leg = pending->owner;
    struct results results = read_answer(leg, &pending->request, answer);
    enum retry retry = RETRY_NONE;
    bool renew = false;
    bool accepted = false;

    extension_learn(pending, answer);
    for (size_t i = 0; i < results.count; i++) {
        enum retry own = note_write(pending, &results, i);

        if (own != RETRY_NONE)
            add_failure(&results, leg, i);
        retry = MAX(retry, own);
        accepted |= own == RETRY_NONE && (results.items[i].result == RESULT_DONE ||
                                          results.items[i].result == RESULT_ALREADY_THERE);
    }
    if (accepted)
        leg_note_accepted(leg, &pending->request);
    log_answer(pending, &results);
    if (pending->request.replaces && leg->predecessor && !pending->late)
        note_replace(pending, leg->predecessor, answer);
    if (may_be_overtaken(pending))
        note_stray_write(leg, &pending->request, &results);
    go_on(pending, &leg->writes, answer, retry);
    for (size_t i = 0; i < results.count && !renew; i++)
        renew = cell_awaits_stop(leg_at(leg, results.indexes[i]));
    if (!pending->late && renew) { /* the stop keeps step with the write that follows it */
        procedure_replan(leg, &leg->stops);
        leg->stops.retry_at = leg->writes.retry_at;
    }
    results_free(&results);
}
