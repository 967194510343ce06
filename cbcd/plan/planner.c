#include "cbcd/plan/planner.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/cap/cap_signature.h"
#include "cbcd/geometry/geojson.h"
#include "cbcd/plan/sentences.h"

static void collect_shape(void *shapes, struct geo *geo, const GEOSGeometry *shape,
                          json_t *properties)
{
    (void)geo, (void)properties;
    shapes_add(shapes, shape);
}

static bool load_area(const struct planner *planner, const char *path, struct cbe_rights *rights,
                      struct error *err)
{
    struct shapes features = {0};
    struct geo geo;

    geo_open(&geo);

    bool ok = geojson_read(&geo, path, collect_shape, &features, err);

    if (ok) {
        const GEOSGeometry *area = geo_union(&geo, &features);

        rights->area = geo_freeze(&geo, area);
        rights->cells = selection_new(&planner->cells);
        tiles_select(&planner->tiles, &geo, area, TILES_BY_POSITION, &rights->cells);
        ok = geo_check(&geo, err) || fail_within(err, "%s", path);
    }
    free(features.items);
    geo_close(&geo);
    return ok;
}

static bool load_all_rights(struct planner *planner, struct error *err)
{
    for (size_t i = 0; i < planner->config->cbe.client_count; i++) {
        const struct client_config *client = &planner->config->cbe.clients[i];
        struct cbe_rights *rights = &planner->all_rights[i];

        if (client->xml_certificate &&
            !cap_signature_load(client->xml_certificate, &rights->xml_certificate, err))
            return fail_within(err, "the xml_certificate of CBE %s", client->name);
        if (client->area && !load_area(planner, client->area, rights, err))
            return fail_within(err, "the area of CBE %s", client->name);
    }
    return true;
}

static struct timing_config timing_of(struct timing_config timing, const struct profile *profile)
{
    if (profile->repetition_period)
        timing.repetition_period = profile->repetition_period;
    if (profile->default_duration)
        timing.default_duration = profile->default_duration;
    if (profile->max_duration)
        timing.max_duration = MIN(timing.max_duration, profile->max_duration);
    timing.default_duration = MIN(timing.default_duration, timing.max_duration);
    return timing;
}

static bool load_files(struct planner *planner, struct error *err)
{
    const struct config *config = planner->config;

    if (!profile_load(config->profile, &planner->profile, err) ||
        !cells_load(config, &planner->cells, err) ||
        (config->geocodes && !geocodes_load(config->geocodes, &planner->geocodes, err)))
        return false;
    planner->timing = timing_of(config->warnings, &planner->profile);
    planner->tiles = tiles_build(&planner->cells);
    return load_all_rights(planner, err);
}

struct planner *planner_load(const struct config *config, struct error *err)
{
    struct planner *planner = xcalloc(1, sizeof(*planner));

    /* ICU loads its rules on first use, which no alert should have to wait for. */
    struct sentences first = sentences_split("", "");

    sentences_free(&first);
    planner->config = config;
    planner->all_rights = xcalloc(config->cbe.client_count, sizeof(*planner->all_rights));
    if (load_files(planner, err))
        return planner;
    planner_free(planner);
    return NULL;
}

void planner_free(struct planner *planner)
{
    if (!planner)
        return;
    for (size_t i = 0; i < planner->config->cbe.client_count; i++) {
        free(planner->all_rights[i].area.data);
        free(planner->all_rights[i].cells.words);
        buf_free(&planner->all_rights[i].xml_certificate);
    }
    free(planner->all_rights);
    geocodes_free(&planner->geocodes);
    tiles_free(&planner->tiles);
    cells_free(&planner->cells);
    profile_free(&planner->profile);
    free(planner);
}

const struct cells *planner_cell_file(const struct planner *planner)
{
    return &planner->cells;
}

const struct profile *planner_profile(const struct planner *planner)
{
    return &planner->profile;
}

const struct target *planner_cells(const struct planner *planner)
{
    return &planner->cells.listed;
}

bool planner_find_cell(const struct planner *planner, const struct cell_id *id,
                       struct circle *coverage)
{
    size_t number;

    if (!cells_find(&planner->cells, id, &number))
        return false;
    *coverage = antenna_circle(&planner->cells.antennas[number]);
    return true;
}

const struct cbe_rights *planner_rights(const struct planner *planner,
                                        const struct client_config *client)
{
    static const struct cbe_rights unlimited;

    if (!client)
        return &unlimited;
    for (size_t i = 0; i < planner->config->cbe.client_count; i++)
        if (strcmp(planner->config->cbe.clients[i].name, client->name) == 0)
            return &planner->all_rights[i];
    return NULL;
}
