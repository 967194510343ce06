#include "cbcd/plan/names.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"

#define PEER "peer:"
#define MAX_NAME 64
#define UNLISTED "the cell file lists no such cell"

static const struct kind {
    const char *prefix;
    const char *form;
    enum rat rat; /* for an area, the first of its two */
    bool has_area;
    bool has_cell;
} kinds[] = {
    {"lai:", "LAC", RAT_GSM, true, false},     {"cgi:", "LAC-CI", RAT_GSM, true, true},
    {"sai:", "LAC-SAC", RAT_UMTS, true, true}, {"tai:", "TAC", RAT_LTE, true, false},
    {"ecgi:", "ECI", RAT_LTE, false, true},    {"ncgi:", "NCI", RAT_NR, false, true},
};

/* A location area or a tracking area. */
struct zone {
    struct cell_id id;
    const char *name;
    bool found;
};

/* Zones and routes are gathered first, so that many names cost one pass over the cells. */
struct lookup {
    struct plan_run *run;
    struct selection *selection;
    struct zone *zones;
    size_t zone_count;
    bool *routes;
    bool network;
};

static bool is_network_wide(const struct plan_run *run)
{
    return !run->client || run->client->network_wide;
}

static bool take_number(char **text, uint64_t max, uint64_t *value)
{
    const char *digits = strsep(text, "-");

    return digits && text_to_uint(digits, max, value);
}

static bool parse_id(const struct kind *kind, const char *text, struct cell_id *id)
{
    char copy[MAX_NAME + 1] = "";

    if (strlen(text) > MAX_NAME)
        return false;

    char *dash = strchr(memcpy(copy, text, strlen(text) + 1), '-');
    char *rest = dash ? strchr(dash + 1, '-') : NULL;
    uint64_t area = 0;

    if (!rest)
        return false;
    *rest++ = '\0';
    if (!plmn_parse(copy, &id->plmn) || (kind->has_area && !take_number(&rest, UINT32_MAX, &area)))
        return false;
    id->area = (uint32_t)area;
    return (!kind->has_cell || take_number(&rest, UINT64_MAX, &id->cell)) && !rest;
}

static bool add_identity(struct lookup *lookup, const struct kind *kind, const char *name,
                         struct error *err)
{
    struct cell_id id = {.rat = (uint8_t)kind->rat};
    size_t number;

    if (!parse_id(kind, name + strlen(kind->prefix), &id))
        return unusable(err, "write %sMCC-MNC-%s", kind->prefix, kind->form);
    if (!kind->has_cell) {
        *ARRAY_ADD(lookup->zones, lookup->zone_count) = (struct zone){id, name, false};
        return true;
    }
    if (!cells_find(lookup->selection->cells, &id, &number))
        return unusable(err, UNLISTED);
    selection_add(lookup->selection, number);
    return true;
}

static bool add_peer(struct lookup *lookup, const char *name, struct error *err)
{
    const struct planner *planner = lookup->run->planner;
    const struct listed_route *route = cells_route(&planner->cells, planner->config, name);

    if (!route)
        return unusable(err, "no peer or pool has that name");
    if (route->count == 0 && route->protocol == PROTOCOL_SABP)
        return unusable(err, "an RNC needs its service areas in the cell file, which lists none");
    if (route->count == 0 && !is_network_wide(lookup->run))
        return forbidden(err,
                         "the cell file lists none of its cells, and to reach those that are not "
                         "listed this CBE needs network_wide");
    lookup->routes[route - planner->cells.routes] = true;
    return true;
}

static bool add_name(struct lookup *lookup, const char *name, struct error *err)
{
    if (strcasecmp(name, "network") == 0) {
        lookup->network = true;
        return is_network_wide(lookup->run) ||
               forbidden(err, "this CBE may not send network-wide; give an area");
    }
    if (strncasecmp(name, PEER, strlen(PEER)) == 0)
        return add_peer(lookup, name + strlen(PEER), err);
    for (size_t i = 0; i < ARRAY_LEN(kinds); i++)
        if (strncasecmp(name, kinds[i].prefix, strlen(kinds[i].prefix)) == 0)
            return add_identity(lookup, &kinds[i], name, err);
    return unusable(err, "write network, peer:NAME, or one of tai, ecgi, ncgi, lai, cgi and sai "
                         "followed by :MCC-MNC-...");
}

static bool is_tracked(const struct cell_id *id)
{
    return id->rat == RAT_LTE || id->rat == RAT_NR;
}

/* Takes a struct zone or a struct cell_id. */
static int compare_zones(const void *a, const void *b)
{
    const struct cell_id *x = a;
    const struct cell_id *y = b;

    if (x->area != y->area)
        return x->area < y->area ? -1 : 1;
    if (is_tracked(x) != is_tracked(y))
        return is_tracked(x) ? 1 : -1;
    return plmn_compare(x->plmn, y->plmn);
}

static bool select_zones(struct lookup *lookup, struct error *err)
{
    const struct cells *cells = lookup->selection->cells;
    struct zone *zones = lookup->zones;
    size_t count = 1;

    if (lookup->zone_count == 0)
        return true;
    qsort(zones, lookup->zone_count, sizeof(*zones), compare_zones);
    for (size_t i = 1; i < lookup->zone_count; i++)
        if (compare_zones(&zones[i], &zones[count - 1]) != 0)
            zones[count++] = zones[i];
    for (size_t i = 0; i < cells->count; i++) {
        struct zone *zone = bsearch(&cells->ids[i], zones, count, sizeof(*zones), compare_zones);

        if (zone) {
            zone->found = true;
            selection_add(lookup->selection, i);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (!zones[i].found)
            return unusable(err, "cbc:area \"%s\": " UNLISTED, zones[i].name);
    return true;
}

static void select_routes(const struct lookup *lookup)
{
    const struct cells *cells = lookup->selection->cells;
    bool wide = is_network_wide(lookup->run);
    struct name_list unreached = {0};
    struct name_list narrowed = {0};

    for (size_t i = 0; i < cells->route_count; i++) {
        const struct listed_route *route = &cells->routes[i];
        bool rnc = route->protocol == PROTOCOL_SABP;

        if (!lookup->network && !lookup->routes[i])
            continue;
        selection_add_route(lookup->selection, route, wide && !rnc);
        if (rnc && route->count == 0)
            name_list_add(&unreached, "%s", route->name);
        if (!rnc && !wide)
            name_list_add(&narrowed, "%s", route->name);
    }
    if (unreached.count)
        note_add(&lookup->run->note,
                 "Not sent to %zu RNC%s with no service area in the cell file: %s.",
                 unreached.count, plural(unreached.count), unreached.text);
    if (narrowed.count)
        note_add(&lookup->run->note,
                 "This CBE may not send network-wide, so it reaches only the listed cells of %s.",
                 narrowed.text);
}

bool names_select(struct plan_run *run, const struct words *names, struct selection *selection,
                  struct error *err)
{
    struct lookup lookup = {.run = run, .selection = selection};
    bool ok = true;

    lookup.routes = xcalloc(selection->cells->route_count, sizeof(*lookup.routes));
    for (size_t i = 0; ok && i < names->count; i++)
        ok = add_name(&lookup, names->items[i], err) ||
             fail_within(err, "cbc:area \"%.80s\"", names->items[i]);
    ok = ok && select_zones(&lookup, err);
    if (ok)
        select_routes(&lookup);
    free(lookup.routes);
    free(lookup.zones);
    return ok;
}
