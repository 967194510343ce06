#include "base/buf.h"
#include "cbcd/delivery/agenda.h"
#include "tests/support/support.h"

#define MANY_CELLS 1000000

/* Its letter goes into the record each time that it is run. */
struct sender {
    struct chore chore;
    char letter;
    size_t cells;
    unsigned repeats;
};

static struct event_base *base;
static struct agenda *agenda;
static struct buf record;

static void run(void *owner)
{
    struct sender *sender = owner;

    buf_add(&record, &sender->letter, 1);
    agenda_spend(agenda, sender->cells);
    if (sender->repeats && sender->repeats--)
        agenda_add(agenda, &sender->chore);
}

/* Capitals are urgent. */
static void add(struct sender *sender)
{
    if (!sender->chore.run)
        sender->chore = (struct chore){.run = run, .owner = sender, .urgent = sender->letter < 'a'};
    agenda_add(agenda, &sender->chore);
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
    agenda = agenda_new(base);
}

static void tear_down(void)
{
    agenda_free(agenda);
    event_base_free(base);
}

START_TEST(small_chores_share_a_turn_and_each_runs_once)
{
    struct sender a = {.letter = 'a', .cells = 3};
    struct sender b = {.letter = 'b', .cells = 3};
    struct sender c = {.letter = 'c', .cells = 3};

    add(&a);
    add(&b);
    add(&c);
    add(&a);
    agenda_remove(agenda, &b.chore);
    assert_turns("ac|");
}
END_TEST

START_TEST(an_urgent_chore_overtakes_large_ones)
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

START_TEST(urgent_chores_starve_no_other)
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
    tcase_add_test(tests, small_chores_share_a_turn_and_each_runs_once);
    tcase_add_test(tests, an_urgent_chore_overtakes_large_ones);
    tcase_add_test(tests, urgent_chores_starve_no_other);
}
