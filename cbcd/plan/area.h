/* From an info block's <area> elements to cells. */
#ifndef CBCD_PLAN_AREA_H
#define CBCD_PLAN_AREA_H

#include "cbcd/plan/planner.h"

struct area {
    struct selection cells;      /* may be empty */
    const GEOSGeometry *shape;   /* NULL if it is given only by name */
    const GEOSGeometry *outline; /* what the coordinates must hold */
    struct drawing drawing;
    bool named;   /* wholly or in part */
    bool circles; /* the outline is just the drawing's circles */
    bool cut;     /* to the client's area */
    /* These are made when first asked for. */
    char *geojson;
    struct buf fence;
    bool fence_tried;
};

/* Whether the two blocks give their areas in the same words, as translations do. */
bool area_is_same(const struct cap_info *a, const struct cap_info *b);

/* `area` starts as {0}, and the caller frees it either way. */
bool area_resolve(struct plan_run *run, const struct cap_info *info, struct area *area,
                  struct error *err);
void area_free(struct area *area);

/* Sets the reason why an area has no cell. */
void area_explain_empty(const struct plan_run *run, const struct area *area, struct error *err);

/* NULL if it has no shape. */
const char *area_geojson(struct plan_run *run, struct area *area);

/* Its Warning Area Coordinates. Empty if they could not hold all of it. */
const struct buf *area_fence(struct plan_run *run, struct area *area);

#endif
