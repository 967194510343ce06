/*
 * Alerts that authorities really sent, each at its own time over a grid of cells round its area.
 * They are not the project's to ship, so this is skipped unless they lie beside the source tree.
 */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/file.h"
#include "cbs/pages.h"
#include "tests/cbcd/geometry/oracle.h"
#include "tests/cbcd/plan/fixture.h"

#define EXIT_SKIPPED 77 /* as Automake reads it */
#define GRID_SIDE 14
#define MAX_GRIDS 4
#define MAX_MESSAGES 4

/* The shape that a sample's geocode is given. */
#define REGION_CAP "10,20 10,21 11,20 10,20"
#define REGION_JSON "[[[20,10], [21,10], [20,11], [20,10]]]"

#define TWO "headline", "description"
#define ALL "headline", "description", "instruction"

/* The message of the info block with the same index. */
struct expected {
    unsigned id;
    /* The elements, or the parameter, that make up its text. Last words may follow a "|". */
    const char *text[3];
};

static const struct sample {
    const char *file;
    struct expected messages[MAX_MESSAGES];
    const char *refusal;
    const char *note;
    const char *geocodes; /* the properties of the region */
    const char *profile;
    enum plan_action action; /* where there are no messages */
    bool unblocked;          /* as if it had no BLOCKCHANNEL */
} samples[] = {
    {"au-bom-storm-prefixed", .refusal = "no shape is known for the geocode"},
    {"au-bom-storm-prefixed", {{4396, {TWO}}}, .geocodes = "\"AMOC-AreaCode\": \"NSW_PW002\""},
    {"be-meteoalarm-four-languages",
     {{4396, {TWO}}, {4397, {TWO}}, {4397, {TWO}}, {4397, {TWO}}},
     .geocodes = "\"NUTS2\": \"BE21\""},
    {"br-inmet-repeated-vertices", .messages = {{4396, {ALL}}}},
    {"ca-eccc-allclear-update", .action = PLAN_END, .note = "all-clear"},
    {"ca-eccc-minorchange-update",
     {{4396, {ALL}}, {4397, {"headline", "instruction"}}},
     .note = "too long"},
    {"ca-eccc-minorchange-update", .profile = "canada", .note = "WirelessImmediate"},
    {"ca-naad-wpam-two-signatures", .messages = {{4396, {TWO}}, {4397, {TWO}}}},
    {"de-dwd-storm-update-73-areas", {{4396, {ALL}}}, .note = "WARNCELLID", .profile = "de-alert"},
    {"demo-exercise-quake-circle", .messages = {{4381, {ALL}}}},
    {"gdacs-cyclone-antimeridian", .messages = {{4396, {TWO}}}},
    {"il-ims-hebrew-empty-polygons",
     {{4396, {TWO}}, {4397, {TWO}}},
     .geocodes = "\"EMMA_ID\": \"IL043\"",
     .note = "EMMA_ID IL042"},
    {"mx-sasmex-quake-in-atom", .messages = {{4375, {ALL}}}},
    {"mx-sasmex-quake-in-atom", {{4352, {ALL}}}, .profile = "etws"},
    {"mx-smn-cyclone-update",
     {{4396, {"headline", "description|fín de semana.", "instruction"}}},
     .note = "too long"},
    {"oasis-homeland-no-area-shape", .refusal = "it has no area"},
    {"oasis-quake-update-zero-circle", .action = PLAN_END},
    {"ru-roshydromet-antimeridian", .messages = {{4396, {TWO}}}},
    {"se-krisinformation-out-of-order", .refusal = "encloses nothing"},
    {"tw-cwa-quake-report-bom",
     {{4396, {TWO}}},
     .note = "radius 0",
     .geocodes = "\"Taiwan_Geocode_103\": \"10015\""},
    {"tw-cwa-quake-report-bom", .profile = "etws", .note = "too low for ETWS"},
    {"tw-cwa-rain-cancel-with-info", .action = PLAN_END},
    {"tw-cwa-storm-cmamtext", .messages = {{4377, {"CMAMtext"}}}},
    {"tw-cwb-tsunami-test",
     {{4380, {TWO}}},
     .geocodes = "\"Taiwan_Geocode_100\": [\"1000212\", \"1001402\"]"},
    {"uk-ea-flood-alert",
     {{4376, {"description|has been issued.", "instruction|family photographs)."}}},
     .note = "the instruction after"},
    {"uk-ea-flood-alert", {{4378, {"description"}}}, .note = "does not send it", .profile = "uk"},
    {"uk-ea-flood-cancel", .action = PLAN_END},
    {"us-ipaws-blockchannel-cmas-audio", .note = "BLOCKCHANNEL"},
    {"us-ipaws-cancel-no-info-signed", .action = PLAN_END},
    {"us-nws-8253-vertices", .note = "BLOCKCHANNEL"},
    {"us-nws-8253-vertices", {{4396, {TWO}}}, .unblocked = true},
    {"us-nws-blizzard-cap11-empty-polygon", {{4378, {ALL}}}, .geocodes = "\"FIPS6\": \"027031\""},
    {"us-nws-hurricane-update-long-text", .note = "BLOCKCHANNEL"},
    {"us-nws-hurricane-update-long-text",
     {{4372, {"headline", "description|* STORM SURGE"}}},
     .unblocked = true},
    {"us-tsunami-cancellation-as-update", .action = PLAN_END},
    {"us-tsunami-warning-update",
     {{4372, {"description", "instruction"}}},
     .geocodes = "\"UGC\": \"AKZ185\""},
    {"us-usgs-quake-latin1-signed", .refusal = "radius 0"},
};

struct grid {
    struct circle cells[MAX_GRIDS * GRID_SIDE * GRID_SIDE];
    size_t count;
    struct figures area;
};

static struct error err;
static char *folder;

static struct cap_alert *read_sample(const struct sample *sample)
{
    char *path = xasprintf("%s/%s.xml", folder, sample->file);
    struct buf xml = {0};

    assert_ok(file_read(path, (size_t)CAP_MAX_OCTETS, &xml, &err));
    for (char *at; sample->unblocked && (at = strstr((char *)xml.data, "BLOCKCHANNEL"));)
        *at = 'C';

    struct cap_alert *alert = cap_parse(xml.data, xml.len, &err);

    assert_ok(alert);
    buf_free(&xml);
    free(path);
    return alert;
}

/* It reaches a quarter beyond the figure on each side. */
static void add_grid(struct grid *grid, const struct figure *figure)
{
    struct box box = globe_box((struct circle){figure->points[0], figure->metres});

    for (size_t i = 1; i < figure->count; i++) {
        struct point at = figure->points[i];

        box = (struct box){fmin(box.west, at.lon), fmin(box.south, at.lat), fmax(box.east, at.lon),
                           fmax(box.north, at.lat)};
    }
    for (int row = 0; row < GRID_SIDE; row++) {
        for (int column = 0; column < GRID_SIDE; column++) {
            double lat = box.south + (box.north - box.south) * (1.5 * row / (GRID_SIDE - 1) - 0.25);
            double lon = box.west + (box.east - box.west) * (1.5 * column / (GRID_SIDE - 1) - 0.25);
            double metres = fmin(round((box.north - box.south) * 2000), 30000);

            grid->cells[grid->count++] = (struct circle){{remainder(lon, 360), lat}, metres};
        }
    }
}

static void lay_grid(const struct sample *sample, const struct cap_alert *alert, struct grid *grid)
{
    bool drawn = sample->messages[0].id && !sample->geocodes;
    struct buf csv = {0};

    for (size_t i = 0; drawn && i < alert->infos[0].area_count; i++)
        for (size_t j = 0; j < alert->infos[0].areas[i].shapes.count; j++)
            figures_add_cap(&grid->area, alert->infos[0].areas[i].shapes.items[j].value);
    if (!drawn)
        figures_add_cap(&grid->area, REGION_CAP);
    for (size_t i = 0; i < grid->area.count; i += 1 + grid->area.count / MAX_GRIDS)
        add_grid(grid, &grid->area.items[i]);
    buf_printf(&csv, CELL_HEADER);
    for (size_t i = 0; i < grid->count; i++)
        buf_printf(&csv, "pool,LTE,001,01,1,%zu,%.10f,%.10f,%.0f\n", i, grid->cells[i].centre.lat,
                   grid->cells[i].centre.lon, grid->cells[i].metres);
    write_file("cells.csv", (const char *)csv.data);
    buf_free(&csv);
}

static void open_site(const struct sample *sample, struct fixture *site)
{
    char *region = xasprintf("{\"properties\": {%s}, \"geometry\": {\"type\": \"Polygon\", "
                             "\"coordinates\": " REGION_JSON "}}",
                             sample->geocodes ? sample->geocodes : "\"a\": \"b\"");
    char *settings = xasprintf("geocodes = \"region.json\"; profile = \"%s\";",
                               sample->profile ? sample->profile : "generic");

    write_file("region.json", region);
    assert_ok(fixture_open(site, settings, NULL, &err));
    free(region);
    free(settings);
}

static void check_cells(const struct grid *grid, const struct target *target)
{
    struct buf expected = {0};
    char *actual = describe_target(target);

    for (size_t i = 0; i < grid->count; i++) {
        const struct circle *cell = &grid->cells[i];

        if (figures_distance(&grid->area, cell->centre, cell->metres) <= cell->metres)
            buf_printf(&expected, "%s%zu", expected.len ? "," : "pool:", i);
    }
    ck_assert_uint_lt(target_cell_count(target), grid->count);
    ck_assert_pstr_eq(actual, (const char *)expected.data);
    buf_free(&expected);
    free(actual);
}

static void add_without_spaces(struct buf *out, const char *text, const char *end)
{
    for (; text < end; text++)
        buf_add(out, text, !isspace((unsigned char)*text));
}

static void add_field(struct buf *out, const struct cap_info *info, const char *field)
{
    const char *bar = strchrnul(field, '|');
    char *name = xasprintf("%.*s", (int)(bar - field), field);
    const char *value =
        cap_value(cap_is_info_element(name) ? &info->elements : &info->parameters, name);

    ck_assert_ptr_nonnull(value);

    const char *end = *bar ? strstr(value, bar + 1) : strchr(value, '\0');

    ck_assert_msg(end, "no \"%s\"", field);
    add_without_spaces(out, value, *bar ? end + strlen(bar + 1) : end);
    free(name);
}

static void check_text(const struct expected *expected, const struct cap_info *info,
                       const struct cbs_content *content)
{
    char language[3];
    char *text = cbs_text_decode(content, language);
    struct buf shown = {0};
    struct buf written = {0};

    ck_assert_ptr_nonnull(text);
    add_without_spaces(&shown, text, strchr(text, '\0'));
    for (size_t i = 0; i < ARRAY_LEN(expected->text) && expected->text[i]; i++)
        add_field(&written, info, expected->text[i]);
    ck_assert_msg(shown.len && shown.len == written.len &&
                      memcmp(shown.data, written.data, shown.len) == 0,
                  "the text is %.1500s", text);
    buf_free(&shown);
    buf_free(&written);
    free(text);
}

static void check_plan(const struct sample *sample, const struct cap_alert *alert,
                       const struct grid *grid, const struct plan *plan)
{
    size_t count = 0;

    while (count < MAX_MESSAGES && sample->messages[count].id)
        count++;
    ck_assert_int_eq(plan->action, count ? PLAN_BROADCAST : sample->action);
    ck_assert_uint_eq(plan->message_count, count);
    if (sample->note)
        assert_contains(plan->note, sample->note);
    for (size_t i = 0; i < count; i++) {
        const struct planned_message *message = &plan->messages[i];

        ck_assert_uint_eq(message->cbs.message_id, sample->messages[i].id);
        ck_assert(message->cbs.has_primary || message->cbs.coordinates_len > 0);
        check_text(&sample->messages[i], &alert->infos[i], &message->cbs.content);
        check_cells(grid, &message->target);
    }
}

START_TEST(plans_a_real_alert)
{
    const struct sample *sample = &samples[_i];
    struct cap_alert *alert = read_sample(sample);
    int64_t now = MAX(alert->name.sent, alert->info_count ? alert->infos[0].effective : 0);
    struct grid grid = {0};
    struct fixture site;
    struct plan plan;

    lay_grid(sample, alert, &grid);
    open_site(sample, &site);
    if (sample->refusal) {
        assert_fails(plan_make(site.planner, NULL, alert, now, &plan, &err), sample->refusal);
    } else {
        assert_ok(plan_make(site.planner, NULL, alert, now, &plan, &err));
        check_plan(sample, alert, &grid, &plan);
        plan_free(&plan);
    }
    fixture_close(&site);
    figures_free(&grid.area);
    cap_free(alert);
}
END_TEST

/* Before main, which would leave its scratch folder behind. */
__attribute__((constructor)) static void find_samples(void)
{
    const char *source = getenv("CBCD_SOURCE");

    folder = xasprintf("%s/../shared/cap", source ? source : ".");
    if (access(folder, R_OK) != 0) {
        printf("skipped: there is no folder %s\n", folder);
        exit(EXIT_SKIPPED);
    }
}

void add_tests(TCase *tests)
{
    cap_init();
    tcase_add_loop_test(tests, plans_a_real_alert, 0, ARRAY_LEN(samples));
}
