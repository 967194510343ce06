#include "cbcd/runtime/clock.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

/* How far a `sent` may be from a clock that it speaks for. An old one may be a repeat's. */
#define NEW_SENT_SECONDS 600
#define OLD_SENT_SECONDS 10
#define MOST_LEAD_SECONDS 3600 /* of a CBE's own clock, as far as the planner puts up with it */

static _Atomic int64_t epoch_ms; /* 0: none */
static _Atomic int64_t newest_seen;
static atomic_bool vouched_for;
static _Atomic int64_t day_offset_ms;
static _Atomic int64_t steady_offset_ms;
static TAILQ_HEAD(, timer) timers = TAILQ_HEAD_INITIALIZER(timers);

static int64_t read_ms(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t clock_now_ms(void)
{
    int64_t epoch = epoch_ms;

    return (epoch ? epoch + read_ms(CLOCK_BOOTTIME) : read_ms(CLOCK_REALTIME)) + day_offset_ms;
}

int64_t clock_now(void)
{
    return clock_now_ms() / 1000;
}

int64_t clock_ms(void)
{
    return read_ms(CLOCK_MONOTONIC) + steady_offset_ms;
}

int64_t clock_uptime_ms(void)
{
    return read_ms(CLOCK_BOOTTIME);
}

double clock_stopwatch(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* In this order and rounded up, so that the time of day is never behind the system's by error. */
static int64_t system_epoch(void)
{
    int64_t uptime = read_ms(CLOCK_BOOTTIME);

    return read_ms(CLOCK_REALTIME) - uptime + 1;
}

int64_t clock_epoch(void)
{
    return epoch_ms;
}

int64_t clock_step(void)
{
    return epoch_ms ? system_epoch() - epoch_ms : 0;
}

void clock_follow(void)
{
    epoch_ms = system_epoch();
}

void clock_resume(int64_t epoch, int64_t newest_sent)
{
    vouched_for = epoch != 0;
    epoch_ms = epoch ? epoch : system_epoch();
    newest_seen = newest_sent;
}

bool clock_is_vouched_for(void)
{
    return vouched_for;
}

void clock_vouch(void)
{
    vouched_for = true;
}

/* A message may be older than it seems but not newer, so it shows a step forward more readily. */
static bool bears_out(int64_t step, int64_t lead, int64_t tolerance)
{
    if (step > 0)
        return lead > MIN(step / 2, MOST_LEAD_SECONDS) && lead - step <= NEW_SENT_SECONDS;
    return lead < step / 2 && llabs(lead - step) <= tolerance;
}

void clock_witness(int64_t sent)
{
    int64_t tolerance = sent > newest_seen ? NEW_SENT_SECONDS : OLD_SENT_SECONDS;
    int64_t step = clock_step() / 1000;

    if (sent > newest_seen)
        newest_seen = sent;
    if (step && bears_out(step, sent - clock_now(), tolerance))
        clock_follow();
    if (llabs(sent - clock_now()) <= tolerance)
        clock_vouch();
}

static void arm(struct timer *timer)
{
    int64_t wait = timer->at - clock_ms();

    if (wait <= 0) {
        event_del(timer->event);
        event_active(timer->event, EV_TIMEOUT, 0);
    } else {
        event_add(timer->event, &(struct timeval){wait / 1000, wait % 1000 * 1000});
    }
}

void clock_move(int64_t seconds)
{
    struct timer *timer;

    day_offset_ms += seconds * 1000;
    if (seconds > 0)
        steady_offset_ms += seconds * 1000;
    TAILQ_FOREACH (timer, &timers, all)
        if (timer->at != NEVER)
            arm(timer);
}

static void on_timeout(evutil_socket_t fd, short what, void *arg)
{
    struct timer *timer = arg;

    (void)fd, (void)what;
    if (clock_ms() < timer->at) { /* libevent reads a coarser clock */
        arm(timer);
        return;
    }
    timer->at = NEVER;
    timer->fire(timer->owner);
}

void timer_init(struct timer *timer, struct event_base *base, void (*fire)(void *), void *owner)
{
    *timer = (struct timer){.at = NEVER, .fire = fire, .owner = owner};
    timer->event = evtimer_new(base, on_timeout, timer);
    if (!timer->event)
        abort();
    TAILQ_INSERT_TAIL(&timers, timer, all);
}

void timer_by(struct timer *timer, int64_t at)
{
    if (at >= timer->at)
        return;
    timer->at = at;
    arm(timer);
}

void timer_free(struct timer *timer)
{
    if (!timer->event)
        return;
    TAILQ_REMOVE(&timers, timer, all);
    event_free(timer->event);
    timer->event = NULL;
}
