/* From a peer's answer, or its silence, back to a leg's marks. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/route.h"

#define FIRST_RETRY_MS 500
#define LAST_RETRY_MS 32000

/* What an answer says of each slot that its request reached. */
struct reading {
    size_t *slots;
    struct item *items; /* `names` is 0 where the answer did not name the slot */
    size_t count;
    struct scope failed; /* for the log, */
    uint16_t cause;      /* with the last one's cause */
};

/* How the lane goes on, the worst counting. */
enum sequel {
    SEQUEL_NONE,
    SEQUEL_RETRY,   /* after a pause, or at once through another member of the pool */
    SEQUEL_AT_ONCE, /* the next try will be a different one; but only once in a round */
    SEQUEL_ROOM,    /* at once, since another message has given way */
};

/* How many of the reading's slots come before that one. */
static size_t slots_before(const struct reading *reading, size_t slot)
{
    size_t low = 0;

    for (size_t high = reading->count; low < high;) {
        size_t middle = (low + high) / 2;

        if (reading->slots[middle] < slot)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_covered(const struct leg *leg, size_t slot, const struct item *item)
{
    return slot < leg->count ? item_covers(item, &leg->cells[slot]) : item->names == 0;
}

static void read_item(const struct leg *leg, struct reading *reading, const struct item *item)
{
    size_t first = 0;
    size_t end = SIZE_MAX;

    if (item->names)
        item_span(item, leg->cells, leg->count, &first, &end);
    for (size_t i = slots_before(reading, first); i < reading->count && reading->slots[i] < end;
         i++)
        if (is_covered(leg, reading->slots[i], item))
            reading->items[i] = *item;
}

/* Most peers name the cells as they were asked, which takes no search. */
static void read_items(const struct leg *leg, struct reading *reading, const struct notice *answer)
{
    for (size_t i = 0; i < answer->item_count; i++) {
        const struct item *item = &answer->items[i];

        if (item->names == NAMES_ONE_CELL && i < reading->count &&
            is_covered(leg, reading->slots[i], item))
            reading->items[i] = *item;
        else
            read_item(leg, reading, item);
    }
}

/* A stop for everywhere is done if what refused it has a slot, to be tried on its own. */
static void judge_whole_stop(struct item *whole, const struct notice *answer)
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
static void judge_whole_write(struct item *whole, const struct notice *answer)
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

static struct reading read_answer(struct leg *leg, const struct order *order,
                                  const struct notice *answer)
{
    struct reading reading = {0};

    if (order->scope.everywhere)
        leg_learn_items(leg, answer);
    reading.slots = leg_slots_in(leg, &order->scope, &reading.count);
    reading.items = xrealloc(NULL, reading.count, sizeof(*reading.items));
    for (size_t i = 0; i < reading.count; i++)
        reading.items[i] = (struct item){.result = answer->result, .cause = answer->cause};
    read_items(leg, &reading, answer);

    struct item *whole =
        order->scope.everywhere && reading.count ? &reading.items[reading.count - 1] : NULL;

    if (whole && whole->cause == CAUSE_NOT_CONFIRMED && order->kind == ORDER_STOP)
        judge_whole_stop(whole, answer);
    else if (whole && whole->cause == CAUSE_NOT_CONFIRMED)
        judge_whole_write(whole, answer);
    return reading;
}

static void reading_free(struct reading *reading)
{
    free(reading->slots);
    free(reading->items);
    free(reading->failed.cells);
}

static enum sequel worse(enum sequel a, enum sequel b)
{
    return a > b ? a : b;
}

static int64_t pause_after(unsigned failed_rounds)
{
    int64_t pause = FIRST_RETRY_MS;

    while (--failed_rounds && pause < LAST_RETRY_MS)
        pause *= 2;
    return pause;
}

static void end_round(struct route *route, struct lane *lane)
{
    if (!lane->round_failed) {
        lane->failed_rounds = 0;
        if (lane->retry_at <= clock_ms())
            lane->retry_at = 0;
        return;
    }

    bool untried_member = ++lane->failed_rounds < route->peer_count;
    bool at_once =
        untried_member || (lane->dirty && !lane->retry_at); /* or something new is owed */

    lane->round_failed = false;
    lane->dirty = true;
    lane->retry_at = at_once ? 0 : clock_ms() + pause_after(lane->failed_rounds);
    route->try_another = true;
}

/* So that the rest of the round is not planned anew, and cannot starve behind this request. */
static void put_back(struct lane *lane, const struct scope *scope)
{
    struct scope *place = &lane->queue.items[--lane->sent];

    *place = *scope;
    place->cells = xmemdup(scope->cells, scope->count * sizeof(*scope->cells));
}

static void go_on(struct request *request, struct lane *lane, const struct notice *answer,
                  enum sequel sequel)
{
    struct leg *leg = request->owner;
    bool interrupted = answer->kind == NOTICE_NONE && answer->cause == CAUSE_NONE;

    route_wake_for(leg);
    if (request->late)
        return;
    lane->flying = NULL;
    if (interrupted || sequel == SEQUEL_ROOM || (request->blame_the_ie && lane->sent == 0)) {
        lane_replan(lane);
    } else if (request->blame_the_ie) {
        put_back(lane, &request->order.scope);
    } else if (sequel == SEQUEL_AT_ONCE && !lane->hurried) {
        lane->hurried = true;
        lane_replan(lane);
    } else {
        lane->round_failed |= sequel != SEQUEL_NONE;
        if (lane->sent < lane->queue.count)
            return;
        lane->hurried = false;
        end_round(leg->route, lane);
    }
}

/* An MME that does not know the area says nothing of the others, nor of the one that wrote. */
static bool all_deny(const struct leg *leg)
{
    const struct route *route = leg->route;
    uint64_t to_hear = (leg->writers & route_all_bits(route)) | route_up_bits(route);

    return route->peer_count == 1 || !(to_hear & ~leg->deniers);
}

static enum sequel note_stop(struct leg *leg, size_t slot, const struct item *item)
{
    struct slot *marks = leg_slot(leg, slot);
    bool wanted = leg_wants(leg, slot);

    if (item->result == RESULT_DONE || (item->result == RESULT_NOT_THERE && all_deny(leg))) {
        marks->was_scheduled &= item->result == RESULT_DONE;
        if (marks->status.state == CELL_STOPPING &&
            (marks->status.cause != CAUSE_STOP_UNREPORTED || !marks->was_scheduled))
            marks->status =
                (struct cell_status){CELL_STOPPED, item->counted, CAUSE_NONE, item->broadcasts};
        return SEQUEL_NONE;
    }
    if (!wanted && marks->status.state != CELL_STOPPING)
        return SEQUEL_NONE; /* it never was there, or an indication has told of its end */
    marks->held = true;
    marks->renew = wanted;
    marks->status.cause = item->cause;
    return SEQUEL_RETRY;
}

static void add_failure(struct reading *reading, const struct leg *leg, size_t i)
{
    if (reading->items[i].cause == CAUSE_NONE) /* the link was lost, which is logged */
        return;
    reading->cause = reading->items[i].cause;
    if (reading->slots[i] < leg->count)
        *ARRAY_ADD(reading->failed.cells, reading->failed.count) = leg->cells[reading->slots[i]];
    else
        reading->failed.everywhere = true;
}

static void log_answer(const struct request *request, const struct reading *reading)
{
    const struct leg *leg = request->owner;
    bool stop = request->order.kind == ORDER_STOP;

    if (request->late)
        leg_log_failure(leg, request->peer, &request->order.scope, stop ? "stop" : "write",
                        "the answer came late");
    else if (reading->failed.count || reading->failed.everywhere)
        leg_log_failure(leg, request->peer, &reading->failed, stop ? "stop failed" : "write failed",
                        cause_text(leg->route->protocol, reading->cause));
}

void leg_hear_stop_answer(struct request *request, const struct notice *answer)
{
    struct leg *leg = request->owner;
    struct reading reading = read_answer(leg, &request->order, answer);
    enum sequel sequel = SEQUEL_NONE;

    for (size_t i = 0; i < reading.count; i++)
        if (reading.items[i].result == RESULT_NOT_THERE)
            leg->deniers |= route_bit(leg->route, request->peer);
    for (size_t i = 0; i < reading.count && !request->late; i++) {
        if (note_stop(leg, reading.slots[i], &reading.items[i]) != SEQUEL_NONE) {
            sequel = SEQUEL_RETRY;
            add_failure(&reading, leg, i);
        }
    }
    log_answer(request, &reading);
    reading_free(&reading);
    /* In a pool it may have overtaken the write that was meant to follow it. */
    if (request->late && leg->route->peer_count > 1) {
        leg_redo(leg, &request->order.scope);
        leg_redo_rivals(leg, &request->order);
    }
    go_on(request, &leg->stops, answer, sequel);
}

static void note_success(struct slot *marks, bool reported)
{
    if (reported)
        marks->status.state = CELL_SCHEDULED;
    else if (marks->status.state != CELL_SCHEDULED && !slot_is_unscheduled(marks))
        marks->status.state = CELL_ACCEPTED;
    if (marks->status.state != CELL_FAILED)
        marks->status.cause = CAUSE_NONE;
    if (!marks->due && !marks->restarted_again)
        marks->reload = 0;
}

static enum sequel note_write(const struct request *request, size_t slot, const struct item *item)
{
    struct leg *leg = request->owner;
    struct slot *marks = leg_slot(leg, slot);
    /* What was there before any write from here is some other message under the same code. */
    bool ours = item->result == RESULT_ALREADY_THERE && marks->was_held;
    bool full = item->result == RESULT_NO_CAPACITY;
    bool in_the_way = item->result == RESULT_ALREADY_THERE ||
                      (full && leg->route->wire->primary_apart && leg->parts == PART_PRIMARY);

    if (!leg_wants(leg, slot))
        return SEQUEL_NONE;
    if (item->result == RESULT_DONE || ours) {
        note_success(marks, item->names != 0);
        return SEQUEL_NONE;
    }
    if (request->late)
        return SEQUEL_NONE;
    marks->due = true;
    if (in_the_way)
        marks->renew = marks->held;
    else if (item->result != RESULT_UNSURE)
        marks->held &= marks->was_held;
    if (item->cause != CAUSE_NONE && !request->blame_the_ie)
        marks->status = (struct cell_status){.state = CELL_FAILED, .cause = item->cause};
    if (full && leg->parts & PART_CONTENT && !request->blame_the_ie && leg_make_room(leg, slot))
        return SEQUEL_ROOM;
    return in_the_way || request->order.replaces ? SEQUEL_AT_ONCE : SEQUEL_RETRY;
}

/* A replace is a stop of the old message too. Where it failed, that may still be there. */
static void note_replace(const struct request *request, struct leg *old,
                         const struct notice *answer)
{
    struct reading reading = read_answer(old, &request->order, answer);

    for (size_t i = 0; i < reading.count; i++)
        if (note_stop(old, reading.slots[i], &reading.items[i]) != SEQUEL_NONE)
            lane_replan(&old->stops);
    route_wake_for(old);
    reading_free(&reading);
}

/* In a pool, a late write may have reached the cells after their stop, or after a rival's write. */
static void note_stray_write(struct leg *leg, const struct order *order,
                             const struct reading *reading)
{
    leg_redo_rivals(leg, order);
    for (size_t i = 0; i < reading->count; i++)
        if (!leg_wants(leg, reading->slots[i]))
            leg_slot(leg, reading->slots[i])->held = true;
    lane_add_work(leg, &leg->stops);
}

static bool any_to_renew(const struct leg *leg, const struct reading *reading)
{
    for (size_t i = 0; i < reading->count; i++)
        if (leg_slot(leg, reading->slots[i])->renew)
            return true;
    return false;
}

void leg_hear_write_answer(struct request *request, const struct notice *answer)
{
    struct leg *leg = request->owner;
    struct reading reading = read_answer(leg, &request->order, answer);
    enum sequel sequel = SEQUEL_NONE;

    for (size_t i = 0; i < reading.count; i++) {
        enum sequel own = note_write(request, reading.slots[i], &reading.items[i]);

        if (own != SEQUEL_NONE)
            add_failure(&reading, leg, i);
        sequel = worse(sequel, own);
    }
    log_answer(request, &reading);
    if (request->order.replaces && leg->predecessor && !request->late)
        note_replace(request, leg->predecessor, answer);
    if (request->late && leg->route->peer_count > 1)
        note_stray_write(leg, &request->order, &reading);
    go_on(request, &leg->writes, answer, sequel);
    if (!request->late && any_to_renew(leg, &reading)) { /* in step with the write that follows */
        lane_replan(&leg->stops);
        leg->stops.retry_at = leg->writes.retry_at;
    }
    reading_free(&reading);
}
