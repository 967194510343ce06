/* The size of a map, for the worst picture that the daemon could send. */
#include <stdio.h>

#include "cbcctl/markup.h"
#include "cbcd/admin/picture.h"
#include "tests/support/support.h"

static json_t *ring_of(unsigned corners)
{
    json_t *ring = json_array();

    for (unsigned i = 0; i < 2 * corners; i++)
        json_array_append_new(ring, json_real(0.5));
    return json_pack("[o]", ring);
}

/* The pixels change in runs of `_i`, so that both the finest and a coarser grid are drawn. */
START_TEST(a_map_stays_under_two_megabytes)
{
    json_t *ground = json_array();
    json_t *antennas = json_array();
    char row[PICTURE_WIDTH];

    for (int y = 0; y < PICTURE_MAX_HEIGHT; y++) {
        for (int x = 0; x < PICTURE_WIDTH; x++)
            row[x] = "ocpwf"[(x / _i + y) % 5];
        json_array_append_new(ground, json_stringn(row, sizeof(row)));
    }
    for (int i = 0; i < PICTURE_MAX_ANTENNAS; i++)
        json_array_append_new(
            antennas, json_pack("{s:s, s:o, s:f, s:o}", "cell", "ncgi:001-001-68719476735", "peer",
                                json_sprintf("%0100d", i), "radius_m", 5000.0, "outline",
                                ring_of(PICTURE_MAX_EDGES / PICTURE_MAX_ANTENNAS)));

    json_t *picture = json_pack("{s:f, s:f, s:o, s:o, s:o}", "east", 1.0, "north", 1.0, "ground",
                                ground, "antennas", antennas, "area", ring_of(PICTURE_MAX_EDGES));

    ck_assert(freopen("map.svg", "w", stdout));
    print_svg(picture);
    ck_assert_int_gt(ftell(stdout), 1000000);
    ck_assert_int_lt(ftell(stdout), 2000000);
    json_decref(picture);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_map_stays_under_two_megabytes, 1, 5);
}
