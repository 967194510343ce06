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

struct task {
    void (*run)(void *);
    void (*done)(void *);
    void *job;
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

void worker_add(struct worker *worker, void (*run)(void *), void (*done)(void *), void *job)
{
    struct task *task = xcalloc(1, sizeof(*task));

    *task = (struct task){.run = run, .done = done, .job = job};
    worker->unfinished += done != NULL;
    pthread_mutex_lock(&worker->lock);
    STAILQ_INSERT_TAIL(&worker->waiting, task, next);
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->has_work);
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
