#include "cbcd/delivery/times.h"

static uint32_t time_now(const struct leg *leg)
{
    return cell_time_of(clock_now_ms() - leg->message->starts * 1000);
}

/* An MME's acceptance stands only until the eNB has said otherwise, or has given its own word. */
void leg_time_write(struct leg *leg, size_t index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (cell->time_is_final)
        return;
    cell->time_is_final = cell->status.state == CELL_SCHEDULED;
    if (cell->status.state == CELL_FAILED)
        cell->times.reached = 0;
    else if (cell->time_is_final ||
             (!cell->times.reached && leg_status(leg, index).state == CELL_ACCEPTED))
        cell->times.reached = time_now(leg);
}

void leg_time_stop(struct leg *leg, size_t index)
{
    leg_at(leg, index)->times.stopped = time_now(leg);
}

void leg_time_handover(struct leg *leg, size_t index, struct leg *old, size_t old_index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    leg_at(old, old_index)->times = (struct cell_times){cell->times.reached, time_now(old)};
    cell->times = (struct cell_times){0};
    cell->time_is_final = false;
    leg_time_write(leg, index);
}
