#include "cbcd/plan/places.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/plan/area.h"

static bool is_over(const struct cap_info *info, int64_t now)
{
    return (info->expires && info->expires <= now) ||
           cap_has(&info->elements, "responseType", "AllClear") ||
           cap_has(&info->elements, "urgency", "Past");
}

static bool add_place(struct plan_run *run, const struct cap_info *info, struct plan *plan,
                      struct error *err)
{
    struct area area = {0};
    bool ok = area_resolve(run, info, &area, err);

    if (ok) {
        /* The shape of an area that also names cells is only a part of it. */
        const char *sketch = area.named ? NULL : area_geojson(run, &area);

        *ARRAY_ADD(plan->messages, plan->message_count) = (struct planned_message){
            .target = selection_target(&area.cells), .area = sketch ? xstrdup(sketch) : NULL};
    }
    area_free(&area);
    return ok;
}

bool places_add(const struct planner *planner, const struct client_config *client,
                const struct cap_alert *alert, int64_t now, struct plan *plan, struct error *err)
{
    struct plan_run run = {.planner = planner,
                           .client = client,
                           .rights = planner_rights(planner, client),
                           .alert = alert,
                           .now = now,
                           .drawn = NOTHING_DRAWN};
    const struct cap_info *last = NULL;
    bool ok = true;

    geo_open(&run.geo);
    for (size_t i = 0; i < alert->info_count && ok; i++) {
        const struct cap_info *info = &alert->infos[i];

        if ((plan->action == PLAN_NOTHING && is_over(info, now)) ||
            (last && area_is_same(last, info)))
            continue;
        ok = add_place(&run, info, plan, err);
        last = info;
    }
    geo_close(&run.geo);
    buf_free(&run.note);
    while (!ok && plan->message_count) {
        target_free(&plan->messages[--plan->message_count].target);
        free(plan->messages[plan->message_count].area);
    }
    return ok;
}
