#include <inttypes.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/cells/cell_row.h"

#define KNOWN_AREAS 65536 /* for each technology */

struct served_area {
    uint32_t area;
    const struct listed_route *route;
};

static const struct technology {
    enum protocol protocol;
    enum column controller;
    const char *peer;
    const char *area;
} technologies[RAT_COUNT] = {
    [RAT_GSM] = {PROTOCOL_CBSP, BSC, "BSC", "LAC"},
    [RAT_UMTS] = {PROTOCOL_SABP, RNC, "RNC", "LAC"},
    [RAT_LTE] = {PROTOCOL_SBC, MME, "MME", "TAC"},
    [RAT_NR] = {PROTOCOL_SBC, PEER, "AMF or PWS-IWF", "TAC"},
};

/* Among the peers of one kind. Each member is the name of a route, or NULL. */
struct candidates {
    const char *any;
    const char *serving;
    const char *also_serving;
    bool needs_serves; /* there are several routes, or one that has `serves` */
};

static bool serves(const struct peer_config *peer, uint32_t area)
{
    for (size_t i = 0; i < peer->serves_count; i++)
        if (peer->serves[i].first <= area && area <= peer->serves[i].last)
            return true;
    return false;
}

static struct candidates candidates_of(const struct config *config, const struct cell_id *id,
                                       bool is_5gs)
{
    struct candidates found = {0};

    for (size_t i = 0; i < config->peer_count; i++) {
        const struct peer_config *peer = &config->peers[i];

        if (protocol_serves_like(peer->protocol) != technologies[id->rat].protocol ||
            peer->is_5gs != is_5gs)
            continue;
        found.needs_serves |=
            peer->serves_count || (found.any && strcmp(found.any, peer->route) != 0);
        found.any = peer->route;
        if (!serves(peer, id->area))
            continue;
        if (found.serving && strcmp(found.serving, peer->route) != 0)
            found.also_serving = found.serving;
        found.serving = peer->route;
    }
    if (!found.needs_serves)
        found.serving = found.any;
    return found;
}

bool cell_peer_exists(const struct config *config, enum rat rat)
{
    for (size_t i = 0; i < config->peer_count; i++)
        if (protocol_serves_like(config->peers[i].protocol) == technologies[rat].protocol &&
            (rat != RAT_NR || config->peers[i].is_5gs))
            return true;
    return false;
}

/* An LTE cell goes to a PWS-IWF only if there is no MME, or if the PWS-IWF alone lists its TAC. */
static const char *choose_route(const struct config *config, const struct cell_id *id,
                                struct error *err)
{
    const struct technology *technology = &technologies[id->rat];
    struct candidates found = candidates_of(config, id, id->rat == RAT_NR);

    if (id->rat == RAT_LTE && !found.serving) {
        struct candidates iwfs = candidates_of(config, id, true);

        if (!found.any || (iwfs.needs_serves && iwfs.serving))
            found = iwfs;
    }
    if (found.also_serving)
        error_set(err, ERROR_UNUSABLE,
                  "the row names no peer, and both %s and %s serve %s %" PRIu32
                  "; correct their \"serves\", or put MMEs that share cells in a pool",
                  found.also_serving, found.serving, technology->area, id->area);
    else if (!found.any)
        error_set(err, ERROR_UNUSABLE,
                  "the row names no peer, and no %s is configured for %s cells; add one to the "
                  "peers, or remove the row",
                  technology->peer, rat_name(id->rat));
    else if (!found.serving)
        error_set(err, ERROR_UNUSABLE,
                  "the row names no peer, and no %s has %s %" PRIu32
                  " in its \"serves\"; add it there, or fill in a column peer",
                  technology->peer, technology->area, id->area);
    return found.also_serving ? NULL : found.serving;
}

static const struct listed_route *route_by_area(struct peer_finder *finder,
                                                const struct cell_id *id, struct error *err)
{
    if (!finder->known)
        finder->known = xcalloc((size_t)RAT_COUNT * KNOWN_AREAS, sizeof(*finder->known));

    struct served_area *known = &finder->known[id->rat * KNOWN_AREAS + id->area % KNOWN_AREAS];

    if (!known->route || known->area != id->area) {
        const char *name = choose_route(finder->config, id, err);

        *known = (struct served_area){
            id->area, name ? cells_route(finder->cells, finder->config, name) : NULL};
    }
    return known->route;
}

static bool check_route(const struct table_row *row, enum column column,
                        const struct listed_route *route, enum rat rat, struct error *err)
{
    enum protocol needed = technologies[rat].protocol;

    if (!route)
        return bad_value(row, column, err, "no peer or pool has that name; add it to the peers");
    return protocol_serves_like(route->protocol) == needed ||
           bad_value(row, column, err, "that peer speaks %s, and %s cells need one that speaks %s",
                     protocol_name(route->protocol), rat_name(rat), protocol_name(needed));
}

/* A column such as BSC has the planning tool's names, and counts where they are the peers' too. */
const struct listed_route *cell_peer_find(struct peer_finder *finder, const struct table_row *row,
                                          const struct cell_id *id, struct error *err)
{
    enum column column = *row->values[PEER] ? PEER : technologies[id->rat].controller;
    const char *name = row->values[column];
    const struct listed_route *route =
        *name ? cells_route(finder->cells, finder->config, name) : NULL;

    if (!route && !*row->values[PEER])
        return route_by_area(finder, id, err);
    return check_route(row, column, route, id->rat, err) ? route : NULL;
}
