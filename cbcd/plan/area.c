#include "cbcd/plan/area.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/geometry/fence.h"
#include "cbcd/geometry/geojson.h"
#include "cbcd/plan/names.h"

#define NAME_CODE "cbc:area"
#define HOLE_CODE "EXCLUDE_POLYGON"         /* of the German weather service */
#define THREAT_CODE "layer:EC-MSC-SMC:DLC:" /* of Environment Canada, before its version */
#define WHOLE_SHARE 0.999999999 /* of an area that is left after a cut which took nothing */

/* What the <area> elements of one info hold. The words are borrowed. */
struct area_contents {
    struct words names;
    struct words outranked;   /* names beside a shape */
    bool *regions;            /* of the geocodes */
    struct name_list unknown; /* geocodes */
    struct name_list used;    /* the geocodes that stand in for a shape */
    bool lacks_shape;         /* beside one of those, a polygon or circle was empty */
    size_t blank;             /* elements with nothing to go by */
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

static bool is_hole(const struct cap_pair *code)
{
    return strcasecmp(code->name, HOLE_CODE) == 0;
}

static bool is_threat_code(const struct cap_pair *code)
{
    return strncasecmp(code->name, THREAT_CODE, strlen(THREAT_CODE)) == 0;
}

enum threat {
    NO_THREAT_AREA,
    THREAT_ACTIVE,
    THREAT_OVER,
};

static enum threat threat_of(const struct cap_area *element)
{
    for (size_t i = 0; i < element->geocodes.count && element->shapes.count; i++) {
        const char *value = element->geocodes.items[i].value;

        if (!is_threat_code(&element->geocodes.items[i]))
            continue;
        if (strcasecmp(value, "issued") == 0 || strcasecmp(value, "continued") == 0)
            return THREAT_ACTIVE;
        if (strcasecmp(value, "ended") == 0 || strcasecmp(value, "cancelled") == 0)
            return THREAT_OVER;
    }
    return NO_THREAT_AREA;
}

/* The forecast zones beside a threat area only say which zones it touches. */
static enum threat choose_elements(struct plan_run *run, const struct cap_info *info)
{
    size_t counts[THREAT_OVER + 1] = {0};

    for (size_t i = 0; i < info->area_count; i++)
        counts[threat_of(&info->areas[i])]++;
    if (counts[THREAT_ACTIVE] && counts[NO_THREAT_AREA])
        note_add(&run->note, "The threat area is warned, and not the wider zones beside it.");
    if (counts[THREAT_OVER])
        note_add(&run->note, "A threat area that has ended was left out.");
    return counts[THREAT_ACTIVE] ? THREAT_ACTIVE : NO_THREAT_AREA;
}

/* A code is missed only if no other kind of code stands in for it, as UGC may for SAME. */
static void gather_codes(const struct geocodes *geocodes, const struct cap_area *element,
                         bool *regions, struct area_contents *contents)
{
    const struct cap_pairs *codes = &element->geocodes;
    bool *known = xcalloc(codes->count, sizeof(*known));
    const char *known_kind = NULL;
    size_t given = 0;

    for (size_t i = 0; i < codes->count; i++) {
        const struct cap_pair *code = &codes->items[i];
        bool has_region = geocodes_mark(geocodes, code, regions);

        known[i] = has_region || strcasecmp(code->name, NAME_CODE) == 0;
        if (has_region)
            name_list_add(&contents->used, "%.24s %s", code->name, code->value);
        contents->lacks_shape |= has_region && element->has_empty_shape;
        if (known[i] && !known_kind)
            known_kind = code->name;
        given += *code->value != '\0';
    }
    for (size_t i = 0; i < codes->count; i++) {
        const struct cap_pair *code = &codes->items[i];

        if (!known[i] && *code->value && !is_hole(code) &&
            (!known_kind || strcasecmp(code->name, known_kind) == 0))
            name_list_add(&contents->unknown, "%.24s %s", code->name, code->value);
    }
    contents->blank += given == 0;
    free(known);
}

static bool check_shape_is_given(const struct plan_run *run, const struct cap_area *element,
                                 struct error *err)
{
    if (!run->client || !run->client->require_shape || element->shapes.count)
        return true;
    for (size_t i = 0; i < element->geocodes.count; i++) {
        const struct cap_pair *code = &element->geocodes.items[i];

        if (*code->value && strcasecmp(code->name, NAME_CODE) != 0)
            return unusable(err,
                            "%s, and require_shape does not let the geocode %.32s %.32s stand in "
                            "for one; draw the area to be warned",
                            element->has_empty_shape ? "its polygon or circle is empty"
                                                     : "it has no polygon or circle",
                            code->name, code->value);
    }
    return true;
}

static bool draw_element(struct plan_run *run, const struct cap_area *element,
                         struct drawing *drawing, bool *regions, struct area_contents *contents,
                         struct error *err)
{
    const struct cap_pairs *shapes = &element->shapes;

    for (size_t i = 0; i < shapes->count; i++)
        if (!drawing_add(&run->geo, &shapes->items[i], drawing, &run->drawn, err))
            return fail_within(err, "%s %zu", shapes->items[i].name, i + 1);
    if (shapes->count == 0)
        gather_codes(&run->planner->geocodes, element, regions, contents);
    return true;
}

/* Gives NULL if nothing is drawn and no region is marked. `regions` may be NULL. */
static bool unite(struct plan_run *run, const struct drawing *drawing, const bool *regions,
                  const GEOSGeometry **shape, struct error *err)
{
    const struct geocodes *geocodes = &run->planner->geocodes;
    struct shapes parts = {0};

    for (size_t i = 0; regions && i < geocodes->region_count; i++)
        if (regions[i])
            shapes_add(&parts, geo_thaw(&run->geo, geocodes->regions[i]));

    bool ok = drawing_finish(&run->geo, drawing, &run->drawn, &parts, err);

    *shape = ok && parts.count ? geo_union(&run->geo, &parts) : NULL;
    free(parts.items);
    return ok;
}

static bool draw_holes(struct plan_run *run, const struct cap_pairs *codes, struct drawing *holes,
                       struct error *err)
{
    for (size_t i = 0; i < codes->count; i++)
        if (is_hole(&codes->items[i]) && *codes->items[i].value &&
            !drawing_add(&run->geo, &codes->items[i], holes, &run->drawn, err))
            return fail_within(err, HOLE_CODE);
    return true;
}

/* The holes are cut from this element alone, because another may cover them. */
static bool draw_with_holes(struct plan_run *run, const struct cap_area *element,
                            const struct drawing *holes, struct area *area,
                            struct area_contents *contents, struct error *err)
{
    struct geo *geo = &run->geo;
    bool *regions = xcalloc(run->planner->geocodes.region_count, sizeof(*regions));
    struct drawing drawing = {0};
    const GEOSGeometry *rings[2] = {0};
    bool ok = draw_element(run, element, &drawing, regions, contents, err) &&
              unite(run, &drawing, regions, &rings[0], err) &&
              unite(run, holes, NULL, &rings[1], err);

    if (ok && rings[0]) {
        ok = crossings_check(geo, &(struct shapes){rings, 2}, &run->drawn.overlaps, err);
        if (ok)
            shapes_add(&area->drawing.polygons,
                       outline_with_holes(geo, &(struct shapes){rings, 2}));
        note_add(&run->note, "What " HOLE_CODE " encloses is left out, except for cells that "
                             "also reach the rest of the area.");
    }
    drawing_free(&drawing);
    free(regions);
    return ok;
}

static bool gather(struct plan_run *run, const struct cap_area *element, struct area *area,
                   struct area_contents *contents, struct error *err)
{
    struct drawing holes = {0};
    bool ok =
        check_shape_is_given(run, element, err) && draw_holes(run, &element->geocodes, &holes, err);

    if (ok && holes.polygons.count)
        ok = draw_with_holes(run, element, &holes, area, contents, err);
    else if (ok)
        ok = draw_element(run, element, &area->drawing, contents->regions, contents, err);
    drawing_free(&holes);
    return ok && gather_names(&element->geocodes,
                              element->shapes.count ? &contents->outranked : &contents->names, err);
}

/* They choose no cell, but a wrong one is still an error. */
static bool check_outranked(struct plan_run *run, const struct words *names, struct error *err)
{
    if (names->count == 0)
        return true;

    struct plan_run aside = {.planner = run->planner, .client = run->client};
    struct selection unused = selection_new(&run->planner->cells);
    bool ok = names_select(&aside, names, &unused, err);

    note_add(&run->note, "A shape wins over the " NAME_CODE " in the same <area>.");
    buf_free(&aside.note);
    free(unused.words);
    return ok;
}

static bool make_shape(struct plan_run *run, const struct area_contents *contents,
                       struct area *area, struct error *err)
{
    area->circles = contents->used.count == 0 && area->drawing.polygons.count == 0;
    if (!unite(run, &area->drawing, contents->regions, &area->shape, err))
        return false;
    return !area->shape || !geo_is_empty(&run->geo, area->shape) ||
           unusable(err, HOLE_CODE " leaves nothing of the area");
}

static bool report_gaps(struct plan_run *run, const struct area_contents *contents,
                        const struct area *area, struct error *err)
{
    const char *unknown = contents->unknown.text;

    if (area->shape || area->named) {
        if (contents->unknown.count)
            note_add(&run->note, "Left out, as no shape is known for the geocode: %s.", unknown);
        if (area->drawing.spot_count)
            note_add(&run->note, "A circle of radius 0 covers nobody and was left out.");
        if (contents->blank)
            note_add(&run->note, "An <area> with no shape or geocode was left out.");
        return true;
    }
    if (contents->unknown.count)
        return unusable(err,
                        "no shape is known for the geocode %s; send a polygon, or have the "
                        "operator add it to the geocodes file",
                        unknown);
    if (area->drawing.spot_count)
        return unusable(err, "a circle of radius 0 covers nobody; give the area to be warned");
    return unusable(err, "it has no area; give a polygon, a circle or a geocode");
}

/* Its coordinates are signed as they were drawn, so only its cells can be cut to the CBE's area. */
static bool is_signed_by_cbe(const struct cap_alert *alert)
{
    for (size_t i = 0; i < alert->info_count; i++)
        if (cap_value(&alert->infos[i].parameters, SIGNED_PARAMETER))
            return true;
    return false;
}

static void cut_shape(struct plan_run *run, struct area *area)
{
    struct geo *geo = &run->geo;
    const GEOSGeometry *inside = geo_common(geo, area->shape, geo_thaw(geo, run->rights->area));

    if (geo_size(geo, inside) >= geo_size(geo, area->shape) * WHOLE_SHARE)
        return;
    area->shape = geo_is_empty(geo, inside) ? NULL : inside;
    area->cut = true;
    if (is_signed_by_cbe(run->alert))
        return;
    area->outline = area->shape;
    area->circles = false;
}

static void select_cells(struct plan_run *run, struct area *area)
{
    bool confined = run->rights->area.data != NULL;

    area->outline = area->shape;
    if (area->shape && confined)
        cut_shape(run, area);
    if (area->shape)
        tiles_select(&run->planner->tiles, &run->geo, area->shape, TILES_BY_COVERAGE, &area->cells);
    if (confined && selection_keep_only(&area->cells, &run->rights->cells))
        area->cut = true;
    if (area->cut)
        note_add(&run->note, "The alert was cut to this CBE's area.");
}

/* A geocode is often a whole county where a few streets were meant, so the sender is told. */
static void note_stand_ins(struct plan_run *run, const struct area_contents *contents,
                           const struct area *area)
{
    if (contents->used.count == 0)
        return;

    struct target target = selection_target(&area->cells);
    size_t cells = target_cell_count(&target);

    target_free(&target);
    note_add(&run->note, "%s, so the geocode %s was used in its place; the area has %zu cell%s.",
             contents->lacks_shape ? "The polygon or circle was empty" : "No shape was given",
             contents->used.text, cells, plural(cells));
}

bool area_resolve(struct plan_run *run, const struct cap_info *info, struct area *area,
                  struct error *err)
{
    const struct planner *planner = run->planner;
    struct area_contents contents = {.regions =
                                         xcalloc(planner->geocodes.region_count, sizeof(bool))};
    enum threat wanted = choose_elements(run, info);
    size_t wrapped = run->drawn.repairs.wrapped;
    bool ok = true;

    area->cells = selection_new(&planner->cells);
    for (size_t i = 0; ok && i < info->area_count; i++)
        ok = threat_of(&info->areas[i]) != wanted ||
             gather(run, &info->areas[i], area, &contents, err) ||
             fail_within(err, "area %zu", i + 1);
    area->named = contents.names.count > 0;
    ok = ok && check_outranked(run, &contents.outranked, err) &&
         names_select(run, &contents.names, &area->cells, err) &&
         make_shape(run, &contents, area, err) && report_gaps(run, &contents, area, err);
    if (ok) {
        select_cells(run, area);
        note_stand_ins(run, &contents, area);
    }
    if (run->drawn.repairs.wrapped > wrapped)
        note_add(&run->note, "Longitudes beyond 180 degrees were wrapped over the date line.");
    free(contents.names.items);
    free(contents.outranked.items);
    free(contents.regions);
    return ok && geo_check(&run->geo, err);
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

static bool seems_swapped(const struct plan_run *run, const GEOSGeometry *shape)
{
    struct box network = run->planner->tiles.boxes[1];
    struct box box = geo_box(&run->geo, shape);

    return !overlap(box, network) &&
           overlap((struct box){box.south, box.west, box.north, box.east}, network);
}

void area_explain_empty(const struct plan_run *run, const struct area *area, struct error *err)
{
    if (area->cut)
        error_set(err, ERROR_FORBIDDEN, "it reaches no cell inside this CBE's area");
    else if (area->shape && seems_swapped(run, area->shape))
        error_set(err, ERROR_UNUSABLE,
                  "no cell is in the area; latitude and longitude seem to be swapped");
    else
        error_set(err, ERROR_UNUSABLE, "no cell is in the area");
}

const char *area_geojson(struct plan_run *run, struct area *area)
{
    if (area->shape && !area->geojson)
        area->geojson = geojson_sketch(&run->geo, area->shape);
    return area->geojson;
}

const struct buf *area_fence(struct plan_run *run, struct area *area)
{
    const struct drawing *drawing = &area->drawing;

    /* Handsets in the named cells would stay silent outside the shape. */
    if (area->fence_tried || area->named)
        return &area->fence;
    area->fence_tried = true;
    if (area->outline != area->shape)
        note_add(&run->note, "Its coordinates are signed, so they are sent as they were drawn.");
    if (!(area->circles && fence_circles(drawing->circles, drawing->circle_count, &area->fence)) &&
        !fence_shape(&run->geo, area->outline, &area->fence))
        note_add(&run->note, "The area does not fit into Warning Area Coordinates, so all "
                             "handsets in its cells show the warning.");
    return &area->fence;
}
