#include "cbcd/delivery/times.h"

uint32_t leg_time_now(const struct leg *leg)
{
    return cell_time_of(clock_now_ms() - leg->message->starts * 1000);
}

static bool is_accepted(const struct leg *leg, size_t index)
{
    if (leg_wants(leg, index) && !route_has_failed_cells(leg->route))
        return leg_at(leg, index)->status.state == CELL_ACCEPTED;
    return leg_status(leg, index).state == CELL_ACCEPTED;
}

/* An MME's acceptance stands only until the eNB has said otherwise, or has given its own word. */
void leg_time_write(struct leg *leg, size_t index, uint32_t now)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (cell->time_is_final)
        return;
    cell->time_is_final = cell->status.state == CELL_SCHEDULED;
    if (cell->status.state == CELL_FAILED)
        cell->times.reached = 0;
    else if (cell->time_is_final || (!cell->times.reached && is_accepted(leg, index)))
        cell->times.reached = now;
}

void leg_time_handover(struct leg *leg, size_t index, struct leg *old, size_t old_index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    leg_at(old, old_index)->times = (struct cell_times){cell->times.reached, leg_time_now(old)};
    cell->times = (struct cell_times){0};
    cell->time_is_final = false;
    leg_time_write(leg, index, leg_time_now(leg));
}
