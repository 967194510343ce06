#include "cbcd/delivery/alarms.h"

#include <inttypes.h>

#include "cbcd/delivery/procedures.h"

#define PATIENCE_MS 5000

struct trouble {
    const struct leg *first;
    uint16_t cause;
    size_t count; /* of legs */
};

static bool is_unstopped(const struct leg *leg, size_t index)
{
    return leg_status(leg, index).state == CELL_STOPPING || leg_owes_primary_stop(leg, index);
}

static bool is_unsettled(const struct leg *leg, size_t index)
{
    enum cell_state state = leg_status(leg, index).state;

    return is_unstopped(leg, index) ||
           (leg_is_live_warning(leg) && (state == CELL_FAILED || state == CELL_PENDING));
}

/* A node that stands by has no links, and leaves the delivery to another. */
static bool is_watched(const struct leg *leg)
{
    return leg->route->context->linked && !leg->finished &&
           leg->message->progress.state != MESSAGE_WAITING &&
           (message_is_warning(leg->message) || leg->message->cbs.has_primary);
}

/* Only a leg that something has happened to is looked at, as it may have a million cells. */
static void check_leg(struct leg *leg, struct trouble *writes, struct trouble *stops)
{
    if (!leg->unsettled_since || !is_watched(leg))
        return;
    if (!leg_find(leg, is_unsettled, &leg->unsettled_index))
        leg->unsettled_since = 0;
    if (!leg->unsettled_since || clock_ms() - leg->unsettled_since < PATIENCE_MS)
        return;

    struct trouble *trouble = is_unstopped(leg, leg->unsettled_index) ? stops : writes;

    if (trouble->count++ == 0)
        *trouble = (struct trouble){leg, leg_status(leg, leg->unsettled_index).cause, 1};
}

static bool check_legs(struct delivery *delivery, bool stops, const char *what, struct error *err)
{
    struct trouble troubles[2] = {0};
    const struct trouble *trouble = &troubles[stops];
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            for (size_t n = 0; n < warning->broadcasts[i].leg_count; n++)
                check_leg(warning->broadcasts[i].legs[n], &troubles[0], &troubles[1]);
    return !trouble->count || fail(err, "warning %" PRId64 " %s %s (%s)%s", trouble->first->warning,
                                   what, trouble->first->route->name,
                                   route_trouble_text(trouble->first->route, trouble->cause),
                                   trouble->count > 1 ? ", and there are more such cases" : "");
}

bool delivery_check_writes(struct delivery *delivery, struct error *err)
{
    return check_legs(delivery, false, "is not reaching cells of", err);
}

bool delivery_check_stops(struct delivery *delivery, struct error *err)
{
    return check_legs(delivery, true, "may still be on air at", err);
}
