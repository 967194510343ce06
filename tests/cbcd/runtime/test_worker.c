#include <semaphore.h>
#include <string.h>

#include "cbcd/runtime/worker.h"
#include "tests/support/support.h"

static sem_t started;
static sem_t released;
static char order[64];

static void hold(void *job)
{
    (void)job;
    sem_post(&started);
    sem_wait(&released);
}

static void note(void *letter)
{
    order[strlen(order)] = *(char *)letter;
}

/* Queues the jobs behind one that is running, and returns their order. Capitals are urgent. */
static const char *order_of(const char *jobs)
{
    struct error err;
    struct event_base *base = event_base_new();
    struct worker *worker = worker_new(base, &err);

    memset(order, 0, sizeof(order));
    sem_init(&started, 0, 0);
    sem_init(&released, 0, 0);
    worker_add(worker, hold, NULL, NULL);
    sem_wait(&started);
    for (; *jobs; jobs++)
        (*jobs < 'a' ? worker_add_urgent : worker_add)(worker, note, NULL, (void *)jobs);
    sem_post(&released);
    worker_free(worker);
    event_base_free(base);
    return order;
}

START_TEST(urgent_jobs_go_first_and_keep_their_own_order)
{
    ck_assert_str_eq(order_of("abUcV"), "UVabc");
}
END_TEST

START_TEST(urgent_jobs_cannot_hold_another_up_for_ever)
{
    ck_assert_str_eq(order_of("aUUUUUUUUUUUUUUUUbV"), "UUUUUUUUUUUUUUUUaVb");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, urgent_jobs_go_first_and_keep_their_own_order);
    tcase_add_test(tests, urgent_jobs_cannot_hold_another_up_for_ever);
}
