/* Seeded areas over seeded cells, against brute force. Each loop index is a seed. */
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cbcd/geometry/oracle.h"
#include "tests/cbcd/plan/fixture.h"

#define SEEDS 60
#define CELLS 1200
#define SAMPLES 600
#define LAST_CODED_LON (180 - 360.0 / (1 << 22))

struct scene {
    unsigned short seed[3];
    struct point middle;
    double span; /* degrees of latitude each way */
    struct circle cells[CELLS];
    struct figures area;
    struct fixture site;
    char *body;
};

static struct error err;

static double between(struct scene *scene, double low, double high)
{
    return low + (high - low) * erand48(scene->seed);
}

static double wrapped(double lon)
{
    return lon - 360 * round(lon / 360);
}

static struct point random_point(struct scene *scene, double reach)
{
    double lat = scene->middle.lat + between(scene, -reach, reach);

    return (struct point){scene->middle.lon +
                              between(scene, -reach, reach) / cos(scene->middle.lat * M_PI / 180),
                          lat};
}

static void add_cells(struct scene *scene)
{
    struct buf csv = {0};

    buf_printf(&csv, CELL_HEADER);
    for (size_t i = 0; i < CELLS; i++) {
        struct circle *cell = &scene->cells[i];
        double largest = fmin(35000, scene->span * METRES_PER_DEGREE / 4);

        cell->centre = random_point(scene, scene->span);
        cell->metres = i % 5 ? round(largest * pow(between(scene, 0, 1), 3)) : 0;
        buf_printf(&csv, "%s,LTE,1,1,1,%zu,%.10f,%.10f,%.0f\n", i % 3 ? "pool" : "iwf", i,
                   cell->centre.lat, wrapped(cell->centre.lon), cell->metres);
    }
    assert_ok(fixture_open(&scene->site, NULL, (const char *)csv.data, &err));
    buf_free(&csv);
}

/* A circle, or a star whose points lie at random distances from its centre. */
static void add_figure(struct scene *scene, double size, struct buf *body)
{
    struct point centre = random_point(scene, scene->span / 2);
    size_t corners = (size_t)exp(between(scene, 0, log(300)));
    const char *tag = corners < 4 ? "circle" : "polygon";
    double roughness = between(scene, 0, 0.8);
    struct buf text = {0};

    if (corners < 4)
        buf_printf(&text, "%.8f,%.8f %.4f", centre.lat, wrapped(centre.lon),
                   size * METRES_PER_DEGREE / 1000);
    for (size_t i = 0; corners >= 4 && i < corners; i++) {
        double angle = 2 * M_PI * ((double)i + between(scene, 0, 0.9)) / (double)corners;
        double reach = size * between(scene, 1 - roughness, 1);

        buf_printf(&text, "%s%.8f,%.8f", i ? " " : "", centre.lat + reach * sin(angle),
                   wrapped(centre.lon + reach * cos(angle)));
    }
    figures_add_cap(&scene->area, (const char *)text.data);
    buf_printf(body, "<%s>%s</%s>", tag, (const char *)text.data, tag);
    buf_free(&text);
}

/* Every third scene lies on the date line, and every fourth has more figures than a fence can. */
static struct scene *make_scene(int seed)
{
    struct scene *scene = xcalloc(1, sizeof(*scene));
    size_t figures = seed % 4 ? (size_t)seed % 4 : 25;
    struct buf body = {0};

    memcpy(scene->seed, (unsigned short[]){1, (unsigned short)seed, 2}, sizeof(scene->seed));
    scene->span = exp(between(scene, log(0.005), log(5)));
    scene->middle.lat = between(scene, -70, 70);
    scene->middle.lon = seed % 3 ? between(scene, -180, 180) : 180;
    add_cells(scene);
    buf_printf(&body, ACTUAL "<info><headline>Run</headline><area>");
    for (size_t i = 0; i < figures; i++)
        add_figure(scene, scene->span * between(scene, 0.2, 0.5) / sqrt((double)figures), &body);
    buf_printf(&body, "</area></info>");
    scene->body = buf_take_text(&body);
    return scene;
}

static void free_scene(struct scene *scene)
{
    fixture_close(&scene->site);
    figures_free(&scene->area);
    free(scene->body);
    free(scene);
}

static void check_cells(const struct scene *scene, const struct target *target)
{
    /* What docs/cap.md allows a circle, which is the coarser kind of figure. */
    double doubt = fmax(0.5, 0.00004 * scene->span / 2 * METRES_PER_DEGREE);
    bool chosen[CELLS] = {0};

    for (size_t i = 0; i < target->route_count; i++)
        for (size_t j = 0; j < target->routes[i].cell_count; j++)
            chosen[target->routes[i].cells[j].cell] = true;
    for (size_t i = 0; i < CELLS; i++) {
        const struct circle *cell = &scene->cells[i];
        double distance = figures_distance(&scene->area, cell->centre, cell->metres);

        if (chosen[i] != (distance <= cell->metres))
            ck_assert_msg(fabs(distance - cell->metres) < doubt && (distance > 0 || !cell->metres),
                          "cell %zu of %.0f m lies %.2f m away", i, cell->metres, distance);
    }
}

static void assert_inside(const struct figures *fence, struct point point)
{
    point.lon = wrapped(point.lon);
    if (point.lon < LAST_CODED_LON && !figures_hold(fence, point))
        ck_abort_msg("%.8f,%.8f is outside the fence", point.lat, point.lon);
}

/* A circle's rim, or a polygon's corners and a point on each of its edges. */
static void check_border(struct scene *scene, const struct figure *figure,
                         const struct figures *fence)
{
    for (int bearing = 0; figure->count == 1 && bearing < 360; bearing += 7)
        assert_inside(fence,
                      globe_rim((struct circle){figure->points[0], figure->metres}, bearing));
    for (size_t i = 0; i < figure->count; i++) {
        struct point a = figure->points[i];
        struct point b = figure->points[(i + 1) % figure->count];
        double share = between(scene, 0, 1);

        assert_inside(fence, a);
        assert_inside(fence, (struct point){a.lon + share * (b.lon - a.lon),
                                            a.lat + share * (b.lat - a.lat)});
    }
}

static void check_fence(struct scene *scene, const struct cbs_message *message)
{
    double overshoot = 30 + scene->span * METRES_PER_DEGREE / 2;
    struct figures fence = {0};
    size_t points = 0;

    figures_add_coordinates(&fence, message->coordinates, message->coordinates_len);
    for (size_t i = 0; i < fence.count; i++)
        points += fence.items[i].count;
    ck_assert(fence.count >= 1 && fence.count <= 10 && points <= 100);
    for (size_t i = 0; i < scene->area.count; i++)
        check_border(scene, &scene->area.items[i], &fence);
    for (size_t i = 0; i < SAMPLES; i++) {
        struct point point = random_point(scene, 1.5 * scene->span);

        if (figures_hold(&scene->area, point))
            assert_inside(&fence, point);
        else if (figures_hold(&fence, point))
            ck_assert_double_lt(figures_distance(&scene->area, point, overshoot), overshoot);
    }
    figures_free(&fence);
}

START_TEST(cells_and_fence_match_brute_force)
{
    struct scene *scene = make_scene(_i);
    struct plan plan;

    assert_ok(fixture_plan(&scene->site, NULL, scene->body, &plan, &err));
    check_cells(scene, &plan.messages[0].target);
    check_fence(scene, &plan.messages[0].cbs);
    plan_free(&plan);
    free_scene(scene);
}
END_TEST

/* Half a ring, 1 degree out and 0.9 in. Its outside is smooth, or has spikes of 0.05. */
START_TEST(the_fence_keeps_close_to_a_detailed_border)
{
    struct buf body = {0};
    struct figures fence = {0};
    struct fixture site;
    struct plan plan;

    buf_printf(&body, ACTUAL "<info><headline>Run</headline><area><polygon>");
    for (int i = -2000; i <= 2000; i++) {
        double reach = i < 0 ? 0.9 : 1 + _i * (i % 2) * 0.05;
        double angle = abs(i) * M_PI / 2000;

        buf_printf(&body, "%.7f,%.7f ", 10 + reach * sin(angle), 20 + reach * cos(angle));
    }
    buf_printf(&body, "</polygon></area></info>");
    assert_ok(fixture_open(&site, NULL, TWO_PLACES, &err));
    assert_ok(fixture_plan(&site, NULL, (const char *)body.data, &plan, &err));
    figures_add_coordinates(&fence, plan.messages[0].cbs.coordinates,
                            plan.messages[0].cbs.coordinates_len);
    ck_assert(figures_hold(&fence, (struct point){.lat = 11, .lon = 20}));
    ck_assert(!figures_hold(&fence, (struct point){.lat = 11.08, .lon = 20}));
    ck_assert(!figures_hold(&fence, (struct point){.lat = 10.8, .lon = 20}));
    figures_free(&fence);
    plan_free(&plan);
    fixture_close(&site);
    buf_free(&body);
}
END_TEST

struct lane {
    const struct scene *scene;
    const struct target *expected;
    int agreed;
};

#define ROUNDS 10

static void *plan_often(void *context)
{
    struct lane *lane = context;

    for (int i = 0; i < ROUNDS; i++) {
        struct error own;
        struct plan plan;

        if (fixture_plan(&lane->scene->site, "lab", lane->scene->body, &plan, &own))
            lane->agreed += target_equal(&plan.messages[0].target, lane->expected);
        plan_free(&plan);
    }
    return NULL;
}

START_TEST(two_threads_share_a_planner)
{
    struct scene *scene = make_scene(3);
    struct plan plan;
    pthread_t thread;

    assert_ok(fixture_plan(&scene->site, NULL, scene->body, &plan, &err));

    struct lane lanes[2] = {{scene, &plan.messages[0].target, 0},
                            {scene, &plan.messages[0].target, 0}};

    ck_assert_int_eq(pthread_create(&thread, NULL, plan_often, &lanes[0]), 0);
    plan_often(&lanes[1]);
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    ck_assert(lanes[0].agreed == ROUNDS && lanes[1].agreed == ROUNDS);
    plan_free(&plan);
    free_scene(scene);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, cells_and_fence_match_brute_force, 0, SEEDS);
    tcase_add_loop_test(tests, the_fence_keeps_close_to_a_detailed_border, 0, 2);
    tcase_add_test(tests, two_threads_share_a_planner);
}
