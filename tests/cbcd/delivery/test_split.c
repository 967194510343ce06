/* Seeded networks: whatever their shape, the requests fit and no eNB is in two of them. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/adapter.h"
#include "cbcd/delivery/split.h"
#include "tests/support/support.h"

#define NODES 1500
#define AREAS 40

static unsigned next_random(unsigned *seed, unsigned below)
{
    return (unsigned)rand_r(seed) % below;
}

/* Most eNBs lie in one tracking area; `straying` in a thousand of their cells lie in the next. */
static struct target_route make_network(unsigned *seed, unsigned straying)
{
    struct target_route route = {0};

    for (uint32_t node = 0; node < NODES; node++) {
        uint32_t area = next_random(seed, AREAS);

        for (uint32_t sector = 0; sector < 3; sector++)
            *ARRAY_ADD(route.cells, route.cell_count) = (struct cell_id){
                .rat = RAT_LTE,
                .plmn = {1, 1, 2},
                .node = node,
                .cell = node << 8 | sector,
                .area = area + (next_random(seed, 1000) < straying),
            };
    }
    return route;
}

static size_t encoded_size(const struct scope *scope)
{
    const struct peer_config peer = {0};
    const struct request request = {.kind = REQUEST_RESET, .scope = *scope};
    struct buf pdu = {0};
    struct error err;

    assert_ok(adapter_sbc.encode(&peer, &request, 0, &pdu, &err));

    size_t size = pdu.len;

    buf_free(&pdu);
    return size;
}

static void assert_areas_are_whole(const struct scope *scope, const struct target_route *listed)
{
    bool named[AREAS + 1] = {false};
    size_t reached = 0;

    for (size_t i = 0; i < scope->count; i++)
        named[scope->cells[i].area] = true;
    for (size_t i = 0; i < listed->cell_count; i++)
        reached += named[listed->cells[i].area];
    ck_assert_uint_eq(reached, scope->count);
}

static void assert_sound(const struct scopes *scopes, const struct scope *chosen,
                         const struct split_rules *rules)
{
    const struct scope *request_of_node[NODES] = {NULL};
    size_t total = 0;
    size_t faults = 0;

    for (const struct scope *scope = scopes->items; scope < scopes->items + scopes->count;
         scope++) {
        ck_assert_uint_le(encoded_size(scope), rules->room + 64);
        if (scope->by_area)
            assert_areas_are_whole(scope, rules->listed);
        for (size_t i = 0; i < scope->count; i++) {
            const struct cell_id *cell = &scope->cells[i];

            faults += cell_index(chosen->cells, chosen->count, cell) == chosen->count;
            faults += i > 0 && cell_id_compare(cell - 1, cell) >= 0;
            faults += request_of_node[cell->node] && request_of_node[cell->node] != scope;
            request_of_node[cell->node] = scope;
        }
        total += scope->count;
    }
    ck_assert_uint_eq(faults, 0);
    ck_assert_uint_eq(total, chosen->count);
}

START_TEST(requests_fit_and_keep_each_enb_whole)
{
    unsigned seed = (unsigned)_i;
    struct target_route listed = make_network(&seed, (unsigned)_i % 4 * 3);
    struct area_sizes sizes = area_sizes_of(&(struct target){&listed, 1});
    const struct split_rules rules = {500 + next_random(&seed, 8000), &sizes, &listed};
    struct scope chosen = {0};

    for (size_t i = 0; i < listed.cell_count; i++)
        if (listed.cells[i].area % 3 || next_random(&seed, 4))
            *ARRAY_ADD(chosen.cells, chosen.count) = listed.cells[i];

    struct scopes scopes = split_cells(chosen.cells, chosen.count, &rules);

    assert_sound(&scopes, &chosen, &rules);
    ck_assert(_i % 4 || scopes.items[0].by_area);
    scopes_free(&scopes);
    free(chosen.cells);
    free(sizes.areas);
    free(listed.cells);
}
END_TEST

START_TEST(each_area_is_counted_once_in_any_order_of_cells)
{
    unsigned seed = (unsigned)_i;
    struct target_route routes[] = {make_network(&seed, 0), make_network(&seed, 500)};
    struct area_sizes sizes = area_sizes_of(&(struct target){routes, 2});
    size_t expected[AREAS + 1] = {0};

    for (const struct target_route *route = routes; route < routes + 2; route++)
        for (size_t i = 0; i < route->cell_count; i++)
            expected[route->cells[i].area]++;
    ck_assert_uint_eq(sizes.count, AREAS + 1);
    for (uint32_t area = 0; area <= AREAS; area++) {
        const struct cell_id cell = {.rat = RAT_LTE, .plmn = {1, 1, 2}, .area = area};

        ck_assert_uint_eq(area_index(&sizes, &cell), area);
        ck_assert_uint_eq(area_size(&sizes, &cell), expected[area]);
    }
    free(sizes.areas);
    free(routes[0].cells);
    free(routes[1].cells);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_area_is_counted_once_in_any_order_of_cells, 0, 4);
    tcase_add_loop_test(tests, requests_fit_and_keep_each_enb_whole, 0, 24);
}
