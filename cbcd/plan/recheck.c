/* Whether what was planned earlier still holds under this planner. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/plan/identifier.h"
#include "cbcd/plan/planner.h"
#include "cbcd/runtime/sha256.h"

/* Nothing tells where a cell stands that has left the cell file, so that one stays. */
static bool is_allowed(const struct planner *planner, const struct cbe_rights *rights,
                       const struct cell_id *cell)
{
    size_t number = 0;

    return !rights->area.data || !cells_find(&planner->cells, cell, &number) ||
           selection_has(&rights->cells, number);
}

struct target planner_allowed_cells(const struct planner *planner,
                                    const struct client_config *client, uint16_t message_id,
                                    const struct target *target)
{
    const struct cbe_rights *rights = planner_rights(planner, client);
    struct target allowed = {0};

    for (size_t i = 0; i < target->route_count && identifier_is_allowed(message_id, client); i++) {
        const struct target_route *route = &target->routes[i];
        struct target_route kept = {.everywhere =
                                        route->everywhere && client_reaches_unlisted_cells(client),
                                    .cells = xcalloc(route->cell_count, sizeof(*route->cells))};

        for (size_t n = 0; n < route->cell_count; n++)
            if (is_allowed(planner, rights, &route->cells[n]))
                kept.cells[kept.cell_count++] = route->cells[n];
        if (kept.cell_count || kept.everywhere) {
            kept.name = xstrdup(route->name);
            *ARRAY_ADD(allowed.routes, allowed.route_count) = kept;
        } else {
            free(kept.cells);
        }
    }
    return allowed;
}

static void describe_route(const struct target_route *route, struct buf *out)
{
    buf_printf(out, "%s %d %zu\n", route->name, route->everywhere, route->cell_count);
    for (size_t i = 0; i < route->cell_count; i++)
        buf_printf(out, "%s %u\n", cell_id_label(&route->cells[i]).text,
                   (unsigned)route->cells[i].area);
}

static void describe_message(const struct planned_message *message, struct buf *out)
{
    const struct cbs_message *cbs = &message->cbs;

    buf_printf(out, "%u %d %u %u %zu %zu %u %" PRId64 " %" PRId64 " %" PRId64 "\n", cbs->message_id,
               cbs->has_primary, cbs->warning_type, cbs->content.dcs,
               (size_t)cbs->content.page_count, (size_t)cbs->coordinates_len, message->period,
               message->starts, message->primary_ends, message->ends);
    for (size_t i = 0; i < cbs->content.page_count; i++)
        buf_add(out, cbs->content.pages[i].octets, CBS_PAGE_OCTETS);
    buf_add(out, cbs->coordinates, cbs->coordinates_len);
    for (size_t i = 0; i < message->target.route_count; i++)
        describe_route(&message->target.routes[i], out);
}

char *plan_digest(const struct plan *plan)
{
    uint8_t digest[SHA256_DIGEST_LENGTH] = {plan->all_clear};

    for (size_t i = 0; i < plan->message_count; i++) {
        struct buf text = {0};

        buf_add(&text, digest, sizeof(digest));
        describe_message(&plan->messages[i], &text);
        sha256(text.data, text.len, digest);
        buf_free(&text);
    }
    return text_of_octets(digest, sizeof(digest));
}
