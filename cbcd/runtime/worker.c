#include "cbcd/runtime/worker.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/mem.h"

#define WARM_OCTETS ((size_t)16 * 1024 * 1024)
#define MAX_PASSES 16

struct task {
    void (*run)(void *);
    void (*done)(void *);
    void *job;
    unsigned passes_left; /* urgent tasks that may yet go before it */
    STAILQ_ENTRY(task) next;
};

STAILQ_HEAD(task_queue, task);

struct worker {
    pthread_t thread;
    int wakeup;
    struct event *event;
    size_t unfinished; /* the loop's own count */

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t has_work;
    struct task_queue waiting;
    struct task_queue finished;
    bool stopping;
};

static struct task *take_first(struct task_queue *queue)
{
    struct task *task = STAILQ_FIRST(queue);

    if (task)
        STAILQ_REMOVE_HEAD(queue, next);
    return task;
}

/* NULL once the worker is to stop. */
static struct task *await_task(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    while (STAILQ_EMPTY(&worker->waiting) && !worker->stopping)
        pthread_cond_wait(&worker->has_work, &worker->lock);

    struct task *task = take_first(&worker->waiting);

    pthread_mutex_unlock(&worker->lock);
    return task;
}

static void *work(void *arg)
{
    struct worker *worker = arg;
    struct task *task;

    while ((task = await_task(worker))) {
        task->run(task->job);
        if (!task->done) {
            free(task);
            continue;
        }
        pthread_mutex_lock(&worker->lock);
        STAILQ_INSERT_TAIL(&worker->finished, task, next);
        pthread_mutex_unlock(&worker->lock);
        eventfd_write(worker->wakeup, 1);
    }
    return NULL;
}

static void on_finished(evutil_socket_t fd, short what, void *arg)
{
    struct worker *worker = arg;
    struct task_queue finished = STAILQ_HEAD_INITIALIZER(finished);
    struct task *task;
    eventfd_t count;

    (void)what;
    eventfd_read(fd, &count);
    pthread_mutex_lock(&worker->lock);
    STAILQ_CONCAT(&finished, &worker->finished);
    pthread_mutex_unlock(&worker->lock);
    while ((task = take_first(&finished))) {
        worker->unfinished--;
        task->done(task->job);
        free(task);
    }
}

static void release(struct worker *worker)
{
    if (worker->event)
        event_free(worker->event);
    if (worker->wakeup >= 0)
        close(worker->wakeup);
    free(worker);
}

struct worker *worker_new(struct event_base *base, struct error *err)
{
    struct worker *worker = xcalloc(1, sizeof(*worker));

    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->has_work, NULL);
    STAILQ_INIT(&worker->waiting);
    STAILQ_INIT(&worker->finished);
    worker->wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (worker->wakeup >= 0)
        worker->event = event_new(base, worker->wakeup, EV_READ | EV_PERSIST, on_finished, worker);
    if (worker->event && event_add(worker->event, NULL) == 0 &&
        (errno = pthread_create(&worker->thread, NULL, work, worker)) == 0)
        return worker;
    error_set(err, ERROR_FAILED, "cannot start a thread: %s", strerror(errno));
    release(worker);
    return NULL;
}

/* Puts the task behind the last one that it may not pass. */
static void insert_urgent(struct task_queue *queue, struct task *task)
{
    struct task *before = NULL;
    struct task *other;

    STAILQ_FOREACH (other, queue, next)
        if (!other->passes_left)
            before = other;
    if (before)
        STAILQ_INSERT_AFTER(queue, before, task, next);
    else
        STAILQ_INSERT_HEAD(queue, task, next);
    for (other = STAILQ_NEXT(task, next); other; other = STAILQ_NEXT(other, next))
        other->passes_left--;
}

static void add(struct worker *worker, struct task draft)
{
    struct task *task = xmemdup(&draft, sizeof(draft));

    worker->unfinished += task->done != NULL;
    pthread_mutex_lock(&worker->lock);
    if (task->passes_left)
        STAILQ_INSERT_TAIL(&worker->waiting, task, next);
    else
        insert_urgent(&worker->waiting, task);
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->has_work);
}

void worker_add(struct worker *worker, void (*run)(void *), void (*done)(void *), void *job)
{
    add(worker, (struct task){run, done, job, .passes_left = MAX_PASSES});
}

void worker_add_urgent(struct worker *worker, void (*run)(void *), void (*done)(void *), void *job)
{
    add(worker, (struct task){run, done, job, .passes_left = 0});
}

static void touch_heap(void *job)
{
    void *block = xrealloc(NULL, WARM_OCTETS, 1);

    (void)job;
    explicit_bzero(block, WARM_OCTETS);
    free(block);
}

void worker_warm_up(struct worker *worker)
{
    worker_add(worker, touch_heap, NULL, NULL);
}

bool worker_is_idle(const struct worker *worker)
{
    return worker->unfinished == 0;
}

void worker_free(struct worker *worker)
{
    if (!worker)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->stopping = true;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->has_work);
    pthread_join(worker->thread, NULL);
    release(worker);
}
