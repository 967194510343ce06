#include "signer/errand.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"

#define NS_PER_MS 1000000
#define NS_PER_SECOND 1000000000

struct trip {
    struct errand errand;
    void *data;
    pthread_t thread;
    atomic_bool is_settled; /* by the thread, in time, or by a caller that gave up */
    struct trip *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct trip *overdue;

struct deadline deadline_in(unsigned ms)
{
    struct deadline deadline = {.ms = ms};

    clock_gettime(CLOCK_MONOTONIC, &deadline.at);

    long long ns = deadline.at.tv_nsec + (long long)ms * NS_PER_MS;

    deadline.at.tv_sec += (time_t)(ns / NS_PER_SECOND);
    deadline.at.tv_nsec = (long)(ns % NS_PER_SECOND);
    return deadline;
}

unsigned errand_new_queue(void)
{
    static atomic_uint last = ERRAND_FIRST_QUEUE;

    return ++last;
}

static void free_trip(struct trip *trip)
{
    free(trip->data);
    free(trip);
}

/* Of that queue, or for 0 of any. On the way it frees those that have come back. */
static bool is_one_overdue(unsigned queue)
{
    bool found = false;

    pthread_mutex_lock(&lock);
    for (struct trip **link = &overdue; *link;) {
        struct trip *trip = *link;

        if (pthread_tryjoin_np(trip->thread, NULL) == 0) {
            *link = trip->next;
            free_trip(trip);
        } else {
            found |= queue == 0 || trip->errand.queue == queue;
            link = &trip->next;
        }
    }
    pthread_mutex_unlock(&lock);
    return found;
}

static void exit_at_once_if_overdue(int status, void *unused)
{
    (void)unused;
    if (!is_one_overdue(0))
        return;
    fflush(NULL);
    _exit(status);
}

/* This late, so that it runs before the handlers of OpenSSL and of the module. */
static void guard_exit(void)
{
    on_exit(exit_at_once_if_overdue, NULL);
}

static void give_up(struct trip *trip)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, guard_exit);
    pthread_mutex_lock(&lock);
    trip->next = overdue;
    overdue = trip;
    pthread_mutex_unlock(&lock);
}

static void *travel(void *argument)
{
    struct trip *trip = argument;

    trip->errand.run(trip->data);
    if (atomic_exchange(&trip->is_settled, true))
        trip->errand.drop(trip->data);
    return NULL;
}

static bool is_back_by(struct trip *trip, const struct deadline *deadline)
{
    if (pthread_clockjoin_np(trip->thread, NULL, CLOCK_MONOTONIC, &deadline->at) == 0)
        return true;
    /* It may have finished just now, and then it has not dropped the data. */
    return atomic_exchange(&trip->is_settled, true) && pthread_join(trip->thread, NULL) == 0;
}

static struct trip *start(const struct errand *errand, const void *data, struct error *err)
{
    if (errand->queue && is_one_overdue(errand->queue)) {
        error_set(err, ERROR_FAILED, "it has not yet answered an earlier call");
        return NULL;
    }

    struct trip *trip = xcalloc(1, sizeof(*trip));

    trip->errand = *errand;
    trip->data = xmemdup(data, errand->size);

    int problem = pthread_create(&trip->thread, NULL, travel, trip);

    if (!problem)
        return trip;
    error_set(err, ERROR_FAILED, "cannot start a thread: %s", strerror(problem));
    free_trip(trip);
    return NULL;
}

bool errand_run(const struct errand *errand, void *data, const struct deadline *deadline,
                struct error *err)
{
    struct trip *trip = start(errand, data, err);

    if (!trip) {
        errand->drop(data);
        return false;
    }
    if (!is_back_by(trip, deadline)) {
        give_up(trip);
        return fail(err, "it did not answer within %u ms", deadline->ms);
    }
    memcpy(data, trip->data, errand->size);
    free_trip(trip);
    return true;
}
