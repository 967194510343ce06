#include "cbcd/plan/area.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/plan/fence.h"
#include "cbcd/plan/geojson.h"
#include "cbcd/plan/names.h"

#define NAME_CODE "cbc:area"
#define WHOLE_SHARE 0.999999999 /* of an area that is left after a cut which took nothing */

/* What the <area> elements of one info hold. The words are borrowed. */
struct gathering {
    struct words names;
    struct words outranked; /* names beside a shape */
    bool *regions;          /* of the geocodes */
    struct mention unknown; /* geocodes */
    size_t blank;           /* elements with nothing to go by */
};

static bool pairs_equal(const struct cap_pairs *a, const struct cap_pairs *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (strcmp(a->items[i].name, b->items[i].name) != 0 ||
            strcmp(a->items[i].value, b->items[i].value) != 0)
            return false;
    return a->count == b->count;
}

bool area_is_same(const struct cap_info *a, const struct cap_info *b)
{
    for (size_t i = 0; i < a->area_count && i < b->area_count; i++)
        if (!pairs_equal(&a->areas[i].shapes, &b->areas[i].shapes) ||
            !pairs_equal(&a->areas[i].geocodes, &b->areas[i].geocodes))
            return false;
    return a->area_count == b->area_count;
}

static bool gather_names(const struct cap_pairs *codes, struct words *names, struct error *err)
{
    for (size_t i = 0; i < codes->count; i++) {
        const struct cap_pair *code = &codes->items[i];

        if (strcasecmp(code->name, NAME_CODE) == 0)
            *ARRAY_ADD(names->items, names->count) = code->value;
        else if (strncasecmp(code->name, "cbc:", 4) == 0)
            return unusable(err, "there is no geocode named \"%.64s\"; write " NAME_CODE,
                            code->name);
    }
    return true;
}

/* A code is missed only if no other kind of code stands in for it, as UGC may for SAME. */
static void gather_codes(const struct geocodes *geocodes, const struct cap_pairs *codes,
                         struct gathering *gathering)
{
    bool *known = xcalloc(codes->count, sizeof(*known));
    const char *known_kind = NULL;
    size_t given = 0;

    for (size_t i = 0; i < codes->count; i++) {
        const struct cap_pair *code = &codes->items[i];

        known[i] = strcasecmp(code->name, NAME_CODE) == 0 ||
                   geocodes_mark(geocodes, code, gathering->regions);
        if (known[i] && !known_kind)
            known_kind = code->name;
        given += *code->value != '\0';
    }
    for (size_t i = 0; i < codes->count; i++) {
        const struct cap_pair *code = &codes->items[i];

        if (!known[i] && *code->value && (!known_kind || strcasecmp(code->name, known_kind) == 0))
            mention_add(&gathering->unknown, "%.24s %s", code->name, code->value);
    }
    gathering->blank += given == 0;
    free(known);
}

static bool gather(struct request *request, const struct cap_area *element, struct area *area,
                   struct gathering *gathering, struct error *err)
{
    const struct cap_pairs *shapes = &element->shapes;

    for (size_t i = 0; i < shapes->count; i++)
        if (!drawing_add(&request->geo, &shapes->items[i], &area->drawing, &request->drawn, err))
            return fail_within(err, "%s %zu", shapes->items[i].name, i + 1);
    if (shapes->count == 0)
        gather_codes(&request->planner->geocodes, &element->geocodes, gathering);
    return gather_names(&element->geocodes,
                        shapes->count ? &gathering->outranked : &gathering->names, err);
}

/* They choose no cell, but a wrong one is still an error. */
static bool check_outranked(struct request *request, const struct words *names, struct error *err)
{
    if (names->count == 0)
        return true;

    struct request aside = {.planner = request->planner, .client = request->client};
    struct selection unused = selection_new(&request->planner->cells);
    bool ok = names_select(&aside, names, &unused, err);

    note_add(&request->note, "A shape wins over the " NAME_CODE " in the same <area>.");
    buf_free(&aside.note);
    free(unused.words);
    return ok;
}

static bool make_shape(struct request *request, const bool *regions, struct area *area,
                       struct error *err)
{
    const struct geocodes *geocodes = &request->planner->geocodes;
    struct shapes parts = {0};

    for (size_t i = 0; i < geocodes->region_count; i++)
        if (regions[i])
            shapes_add(&parts, geo_thaw(&request->geo, geocodes->regions[i]));
    area->circles = parts.count == 0 && area->drawing.polygons.count == 0;

    bool ok = drawing_finish(&request->geo, &area->drawing, &request->drawn, &parts, err);

    if (ok && parts.count)
        area->shape = geo_union(&request->geo, &parts);
    free(parts.items);
    return ok;
}

static bool report_gaps(struct request *request, const struct gathering *gathering,
                        const struct area *area, struct error *err)
{
    const char *unknown = gathering->unknown.text;

    if (area->shape || area->named) {
        if (gathering->unknown.count)
            note_add(&request->note, "Left out, as no shape is known for the geocode: %s.",
                     unknown);
        if (area->drawing.spot_count)
            note_add(&request->note, "A circle of radius 0 covers nobody and was left out.");
        if (gathering->blank)
            note_add(&request->note, "An <area> with no shape or geocode was left out.");
        return true;
    }
    if (gathering->unknown.count)
        return unusable(err,
                        "no shape is known for the geocode %s; send a polygon, or have the "
                        "operator add it to the geocodes file",
                        unknown);
    if (area->drawing.spot_count)
        return unusable(err, "a circle of radius 0 covers nobody; give the area to be warned");
    return unusable(err, "it has no area; give a polygon, a circle or a geocode");
}

static void cut_shape(struct request *request, struct area *area)
{
    struct geo *geo = &request->geo;
    const GEOSGeometry *inside =
        geo_common(geo, area->shape, geo_thaw(geo, request->licence->area));

    if (geo_size(geo, inside) >= geo_size(geo, area->shape) * WHOLE_SHARE)
        return;
    area->shape = geo_is_empty(geo, inside) ? NULL : inside;
    area->circles = false;
    area->cut = true;
}

static void select_cells(struct request *request, struct area *area)
{
    bool confined = request->licence->area.data != NULL;

    if (area->shape && confined)
        cut_shape(request, area);
    if (area->shape)
        tiles_select(&request->planner->tiles, &request->geo, area->shape, TILES_BY_COVERAGE,
                     &area->cells);
    if (confined && selection_keep_only(&area->cells, &request->licence->cells))
        area->cut = true;
    if (area->cut)
        note_add(&request->note, "The alert was cut to this CBE's area.");
}

bool area_resolve(struct request *request, const struct cap_info *info, struct area *area,
                  struct error *err)
{
    const struct planner *planner = request->planner;
    struct gathering gathering = {.regions = xcalloc(planner->geocodes.region_count, sizeof(bool))};
    bool ok = true;

    area->cells = selection_new(&planner->cells);
    for (size_t i = 0; ok && i < info->area_count; i++)
        ok = gather(request, &info->areas[i], area, &gathering, err) ||
             fail_within(err, "area %zu", i + 1);
    area->named = gathering.names.count > 0;
    ok = ok && check_outranked(request, &gathering.outranked, err) &&
         names_select(request, &gathering.names, &area->cells, err) &&
         make_shape(request, gathering.regions, area, err) &&
         report_gaps(request, &gathering, area, err);
    if (ok)
        select_cells(request, area);
    free(gathering.names.items);
    free(gathering.outranked.items);
    free(gathering.regions);
    return ok && geo_check(&request->geo, err);
}

void area_free(struct area *area)
{
    free(area->cells.words);
    drawing_free(&area->drawing);
    free(area->geojson);
    buf_free(&area->fence);
}

static bool overlap(struct box a, struct box b)
{
    return a.west <= b.east && b.west <= a.east && a.south <= b.north && b.south <= a.north;
}

static bool seems_swapped(const struct request *request, const GEOSGeometry *shape)
{
    struct box network = request->planner->tiles.boxes[1];
    struct box box = geo_box(&request->geo, shape);

    return !overlap(box, network) &&
           overlap((struct box){box.south, box.west, box.north, box.east}, network);
}

void area_explain_empty(const struct request *request, const struct area *area, struct error *err)
{
    if (area->cut)
        error_set(err, ERROR_FORBIDDEN, "it reaches no cell inside this CBE's area");
    else if (area->shape && seems_swapped(request, area->shape))
        error_set(err, ERROR_UNUSABLE,
                  "no cell is in the area; latitude and longitude seem to be swapped");
    else
        error_set(err, ERROR_UNUSABLE, "no cell is in the area");
}

const char *area_geojson(struct request *request, struct area *area)
{
    if (area->shape && !area->geojson)
        area->geojson = geojson_sketch(&request->geo, area->shape);
    return area->geojson;
}

const struct buf *area_fence(struct request *request, struct area *area)
{
    const struct drawing *drawing = &area->drawing;

    /* Handsets in the named cells would stay silent outside the shape. */
    if (area->fence_tried || area->named)
        return &area->fence;
    area->fence_tried = true;
    if (!(area->circles && fence_circles(drawing->circles, drawing->circle_count, &area->fence)) &&
        !fence_shape(&request->geo, area->shape, &area->fence))
        note_add(&request->note, "The area does not fit into Warning Area Coordinates, so all "
                                 "handsets in its cells show the warning.");
    return &area->fence;
}
