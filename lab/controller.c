#include "lab/controller.h"

#include "lab/channel.h"

static bool has_primary(const struct cell *cell)
{
    for (size_t i = 0; i < cell->broadcast_count; i++)
        if (cell->broadcasts[i].warning->part == PART_PRIMARY)
            return true;
    return false;
}

static int write_message(struct request *request, const struct controller_rules *rules,
                         struct cell *cell)
{
    struct reference reference = request_reference(request, WITHOUT_UPDATE, rules->parts);
    unsigned pages = request->heard.cbs.content.page_count;

    if (rules->too_frequent ||
        (rules->one_primary && request->heard.cbs.has_primary && has_primary(cell)))
        return rules->causes.no_capacity;
    if (cell_find(cell, &reference))
        return rules->causes.already_used;
    if (pages && !channel_can_carry(cell, NULL, pages, request->period_ms))
        return rules->causes.no_capacity;
    request_start(request, cell);
    return NO_CAUSE;
}

/* OsmoBSC keeps a message if it cannot plan the channel without it, or with its successor. */
static bool is_stuck(const struct request *request, const struct cell *cell,
                     const struct reference *old)
{
    const struct broadcast *broadcast = cell_find(cell, old);

    return cell->channel == CHANNEL_OSMO_BSC && broadcast->schedule.period &&
           !channel_can_carry(cell, broadcast, request->heard.cbs.content.page_count,
                              request->period_ms);
}

/* A kill, a status query or a replace. */
static struct outcome apply_to_old(struct request *request, const struct controller_rules *rules,
                                   struct cell *cell)
{
    bool query = request->kind == REQUEST_STATUS_QUERY;
    struct reference old =
        request_reference(request, query ? WHOLE_SERIAL : rules->kill_mask, rules->parts);

    if (request->kind == REQUEST_REPLACE)
        old.serial = request->old_serial;
    if (!cell_find(cell, &old))
        return (struct outcome){.cause = rules->causes.unknown_message};

    struct outcome outcome = {NO_CAUSE, true, cell_broadcasts(cell, &old, request->now)};

    if (query)
        return outcome;
    if (is_stuck(request, cell, &old)) /* a kill then reports success all the same */
        return request->kind == REQUEST_REPLACE
                   ? (struct outcome){.cause = rules->causes.no_capacity}
                   : outcome;
    cell_stop(cell, &old);
    if (request->kind == REQUEST_REPLACE)
        outcome.cause = write_message(request, rules, cell);
    return outcome;
}

struct outcome controller_apply(struct request *request, const struct controller_rules *rules,
                                struct cell *cell)
{
    struct outcome outcome = {.cause = NO_CAUSE};

    if (request->refusal != NO_REFUSAL)
        outcome.cause = request->refusal;
    else if (cell->refusal != NO_REFUSAL)
        outcome.cause = cell->refusal;
    else if (cell->failed)
        outcome.cause = rules->causes.not_operational;
    else if (request->kind == REQUEST_WRITE)
        outcome.cause = write_message(request, rules, cell);
    else if (request->kind == REQUEST_RESET)
        cell_stop(cell, NULL);
    else if (request->names_message)
        outcome = apply_to_old(request, rules, cell);
    return outcome;
}
