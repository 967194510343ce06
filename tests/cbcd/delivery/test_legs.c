/* The short cuts that keep a route quick must give what the long way gives. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/dispatch.h"
#include "cbcd/delivery/procedures.h"
#include "cbcd/delivery/snapshot.h"
#include "tests/cbs/chance.h"
#include "tests/support/support.h"

#define LISTED_CELLS 6
#define MESSAGES 400
#define LARGE_LEG 15000 /* two of them are more than a snapshot takes in one step */

static struct peer_context context;
static struct target_route listed;
static struct route *routes[2];
static struct message *messages;

static struct scope cells_from(size_t first, size_t count)
{
    struct scope scope = {.rat = RAT_UMTS, .cells = xcalloc(count, sizeof(*scope.cells))};

    for (; scope.count < count; scope.count++)
        scope.cells[scope.count] = (struct cell_id){.rat = RAT_UMTS, .cell = first + scope.count};
    return scope;
}

static size_t any_below(size_t limit)
{
    return (size_t)any_number(0, limit - 1);
}

static void set_up(void)
{
    messages = xcalloc(MESSAGES, sizeof(*messages));
    context.base = event_base_new();
    context.run_queue = run_queue_new(context.base);
    listed = (struct target_route){.cells = cells_from(0, LISTED_CELLS).cells,
                                   .cell_count = LISTED_CELLS};
    for (size_t i = 0; i < ARRAY_LEN(routes); i++) {
        routes[i] = route_new("rnc", PROTOCOL_SABP, &context);
        routes[i]->listed = &listed;
    }
    for (size_t i = 0; i < MESSAGES; i++)
        messages[i] = (struct message){
            .id = (int64_t)i + 1,
            .progress.state = MESSAGE_LIVE,
            .period = 8,
            .cbs = {.message_id = 4371, .serial = (uint16_t)(i << 4), .content.page_count = 1}};
}

static void tear_down(void)
{
    for (size_t i = 0; i < ARRAY_LEN(routes); i++) {
        for (struct leg *leg = TAILQ_FIRST(&routes[i]->legs), *next; leg; leg = next) {
            next = TAILQ_NEXT(leg, next);
            leg_free(leg);
        }
        route_free(routes[i]);
    }
    free(listed.cells);
    free(messages);
    run_queue_free(context.run_queue);
    event_base_free(context.base);
}

static struct leg *add_leg(struct route *route, size_t message, size_t first, size_t count)
{
    struct leg *leg = leg_new(route, 1, &messages[message], PART_CONTENT, cells_from(first, count));

    leg_note_change(leg);
    return leg;
}

/* As if all that they owe had been sent. */
static void let_legs_rest(struct route *route)
{
    struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next) {
        leg->writes.dirty = leg->stops.dirty = false;
        leg->requests = 1; /* which keeps an ended leg on the list */
        if (leg->awake)
            leg_rest_if_idle(leg);
    }
}

static void start_on_both_routes(size_t number)
{
    static const uint16_t ids[] = {4352, 4370, 4371, 4373, 4379, 4380, 4396};
    size_t first = any_below(LISTED_CELLS + 1);
    size_t count = 1 + any_below(3);

    messages[number].cbs.message_id = ids[any_below(ARRAY_LEN(ids))];
    messages[number].cbs.content.page_count = (uint8_t)(1 + any_below(3));
    messages[number].period = 3 + (unsigned)any_below(60);
    for (size_t i = 0; i < ARRAY_LEN(routes); i++)
        add_leg(routes[i], number, first, count);
}

static void end_on_both_routes(struct message *message)
{
    struct leg *leg;

    message->progress.state = MESSAGE_CANCELLED;
    for (size_t i = 0; i < ARRAY_LEN(routes); i++)
        TAILQ_FOREACH (leg, &routes[i]->legs, next)
            if (leg->message == message)
                leg_note_change(leg);
}

/* Returns whether any cell is slowed. */
static bool assert_same_periods(void)
{
    const struct leg *other = TAILQ_FIRST(&routes[1]->legs);
    const struct leg *leg;
    bool slowed = false;
    bool same = true;

    TAILQ_FOREACH (leg, &routes[0]->legs, next) {
        for (size_t i = 0; i < leg->count; i++) {
            same &= leg_at(leg, i)->period == leg_at(other, i)->period;
            slowed |= leg_is_live(leg) && leg_at(leg, i)->period;
        }
        other = TAILQ_NEXT(other, next);
    }
    ck_assert(same);
    ck_assert_int_eq(routes[0]->crowded, slowed);
    return slowed;
}

START_TEST(kept_demand_gives_the_periods_of_a_new_measurement)
{
    size_t crowded_rounds = 0;

    chance_start(0);
    for (size_t started = 0; started < MESSAGES;) {
        if (any_bool())
            start_on_both_routes(started++);
        for (size_t ends = any_below(4); ends && started; ends--)
            end_on_both_routes(&messages[any_below(started)]);
        route_forget_demand(routes[1]);
        for (size_t i = 0; i < ARRAY_LEN(routes); i++) {
            route_send_stops(routes[i]);
            let_legs_rest(routes[i]);
        }
        crowded_rounds += assert_same_periods();
    }
    ck_assert_uint_gt(crowded_rounds, MESSAGES / 4);
    chance_end();
}
END_TEST

START_TEST(legs_wake_in_the_order_of_their_age)
{
    struct leg *legs[4];
    const struct leg *leg;
    size_t count = 0;

    for (size_t i = 0; i < ARRAY_LEN(legs); i++)
        legs[i] = add_leg(routes[0], i, 0, 1);
    let_legs_rest(routes[0]);
    ck_assert(TAILQ_EMPTY(&routes[0]->awake));
    leg_wake(legs[2]);
    leg_wake(legs[0]);
    leg_wake(legs[1]);
    leg_wake(legs[0]);
    TAILQ_FOREACH (leg, &routes[0]->awake, next_awake)
        ck_assert_ptr_eq(leg, legs[count++]);
    ck_assert_uint_eq(count, 3);
}
END_TEST

START_TEST(a_run_ends_at_a_cell_that_fares_otherwise)
{
    struct leg *leg = add_leg(routes[0], 0, 0, 6);

    ck_assert_uint_eq(leg_end_of_run(leg, 0), 6);
    leg_at(leg, 1)->times.reached = 5;
    leg_at(leg, 2)->status.cause = CAUSE_NO_ANSWER;
    leg_at(leg, 5)->displaced = true;
    ck_assert_uint_eq(leg_end_of_run(leg, 0), 2);
    ck_assert_uint_eq(leg_end_of_run(leg, 2), 3);
    ck_assert_uint_eq(leg_end_of_run(leg, 3), 5);
    routes[0]->failed_content = cells_from(4, 1);
    ck_assert_uint_eq(leg_end_of_run(leg, 3), 4);
}
END_TEST

static void count_call(void *calls)
{
    ++*(unsigned *)calls;
}

START_TEST(a_large_snapshot_takes_turns_and_outlives_its_legs)
{
    struct snapshots all = TAILQ_HEAD_INITIALIZER(all);
    struct snapshot *snapshot = snapshot_new(&all, context.run_queue);
    struct leg *legs[4];
    unsigned calls = 0;

    for (size_t i = 0; i < ARRAY_LEN(legs); i++) {
        legs[i] = add_leg(routes[0], i, 0, LARGE_LEG);
        leg_at(legs[i], LARGE_LEG - 1)->status.state = CELL_ACCEPTED;
    }

    struct report report = snapshot_add(snapshot, legs, ARRAY_LEN(legs));

    snapshot_take(snapshot, count_call, &calls);
    ck_assert_uint_eq(calls, 0);
    snapshots_release(&all, &messages[3]);
    leg_free(legs[3]);
    run_queue_remove(context.run_queue, &routes[0]->send_all);
    event_base_dispatch(context.base);
    ck_assert_uint_eq(calls, 1);
    ck_assert(TAILQ_EMPTY(&all));
    for (size_t i = 0; i < ARRAY_LEN(legs); i++) {
        ck_assert_uint_eq(report.routes[i].cell_count, LARGE_LEG);
        ck_assert_uint_eq(report.routes[i].status[LARGE_LEG - 1].state, CELL_ACCEPTED);
    }
    report_free(&report);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, kept_demand_gives_the_periods_of_a_new_measurement);
    tcase_add_test(tests, legs_wake_in_the_order_of_their_age);
    tcase_add_test(tests, a_run_ends_at_a_cell_that_fares_otherwise);
    tcase_add_test(tests, a_large_snapshot_takes_turns_and_outlives_its_legs);
}
