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

struct call_thread {
    struct token_call call;
    void *data;
    pthread_t thread;
    pthread_cond_t returned;
    enum {
        UNDER_WAY,
        GIVEN_UP, /* so the thread drops the data */
        RETURNED,
    } state;
    struct call_thread *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* over the list and each state */
static struct call_thread *overdue;

struct deadline deadline_in(unsigned ms)
{
    struct deadline deadline = {.ms = ms};

    clock_gettime(CLOCK_MONOTONIC, &deadline.at);

    long long ns = deadline.at.tv_nsec + (long long)ms * NS_PER_MS;

    deadline.at.tv_sec += (time_t)(ns / NS_PER_SECOND);
    deadline.at.tv_nsec = (long)(ns % NS_PER_SECOND);
    return deadline;
}

unsigned token_call_new_queue(void)
{
    static atomic_uint last = TOKEN_CALL_FIRST_QUEUE;

    return ++last;
}

static void free_running(struct call_thread *running)
{
    pthread_cond_destroy(&running->returned);
    free(running->data);
    free(running);
}

/* Whether a call of the queue (0: of any) is overdue. Frees the calls that have returned. */
static bool is_one_overdue(unsigned queue)
{
    bool found = false;

    pthread_mutex_lock(&lock);
    for (struct call_thread **link = &overdue; *link;) {
        struct call_thread *running = *link;

        if (running->state == RETURNED) {
            pthread_join(running->thread, NULL);
            *link = running->next;
            free_running(running);
        } else {
            found |= queue == 0 || running->call.queue == queue;
            link = &running->next;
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

/* Registered late, so that this handler runs before the handlers of OpenSSL and of the module. */
static void guard_exit(void)
{
    on_exit(exit_at_once_if_overdue, NULL);
}

static void *run_call(void *argument)
{
    struct call_thread *running = argument;

    running->call.run(running->data);
    pthread_mutex_lock(&lock);
    if (running->state == GIVEN_UP) {
        pthread_mutex_unlock(&lock); /* dropping may hang as well */
        running->call.drop(running->data);
        pthread_mutex_lock(&lock);
    }
    running->state = RETURNED;
    pthread_cond_signal(&running->returned);
    pthread_mutex_unlock(&lock);
    return NULL;
}

/* A call that misses the deadline is added to `overdue`. */
static bool returns_by(struct call_thread *running, const struct deadline *deadline)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int problem = 0;

    pthread_mutex_lock(&lock);
    while (running->state != RETURNED && !problem)
        problem = pthread_cond_clockwait(&running->returned, &lock, CLOCK_MONOTONIC, &deadline->at);

    bool has_returned = running->state == RETURNED;

    if (!has_returned) {
        running->state = GIVEN_UP;
        running->next = overdue;
        overdue = running;
    }
    pthread_mutex_unlock(&lock);
    if (has_returned)
        pthread_join(running->thread, NULL);
    else
        pthread_once(&once, guard_exit);
    return has_returned;
}

static struct call_thread *start(const struct token_call *call, const void *data, struct error *err)
{
    if (call->queue && is_one_overdue(call->queue)) {
        error_set(err, ERROR_FAILED, "it has not yet answered an earlier call");
        return NULL;
    }

    struct call_thread *running = xcalloc(1, sizeof(*running));

    running->call = *call;
    pthread_cond_init(&running->returned, NULL);
    running->data = xmemdup(data, call->size);

    int problem = pthread_create(&running->thread, NULL, run_call, running);

    if (!problem) {
        pthread_setname_np(running->thread, TOKEN_CALL_THREAD);
        return running;
    }
    error_set(err, ERROR_FAILED, "cannot start a thread: %s", strerror(problem));
    free_running(running);
    return NULL;
}

bool token_call_run(const struct token_call *call, void *data, const struct deadline *deadline,
                    struct error *err)
{
    struct call_thread *running = start(call, data, err);

    if (!running) {
        call->drop(data);
        return false;
    }
    if (!returns_by(running, deadline))
        return fail(err, "it did not answer within %u ms", deadline->ms);
    memcpy(data, running->data, call->size);
    free_running(running);
    return true;
}
