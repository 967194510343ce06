/* Coverage against a brute-force count of points, which uses none of the product's geometry. */
#include <math.h>
#include <stdlib.h>

#include "cbcd/cells/coverage.h"
#include "cbcd/geometry/geojson.h"
#include "tests/cbcd/geometry/oracle.h"
#include "tests/cbcd/plan/fixture.h"

#define DEGREE (M_PI / 180)
#define EARTH_KM 6371.0088
#define HEADER "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m,azimuth,beam_width,coverage\n"
#define POINTS 30000
#define MASTS 24

/* Of all the cells that an alert for that area chooses. */
static struct coverage measure(const char *cells, const char *shapes)
{
    char *body = xasprintf(
        ACTUAL INFO(PARAMETER("cbc:message-id", "4371") TAG("description", "Flood") AREA("%s")),
        shapes);
    struct fixture fixture;
    struct coverage coverage;
    struct error err;
    struct plan plan;

    assert_ok(fixture_open(&fixture, "", cells, &err));
    assert_ok(fixture_plan(&fixture, NULL, body, &plan, &err));

    const struct target *target = &plan.messages[0].target;
    struct selection chosen = selection_new(planner_cell_file(fixture.planner));
    struct edges area = geojson_sketch_edges(&(const char *){plan.messages[0].area}, 1);

    for (size_t i = 0, number = 0; i < target->route_count; i++) {
        for (size_t n = 0; n < target->routes[i].cell_count; n++) {
            ck_assert(cells_find_next(chosen.cells, &target->routes[i].cells[n], &number));
            selection_add(&chosen, number);
        }
    }
    ck_assert(coverage_measure(&chosen, &area, &coverage));
    free(area.items);
    free(chosen.words);
    plan_free(&plan);
    fixture_close(&fixture);
    free(body);
    return coverage;
}

struct mast {
    struct point at;
    double km;
    double azimuth;
    double width;
};

static bool reaches(const struct mast *mast, struct point point)
{
    double from = mast->at.lat * DEGREE;
    double to = point.lat * DEGREE;
    double east = (point.lon - mast->at.lon) * DEGREE;

    if (acos(fmin(sin(from) * sin(to) + cos(from) * cos(to) * cos(east), 1)) * EARTH_KM > mast->km)
        return false;

    double bearing =
        atan2(sin(east) * cos(to), cos(from) * sin(to) - sin(from) * cos(to) * cos(east)) / DEGREE;

    return fabs(remainder(bearing - mast->azimuth, 360)) <= mast->width / 2;
}

/* Points of a box of half a degree, spread evenly by the multiples of two irrational numbers. */
static struct point point_in(struct point corner, unsigned index)
{
    return (struct point){corner.lon + fmod(index * 0.7548776662466927, 1) / 2,
                          corner.lat + fmod(index * 0.5698402909980532, 1) / 2};
}

static const struct {
    struct point corner;
    const char *polygon;
} scenes[] = {
    {{20, 10}, "10,20 10.1,20.5 10.5,20.4 10.25,20.25 10.45,20.05 10,20"},
    {{20, 69}, "69,20 69,20.5 69.5,20.25 69,20"},
    {{179.75, -17}, "-17,179.75 -17,-179.75 -16.5,-179.8 -16.6,179.8 -17,179.75"},
};

START_TEST(circles_and_sectors_are_within_a_point_of_brute_force)
{
    static const double widths[] = {360, 65, 120, 180, 270};
    struct mast masts[MASTS];
    struct figures area = {0};
    struct buf cells = {0};
    double inside = 0, covered = 0, by_gsm = 0;

    buf_printf(&cells, HEADER);
    for (unsigned i = 0; i < MASTS; i++) {
        masts[i] = (struct mast){point_in(scenes[_i].corner, 7 * i + 1), 3 + i % 7, i * 47 % 360,
                                 widths[i % ARRAY_LEN(widths)]};
        buf_printf(&cells, "%s,001,01,1,%u,%f,%f,%.0f,%.0f,%.0f,\n",
                   i % 2 ? "bsc1,GSM" : "pool,LTE", i + 1, masts[i].at.lat,
                   remainder(masts[i].at.lon, 360), masts[i].km * 1000, masts[i].azimuth,
                   masts[i].width);
    }
    figures_add_cap(&area, scenes[_i].polygon);
    for (unsigned n = 0; n < POINTS; n++) {
        struct point point = point_in(scenes[_i].corner, n);
        double weight = figures_hold(&area, point) ? cos(point.lat * DEGREE) : 0;
        bool by[2] = {false, false};

        for (unsigned i = 0; i < MASTS && weight > 0; i++)
            by[i % 2] |= reaches(&masts[i], point);
        inside += weight;
        covered += by[0] || by[1] ? weight : 0;
        by_gsm += by[1] ? weight : 0;
    }

    char *shape = xasprintf(TAG("polygon", "%s"), scenes[_i].polygon);
    struct coverage coverage = measure((char *)cells.data, shape);

    ck_assert(covered / inside > 0.2 && covered / inside < 0.9);
    ck_assert_double_eq_tol(coverage.share, covered / inside, 0.005);
    ck_assert_double_eq_tol(coverage.shares[RAT_GSM], by_gsm / inside, 0.005);
    ck_assert_double_eq_tol(coverage.shares[RAT_NR], 0, 1e-9);
    free(shape);
    figures_free(&area);
    buf_free(&cells);
}
END_TEST

START_TEST(a_large_cell_overshoots_a_small_area)
{
    struct coverage coverage =
        measure(HEADER "bsc1,GSM,001,01,1,1,10,20,30000,,,\n", TAG("circle", "10.1,20 0.2"));

    ck_assert_double_eq_tol(coverage.share, 1, 1e-9);
    ck_assert_double_eq_tol(coverage.area_km2, M_PI * 0.2 * 0.2, 0.002);
    ck_assert_double_eq_tol(coverage.overshoot_km2, M_PI * 30 * 30, 10);
    ck_assert_double_eq_tol(coverage.overshoot_metres, 30000 + 11120 - 200, 200);
}
END_TEST

START_TEST(small_places_far_apart_count_by_their_size)
{
    struct coverage coverage = measure(HEADER "bsc1,GSM,001,01,1,1,10,20,1000,,,\n",
                                       TAG("circle", "10,20 0.5") TAG("circle", "50,25 1"));

    ck_assert_double_eq_tol(coverage.share, 0.2, 0.005);
    ck_assert_double_eq_tol(coverage.overshoot_metres, 500, 10);
}
END_TEST

START_TEST(every_antenna_of_a_cell_counts)
{
    struct coverage coverage = measure(HEADER "bsc1,GSM,001,01,1,1,10,20,1000,,,\n"
                                              "bsc1,GSM,001,01,1,1,10.03,20,1000,,,\n",
                                       TAG("circle", "10,20 5"));

    ck_assert_double_eq_tol(coverage.share, 2.0 / 25, 0.002);
    ck_assert_double_eq(coverage.overshoot_km2, 0);
    ck_assert_double_eq(coverage.overshoot_metres, 0);
}
END_TEST

START_TEST(an_outline_counts_without_its_hole)
{
    struct coverage coverage =
        measure(HEADER "bsc1,GSM,001,01,1,1,,,,,,\"POLYGON((20 10,20.1 10,20.1 10.1,20 10.1,20 10),"
                       "(20.02 10.02,20.07 10.02,20.07 10.07,20.02 10.07,20.02 10.02))\"\n",
                TAG("polygon", "10,20 10,20.2 10.1,20.2 10.1,20 10,20"));

    ck_assert_double_eq_tol(coverage.share, 0.375, 0.003);
}
END_TEST

/* There are as many lines of masts as rows, so rows at even steps would all meet them alike. */
START_TEST(a_grid_of_masts_does_not_fall_in_step_with_the_rows)
{
    const struct point corners[] = {{0, 0}, {0.01, 0}, {0.01, 2.56}, {0, 2.56}};
    struct edge edges[ARRAY_LEN(corners)];

    for (size_t i = 0; i < ARRAY_LEN(corners); i++)
        edges[i] = (struct edge){corners[i], corners[(i + 1) % ARRAY_LEN(corners)]};

    struct scan scan = scan_of_shape(&(struct edges){edges, ARRAY_LEN(edges)}, 256);
    struct intervals *layer = layer_new(&scan);

    for (unsigned i = 0; i < 256; i++)
        layer_add_sector(&scan, layer, (struct circle){{0.005, 0.005 + i * 0.01}, 400}, 0, 0);
    ck_assert_double_eq_tol(layer_km2(&scan, layer, NULL) / (256 * M_PI * 0.4 * 0.4), 1, 0.01);
    layer_free(&scan, layer);
    free(scan.rows);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, circles_and_sectors_are_within_a_point_of_brute_force, 0,
                        ARRAY_LEN(scenes));
    tcase_add_test(tests, a_large_cell_overshoots_a_small_area);
    tcase_add_test(tests, small_places_far_apart_count_by_their_size);
    tcase_add_test(tests, every_antenna_of_a_cell_counts);
    tcase_add_test(tests, an_outline_counts_without_its_hole);
    tcase_add_test(tests, a_grid_of_masts_does_not_fall_in_step_with_the_rows);
}
