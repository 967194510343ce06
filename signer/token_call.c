#include "signer/token_call.h"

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
    pthread_cond_t came_back;
    enum {
        UNDER_WAY,
        GIVEN_UP, /* so the thread drops the data */
        BACK,
    } state;
    struct trip *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* over the list and each state */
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
    pthread_cond_destroy(&trip->came_back);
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

        if (trip->state == BACK) {
            pthread_join(trip->thread, NULL);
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

static void *travel(void *argument)
{
    struct trip *trip = argument;

    trip->errand.run(trip->data);
    pthread_mutex_lock(&lock);
    if (trip->state == GIVEN_UP) {
        pthread_mutex_unlock(&lock); /* dropping may hang as well */
        trip->errand.drop(trip->data);
        pthread_mutex_lock(&lock);
    }
    trip->state = BACK;
    pthread_cond_signal(&trip->came_back);
    pthread_mutex_unlock(&lock);
    return NULL;
}

/* After false it is among the overdue. */
static bool is_back_by(struct trip *trip, const struct deadline *deadline)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int problem = 0;

    pthread_mutex_lock(&lock);
    while (trip->state != BACK && !problem)
        problem = pthread_cond_clockwait(&trip->came_back, &lock, CLOCK_MONOTONIC, &deadline->at);

    bool is_back = trip->state == BACK;

    if (!is_back) {
        trip->state = GIVEN_UP;
        trip->next = overdue;
        overdue = trip;
    }
    pthread_mutex_unlock(&lock);
    if (is_back)
        pthread_join(trip->thread, NULL);
    else
        pthread_once(&once, guard_exit);
    return is_back;
}

static struct trip *start(const struct errand *errand, const void *data, struct error *err)
{
    if (errand->queue && is_one_overdue(errand->queue)) {
        error_set(err, ERROR_FAILED, "it has not yet answered an earlier call");
        return NULL;
    }

    struct trip *trip = xcalloc(1, sizeof(*trip));

    trip->errand = *errand;
    pthread_cond_init(&trip->came_back, NULL);
    trip->data = xmemdup(data, errand->size);

    int problem = pthread_create(&trip->thread, NULL, travel, trip);

    if (!problem) {
        pthread_setname_np(trip->thread, ERRAND_THREAD);
        return trip;
    }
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
    if (!is_back_by(trip, deadline))
        return fail(err, "it did not answer within %u ms", deadline->ms);
    memcpy(data, trip->data, errand->size);
    free_trip(trip);
    return true;
}
