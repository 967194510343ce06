#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/geometry/extent.h"
#include "cbcd/ledger/revise.h"
#include "cbcd/store/pack.h"

struct places {
    struct target *targets;
    char **sketches; /* NULL for a place that has no shape */
    size_t count;
};

void remainder_pack_places(const struct plan *plan, struct buf *out)
{
    for (size_t i = 0; i < plan->message_count; i++) {
        const struct planned_message *place = &plan->messages[i];
        const char *sketch = place->area ? place->area : "";

        field_pack(out, place->packed_target.data, place->packed_target.len);
        field_pack(out, sketch, strlen(sketch));
    }
}

static struct places unpack_places(struct db *db, struct reader in)
{
    struct places places = {0};
    size_t sketch_count = 0;

    while (in.left && !in.overrun) {
        struct target target = {0};

        if (!target_unpack(field_unpack(&in), &target))
            db_damaged(db, "the area of an Update");

        struct reader sketch = field_unpack(&in);

        *ARRAY_ADD(places.targets, places.count) = target;
        *ARRAY_ADD(places.sketches, sketch_count) =
            sketch.left ? xasprintf("%.*s", (int)sketch.left, (const char *)sketch.data) : NULL;
    }
    return places;
}

/* Marks the cells of the route that the target has too. True if it has all that the peer serves. */
static bool mark_common(const struct target_route *route, const struct target *target, bool *common)
{
    for (size_t i = 0; i < target->route_count; i++) {
        const struct target_route *other = &target->routes[i];

        if (strcmp(other->name, route->name) != 0)
            continue;
        for (size_t n = 0; n < route->cell_count; n++)
            common[n] |=
                other->everywhere || bsearch(&route->cells[n], other->cells, other->cell_count,
                                             sizeof(*other->cells), cell_id_compare);
        return other->everywhere;
    }
    return false;
}

static void add_common_cells(const struct target_route *route, const struct places *places,
                             struct target *out)
{
    struct target_route kept = {route->name, false,
                                xcalloc(route->cell_count, sizeof(*route->cells)), 0};
    bool *common = xcalloc(route->cell_count, sizeof(*common));

    for (size_t i = 0; i < places->count; i++)
        kept.everywhere |= mark_common(route, &places->targets[i], common) && route->everywhere;
    for (size_t i = 0; i < route->cell_count; i++)
        if (common[i])
            kept.cells[kept.cell_count++] = route->cells[i];
    if (kept.cell_count || kept.everywhere)
        target_add_copy(out, &kept);
    free(kept.cells);
    free(common);
}

/* A message that a waiting update was to replace still ends when that one starts. */
static int64_t end_of(const struct message *old, struct message_list words)
{
    for (size_t i = 0; i < words.count; i++)
        if (words.items[i]->id == old->yields_to && words.items[i]->starts < old->expires)
            return words.items[i]->starts;
    return old->expires;
}

static void add_remainder(const struct message *old, int64_t ends, const struct places *places,
                          struct plan *plan)
{
    struct planned_message planned = {.cbs = old->cbs,
                                      .period = old->period,
                                      .starts = old->starts,
                                      .primary_ends = old->primary_ends,
                                      .ends = ends};
    struct buf fence = {0};

    memcpy(planned.language, old->language, sizeof(planned.language));
    for (size_t i = 0; i < old->target.route_count; i++)
        add_common_cells(&old->target.routes[i], places, &planned.target);

    bool meets = extent_cut(old->area, places->sketches, places->count, &planned.area,
                            old->cbs.coordinates_len ? &fence : NULL);

    if (fence.len) {
        planned.cbs.coordinates_len = (uint16_t)fence.len;
        memcpy(planned.cbs.coordinates, fence.data, fence.len);
    }
    buf_free(&fence);
    if (!old->damaged && planned.target.route_count && (meets || !old->cbs.coordinates_len)) {
        *ARRAY_ADD(plan->messages, plan->message_count) = planned;
    } else {
        target_free(&planned.target);
        free(planned.area);
    }
}

struct plan remainder_plan(struct change *change, struct message_list words,
                           const struct buf *places)
{
    struct places kept =
        unpack_places(change->db, (struct reader){places->data, places->len, false});
    struct plan plan = {.action = PLAN_BROADCAST};

    for (size_t i = 0; i < words.count; i++) {
        int64_t ends = end_of(words.items[i], words);

        if (ends > change->now)
            add_remainder(words.items[i], ends, &kept, &plan);
    }
    for (size_t i = 0; i < kept.count; i++) {
        target_free(&kept.targets[i]);
        free(kept.sketches[i]);
    }
    free(kept.targets);
    free(kept.sketches);
    return plan;
}
