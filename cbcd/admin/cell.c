/* cell show: where one cell is, how it is reached, and which warnings it has. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/cells/cells.h"

static json_t *view_message_in_cell(const struct leg *leg, size_t index)
{
    struct cell_status status = leg_status(leg, index);
    const struct cbs_message *cbs = &leg->message->cbs;
    json_t *view = view_broadcast(cbs, &(struct target){0});

    json_object_del(view, "cells");
    json_object_del(view, "peers");
    json_object_update_new(view, json_pack("{s:I, s:i, s:s, s:s, s:s?}", "warning",
                                           (json_int_t)leg->warning, "serial", cbs->serial, "part",
                                           leg->parts == PART_PRIMARY ? "primary" : "text", "state",
                                           cell_states[status.state], "cause",
                                           status.cause == CAUSE_NONE
                                               ? NULL
                                               : cause_text(leg->route->protocol, status.cause)));
    return view;
}

static json_t *view_warnings(const struct route *route, const struct cell_id *id)
{
    const struct leg *leg;
    json_t *views = json_array();

    TAILQ_FOREACH (leg, &route->legs, next) {
        const struct cell_id *found =
            leg->count ? bsearch(id, leg->cells, leg->count, sizeof(*id), cell_id_compare) : NULL;

        if (!message_is_warning(leg->message) || !(found || leg->everywhere))
            continue;

        size_t index = found ? (size_t)(found - leg->cells) : leg->count;

        if (leg_is_live(leg) || leg_status(leg, index).state == CELL_STOPPING)
            json_array_append_new(views, view_message_in_cell(leg, index));
    }
    return views;
}

static const struct route *route_of(const struct network *network, const struct cell_id *id)
{
    for (size_t i = 0; i < network->route_count; i++) {
        const struct route *route = network->routes[i];

        if (route->peer_count && route->listed->cell_count &&
            bsearch(id, route->listed->cells, route->listed->cell_count, sizeof(*id),
                    cell_id_compare))
            return route;
    }
    return NULL;
}

static json_t *view_cell(const struct cell_id *id, const struct antenna *antenna,
                         const struct route *route)
{
    struct circle circle = antenna_circle(antenna);
    bool is_sector = antenna->beam_width > 0;

    return json_pack(
        "{s:s, s:s, s:I, s:o?, s:f, s:f, s:f, s:o?, s:o?, s:s, s:s, s:b, s:o}", "cell",
        cell_id_label(id).text, "rat", rat_name(id->rat), "area", (json_int_t)id->area, "node",
        id->rat >= RAT_LTE ? json_integer(id->node) : NULL, "lat", circle.centre.lat, "lon",
        circle.centre.lon, "radius_m", (double)antenna->radius, "azimuth",
        is_sector ? json_real(antenna->azimuth) : NULL, "beam_width",
        is_sector ? json_real(antenna->beam_width) : NULL, "peer", route->name, "peer_state",
        route_is_up(route) ? "up" : "down", "failed", route_cell_is_down(route, id, PART_BOTH),
        "warnings", view_warnings(route, id));
}

static bool take_last_number(char *text, uint64_t max, uint64_t *number)
{
    char *dash = strrchr(text, '-');

    if (dash)
        *dash = '\0';
    return dash && text_to_uint(dash + 1, max, number);
}

/* The reverse of cell_id_label. */
static bool parse_cell(const char *name, struct cell_id *id, struct error *err)
{
    static const char *const kinds[RAT_COUNT] = {
        [RAT_GSM] = "cgi", [RAT_UMTS] = "sai", [RAT_LTE] = "ecgi", [RAT_NR] = "ncgi"};
    char *copy = xstrdup(name);
    char *rest = copy;
    const char *kind = strsep(&rest, ":");
    uint64_t area = 0;

    *id = (struct cell_id){0};
    while (id->rat < RAT_COUNT && strcasecmp(kind, kinds[id->rat]) != 0)
        id->rat++;

    bool ok = rest && id->rat < RAT_COUNT && take_last_number(rest, UINT64_MAX, &id->cell) &&
              (id->rat >= RAT_LTE || take_last_number(rest, UINT32_MAX, &area)) &&
              plmn_parse(rest, &id->plmn);

    id->area = (uint32_t)area;
    free(copy);
    return ok || unusable(err, "write the cell as cgi:MCC-MNC-LAC-CI, sai:MCC-MNC-LAC-SAC, "
                               "ecgi:MCC-MNC-ECI or ncgi:MCC-MNC-NCI");
}

void admin_cell_show(struct call *call)
{
    const struct cells *cells = planner_cell_file(call->parts->transactions->site->planner);
    const char *name = call_text(call, "cell");
    struct cell_id id;
    size_t number = 0;
    struct error err;

    if (!parse_cell(name, &id, &err)) {
        call_finish(call, &err);
        return;
    }

    const struct route *route =
        cells_find(cells, &id, &number) ? route_of(call->parts->network, &id) : NULL;

    if (route) {
        call_reply(call, view_cell(&cells->ids[number], &cells->antennas[number], route), NULL);
        return;
    }
    error_set(&err, ERROR_UNUSABLE, "the cell file in use does not list %s", name);
    call_finish(call, &err);
}
