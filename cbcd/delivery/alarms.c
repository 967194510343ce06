/* The alarms that follow from the state of each warning's cells. */
#include <inttypes.h>

#include "cbcd/delivery/air.h"

#define PATIENCE_MS 5000

struct trouble {
    const struct leg *first;
    uint16_t cause;
    size_t count; /* of legs */
};

static bool is_unstopped(const struct leg *leg, size_t slot)
{
    return leg_status(leg, slot).state == CELL_STOPPING || leg_owes_primary_stop(leg, slot);
}

static bool is_unsettled(const struct leg *leg, size_t slot)
{
    enum cell_state state = leg_status(leg, slot).state;

    return is_unstopped(leg, slot) ||
           (leg_is_live_warning(leg) && (state == CELL_FAILED || state == CELL_PENDING));
}

/* A node that stands by has no links, and leaves the delivery to another. */
static bool is_watched(const struct leg *leg)
{
    return leg->route->around->linked && !leg->spent &&
           leg->message->progress.state != MESSAGE_WAITING &&
           (message_is_warning(leg->message) || leg->message->cbs.has_primary);
}

/* Only a leg that something has happened to is looked at, as it may have a million cells. */
static void check_leg(struct leg *leg, struct trouble *writes, struct trouble *stops)
{
    if (!leg->unsettled_since || !is_watched(leg))
        return;
    if (!leg_find_slot(leg, is_unsettled, &leg->unsettled_slot))
        leg->unsettled_since = 0;
    if (!leg->unsettled_since || clock_ms() - leg->unsettled_since < PATIENCE_MS)
        return;

    struct trouble *trouble = is_unstopped(leg, leg->unsettled_slot) ? stops : writes;

    if (trouble->count++ == 0)
        *trouble = (struct trouble){leg, leg_status(leg, leg->unsettled_slot).cause, 1};
}

static void update_alarm(struct alarm *alarms, enum alarm_kind kind, const struct trouble *trouble,
                         const char *what)
{
    if (!trouble->count) {
        alarm_clear(alarms, kind);
        return;
    }

    const struct route *route = trouble->first->route;

    alarm_raise(alarms, kind, NEVER, "warning %" PRId64 " %s %s (%s)%s", trouble->first->warning,
                what, route->name, route_trouble_text(route, trouble->cause),
                trouble->count > 1 ? ", and there are more such cases" : "");
}

void air_update_alarms(struct air *air, struct alarm *alarms)
{
    struct trouble writes = {0};
    struct trouble stops = {0};
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &air->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            for (size_t n = 0; n < warning->broadcasts[i].leg_count; n++)
                check_leg(warning->broadcasts[i].legs[n], &writes, &stops);
    update_alarm(alarms, ALARM_UNDELIVERED, &writes, "is not reaching cells of");
    update_alarm(alarms, ALARM_UNSTOPPED, &stops, "may still be on air at");
}
