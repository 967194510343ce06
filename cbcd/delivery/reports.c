#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/procedures.h"
#include "cbcd/delivery/times.h"

#define SETTLING_MS 120000     /* after link-up */
#define REST_OF_REPORT_MS 1000 /* one eNB's cells may come in several indications */
#define FIRST_REPEAT_MS 5000
#define MAX_DOUBLINGS 6
#define UNCONFIRMED_REPEATS                                                                        \
    3 /* to a gNB that names no cell, and may be broadcasting all the same */

static void set_time(struct leg *leg, int64_t *time, int64_t at)
{
    if (!*time || at < *time)
        *time = at;
    leg_wake_at(leg, *time);
}

/* Clears a time that has come, and has the leg woken for any other. */
static bool has_come(struct leg *leg, int64_t *time)
{
    if (!*time)
        return false;
    if (*time > clock_ms()) {
        leg_wake_at(leg, *time);
        return false;
    }
    *time = 0;
    return true;
}

void leg_expect_reports(struct leg *leg, const struct peer *peer)
{
    if (!leg->route->adapter->by_node)
        return;

    int64_t now = clock_ms();
    int64_t at = now + ((int64_t)FIRST_REPEAT_MS << MIN(leg->repeats, MAX_DOUBLINGS));

    if (now < peer->linked_at + SETTLING_MS) {
        leg->settles_at = MAX(leg->settles_at, peer->linked_at + SETTLING_MS);
        at = MIN(at, MAX(leg->settles_at, now + FIRST_REPEAT_MS));
    }
    set_time(leg, &leg->repeat_at, at);
}

bool leg_owes_primary_stop(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_peek(leg, index);

    if (!leg->message->cbs.has_primary || !leg->message->progress.primary_over ||
        leg->route->adapter->ends_primary)
        return false;
    /* An eNB that has missed the stop will ignore the text that follows, and report a success. */
    return cell->state >= S_RENEW || (cell->write_unreported && leg_misses_stop_report(leg, index));
}

/* Returns whether the cell has failed anew. */
static bool note_write_report(struct leg *leg, size_t index, const struct item *item, uint32_t now)
{
    struct cell_delivery *cell = leg_at(leg, index);
    bool awaited = cell->write_unreported || cell->status.state != CELL_SCHEDULED;

    cell->was_scheduled |= item->result == RESULT_DONE;
    if (!leg_wants(leg, index) || !cell_may_hold(cell))
        return false;
    cell->write_unreported &=
        item->cause == CAUSE_NO_CELL_NAMED && leg->repeats < UNCONFIRMED_REPEATS;
    if (item->result == RESULT_DONE)
        cell->status = (struct cell_status){.state = CELL_SCHEDULED, .cause = CAUSE_NONE};
    else if (awaited)
        cell->status = (struct cell_status){.state = CELL_FAILED, .cause = item->cause};
    leg_time_write(leg, index, now);
    return item->result != RESULT_DONE && awaited;
}

static void note_stop_report(struct leg *leg, size_t index, const struct item *item, uint32_t now)
{
    struct cell_delivery *cell = leg_at(leg, index);
    bool counted = item->result == RESULT_DONE;

    /* An area may hold whole eNBs that the cell file lacks, and no report speaks for those. */
    cell->stop_unreported &= cell->by_area && leg->settles_at && !leg_is_live(leg);
    cell->was_scheduled = false;
    if (cell->status.state >= CELL_STOPPING && !cell->status.counted &&
        (counted || cell->status.cause == CAUSE_STOP_UNREPORTED)) {
        cell->status = (struct cell_status){CELL_STOPPED, counted, CAUSE_NONE, item->broadcasts};
        cell->times.stopped = now;
    }
}

static void receive_report(struct leg *leg, struct peer *peer, const struct received_pdu *pdu)
{
    struct scope failed = {.rat = leg->rat};
    uint32_t now = leg_time_now(leg);

    leg_learn_items(leg, pdu);
    for (const struct item *item = pdu->items; item < pdu->items + pdu->item_count; item++) {
        struct span span = item_span(item, leg->cells, leg->count);

        for (size_t i = span.first; i < span.end && item->id.rat == leg->rat; i++) {
            if (!item_covers(item, &leg->cells[i]))
                continue;
            if (pdu->kind == RECEIVED_CANCELLED)
                note_stop_report(leg, i, item, now);
            else if (note_write_report(leg, i, item, now))
                *ARRAY_ADD(failed.cells, failed.count) = leg->cells[i];
        }
    }
    if (failed.count)
        leg_log_failure(leg, peer, &failed, "write failed",
                        cause_text(leg->route->protocol, pdu->items->cause));
    if (pdu->kind == RECEIVED_SCHEDULED)
        set_time(leg, &leg->judge_at, clock_ms() + REST_OF_REPORT_MS);
    if (failed.count)
        leg_expect_reports(leg, peer);
    leg_wake(leg);
    free(failed.cells);
}

/* Indications go to every CBC, so one that matches nothing is no fault. */
void route_receive_report(struct route *route, struct peer *peer, const struct received_pdu *pdu)
{
    struct leg *leg;

    route->reports_writes |= pdu->kind == RECEIVED_SCHEDULED;
    TAILQ_FOREACH (leg, route_legs_by_code(route, pdu->message_id, pdu->serial), next_by_code)
        if (pdu->item_count && leg->message->cbs.message_id == pdu->message_id &&
            leg->message->cbs.serial == pdu->serial)
            receive_report(leg, peer, pdu);
}

static bool awaits_write_report(const struct leg *leg, size_t index)
{
    const struct cell_delivery *cell = leg_at(leg, index);

    return cell->write_unreported && (cell->state == S_WRITTEN || cell->state == S_RESTOP) &&
           leg_wants(leg, index) && !leg_cell_is_down(leg, index);
}

/* A cell has failed if its eNB has reported its other cells (TS 36.413 clause 8.12.1.2). */
static void fail_cells_left_out(struct leg *leg)
{
    struct cell_groups reported = {.compare = node_compare};
    struct scope failed = {.rat = leg->rat};
    uint32_t now = leg_time_now(leg);
    size_t first = 0;

    while (first < leg->count && !awaits_write_report(leg, first))
        first++;
    for (size_t i = 0; i < leg->count && first < leg->count; i++)
        if (!leg_at(leg, i)->write_unreported && leg_at(leg, i)->status.state == CELL_SCHEDULED)
            groups_add(&reported, &leg->cells[i]);
    groups_sort(&reported);
    for (size_t i = first; i < leg->count; i++) {
        if (awaits_write_report(leg, i) && groups_have(&reported, &leg->cells[i])) {
            leg_at(leg, i)->status =
                (struct cell_status){.state = CELL_FAILED, .cause = CAUSE_LEFT_OUT};
            leg_time_write(leg, i, now);
            *ARRAY_ADD(failed.cells, failed.count) = leg->cells[i];
        }
    }
    if (failed.count && leg->route->current) {
        leg_log_failure(leg, leg->route->current, &failed, "write failed",
                        cause_text(leg->route->protocol, CAUSE_LEFT_OUT));
        leg_wake(leg);
    }
    free(failed.cells);
    free(reported.members);
}

/* Returns whether a stop is owed again. One that was to clear the way is followed by a write. */
static bool repeat_stop(struct leg *leg, size_t index)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (leg_wants(leg, index)) {
        if (!cell->stop_unreported || leg_cell_is_down(leg, index) ||
            !(leg->settles_at || leg_owes_primary_stop(leg, index))) {
            cell->stop_unreported = false;
            return false;
        }
        cell_apply(cell, E_STOP_NEEDED);
        return true;
    }
    if (leg_misses_stop_report(leg, index))
        cell->status = (struct cell_status){.state = CELL_STOPPING, .cause = CAUSE_STOP_UNREPORTED};
    else if (cell->status.cause == CAUSE_STOP_UNREPORTED)
        cell->status = (struct cell_status){.state = CELL_STOPPED, .cause = CAUSE_NONE};
    if (leg_doubts_stop(leg, index))
        cell_apply(cell, E_MAY_HOLD);
    return leg_doubts_stop(leg, index);
}

/* Returns whether a write is owed again. An eNB that has the message ignores it. */
static bool repeat_write(struct leg *leg, size_t index)
{
    const struct route *route = leg->route;
    bool report_is_due =
        route->reports_writes && !(route->lacks & LACKS_INDICATIONS) && index < leg->count;

    if (!awaits_write_report(leg, index) || !(leg->settles_at || report_is_due))
        return false;
    cell_apply(leg_at(leg, index), E_MAY_LACK);
    return true;
}

/* A gNB that names no cell has nothing in the way, or else has the warning on air. */
static bool must_renew(const struct cell_delivery *cell)
{
    return cell_is_unscheduled(cell) && cell->status.cause != CAUSE_NO_CELL_NAMED;
}

static void repeat_unreported(struct leg *leg)
{
    struct scope lost = {.rat = leg->rat}; /* whose eNBs' other cells must be stopped with them */
    bool stops = false;
    bool writes = false;

    for (size_t i = 0; i < leg_size(leg); i++) {
        bool stop = repeat_stop(leg, i);

        stops |= stop;
        writes |= repeat_write(leg, i);
        if (i < leg->count && leg_wants(leg, i) && !leg_cell_is_down(leg, i) &&
            (stop || must_renew(leg_at(leg, i))))
            *ARRAY_ADD(lost.cells, lost.count) = leg->cells[i];
    }
    leg_redo(leg, &lost);
    if (stops)
        procedure_add_work(leg, &leg->stops);
    if (writes)
        procedure_add_work(leg, &leg->writes);
    leg->repeats = stops || writes || lost.count ? leg->repeats + 1 : 0;
    leg->settles_at = 0; /* the requests that follow set it again */
    free(lost.cells);
}

void leg_check_reports(struct leg *leg)
{
    if (has_come(leg, &leg->reload_at)) {
        for (size_t i = 0; i < leg_size(leg); i++)
            if (leg_at(leg, i)->restarted_again)
                cell_apply(leg_at(leg, i), E_MAY_LACK);
        procedure_add_work(leg, &leg->writes);
    }
    if (has_come(leg, &leg->judge_at))
        fail_cells_left_out(leg);
    if (!has_come(leg, &leg->repeat_at))
        return;
    if (leg_is_busy(leg))
        set_time(leg, &leg->repeat_at, clock_ms() + FIRST_REPEAT_MS);
    else
        repeat_unreported(leg);
}
