#include "base/buf.h"
#include "cbcd/delivery/run_queue.h"
#include "tests/support/support.h"

#define MANY_CELLS 1000000

/* Its letter goes into the record each time that it is run. */
struct sender {
    struct send_task task;
    char letter;
    size_t cells;
    unsigned repeats;
};

static struct event_base *base;
static struct run_queue *run_queue;
static struct buf record;

static void run(void *owner)
{
    struct sender *sender = owner;

    buf_add(&record, &sender->letter, 1);
    run_queue_spend(run_queue, sender->cells);
    if (sender->repeats && sender->repeats--)
        run_queue_add(run_queue, &sender->task);
}

/* Capitals are urgent. */
static void add(struct sender *sender)
{
    if (!sender->task.run)
        sender->task =
            (struct send_task){.run = run, .owner = sender, .urgent = sender->letter < 'a'};
    run_queue_add(run_queue, &sender->task);
}

/* Runs the loop dry, with a stroke in the record wherever it could hear its sockets. */
static void assert_turns(const char *expected)
{
    while (event_base_loop(base, EVLOOP_ONCE) == 0)
        buf_add(&record, "|", 1);
    ck_assert_str_eq((char *)record.data, expected);
    buf_free(&record);
}

static void set_up(void)
{
    base = event_base_new();
    run_queue = run_queue_new(base);
}

static void tear_down(void)
{
    run_queue_free(run_queue);
    event_base_free(base);
}

START_TEST(small_tasks_share_a_turn_and_each_runs_once)
{
    struct sender a = {.letter = 'a', .cells = 3};
    struct sender b = {.letter = 'b', .cells = 3};
    struct sender c = {.letter = 'c', .cells = 3};

    add(&a);
    add(&b);
    add(&c);
    add(&a);
    run_queue_remove(run_queue, &b.task);
    assert_turns("ac|");
}
END_TEST

START_TEST(an_urgent_task_overtakes_large_ones)
{
    struct sender a = {.letter = 'a', .cells = MANY_CELLS};
    struct sender b = {.letter = 'b', .cells = MANY_CELLS};
    struct sender c = {.letter = 'c', .cells = MANY_CELLS};
    struct sender etws = {.letter = 'E', .cells = 3};

    add(&a);
    add(&b);
    add(&c);
    event_base_loop(base, EVLOOP_ONCE);
    add(&etws);
    assert_turns("aEb|c|");
}
END_TEST

START_TEST(urgent_tasks_starve_no_other)
{
    struct sender a = {.letter = 'a', .cells = 3};
    struct sender etws = {.letter = 'E', .cells = MANY_CELLS, .repeats = 2};

    add(&etws);
    add(&a);
    assert_turns("Ea|E|E|");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, small_tasks_share_a_turn_and_each_runs_once);
    tcase_add_test(tests, an_urgent_task_overtakes_large_ones);
    tcase_add_test(tests, urgent_tasks_starve_no_other);
}
