/* The daemon's two clocks and its timers. A test or a lab can move them. */
#ifndef CBCD_RUNTIME_CLOCK_H
#define CBCD_RUNTIME_CLOCK_H

#include <event2/event.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

/* The time of day, in Unix seconds and milliseconds. It can step. */
int64_t clock_now(void);
int64_t clock_now_ms(void);
/* Milliseconds that only go forward, for time-outs. */
int64_t clock_ms(void);
/* Milliseconds that go on while the machine is suspended, and that no test moves. */
int64_t clock_uptime_ms(void);
/* For measuring. It is never moved. */
double clock_stopwatch(void);

/*
 * Once it has an epoch, the time of day is that and the time since the machine started. So a step
 * of the system's clock has no effect until it is followed. maintenance/clock_guard.c decides when.
 */
int64_t clock_epoch(void);
#define CLOCK_HARMLESS_STEP_MS 10000 /* a step up to this is always followed */
/* How many milliseconds the system's clock is ahead. */
int64_t clock_step(void);
void clock_follow(void);

/* Goes on with that epoch; with 0, with the system's clock, for which nothing vouches yet. */
void clock_resume(int64_t epoch, int64_t newest_sent);
bool clock_is_vouched_for(void);
void clock_vouch(void);
/* Takes the `sent` of a CBE's message, which may vouch for our time or bear a step out. */
void clock_witness(int64_t sent);

/* Forward, as if that much time had passed; backward, as a step of the time of day. */
void clock_move(int64_t seconds);

#define NEVER INT64_MAX

struct timer {
    struct event *event;
    int64_t at; /* by clock_ms */
    void (*fire)(void *owner);
    void *owner;
    TAILQ_ENTRY(timer) all;
};

void timer_init(struct timer *timer, struct event_base *base, void (*fire)(void *), void *owner);
/* Sets the timer, unless it will fire before that anyway. A time in the past means this turn. */
void timer_by(struct timer *timer, int64_t at);
/* Safe on a zeroed one. */
void timer_free(struct timer *timer);

#endif
