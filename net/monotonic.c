#include "net/monotonic.h"

#include <time.h>

int64_t monotonic_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void event_after_ms(struct event *timer, int64_t ms)
{
    const struct timeval wait = {ms / 1000, ms % 1000 * 1000};

    evtimer_add(timer, &wait);
}
