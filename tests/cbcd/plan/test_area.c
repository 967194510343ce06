/* Where an alert goes: shapes, geocodes, names, and what a CBE is held to. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cbcd/plan/fixture.h"

#define RUN TAG("headline", "Run") RATED("Severe", "Expected", "Likely")
#define OVER(areas) ACTUAL INFO(RUN areas)
#define POLYGON(points) AREA(TAG("polygon", points))
#define CIRCLE(text) AREA(TAG("circle", text))
#define CODE(name, value) PAIR("geocode", name, value)
#define HOLE(ring) CODE("EXCLUDE_POLYGON", ring)
#define THREAT(circle, state) AREA(TAG("circle", circle) CODE("layer:EC-MSC-SMC:DLC:1.1", state))
#define ROUND_VILLAGE "10.9,19.9 10.9,20.1 11.1,20.1 11.1,19.9"
#define VILLAGE_RING ROUND_VILLAGE " 10.9,19.9"
#define WITH_CODES .settings = "geocodes = \"codes.json\";"

#define TOWN "bsc1:42 iwf:9 pool:257 rnc1:7"
#define VILLAGE "bsc1:43 pool:513"
#define BOTH "bsc1:42,43 iwf:9 pool:257,513 rnc1:7"

static struct error err;

static void describe_cells(const struct planned_message *message, struct buf *out)
{
    char *text = describe_target(&message->target);

    buf_printf(out, "%s", text);
    free(text);
}

static const struct example shapes[] = {
    {OVER(POLYGON(VILLAGE_RING)), .outcome = VILLAGE},
    {OVER(POLYGON("10.9, 19.9\n10.9, 20.1  11.1 ,20.1 10.9,19.9 ")), .outcome = VILLAGE},
    {OVER(POLYGON(ROUND_VILLAGE)), .outcome = VILLAGE, "1 unclosed polygon"},
    {OVER(POLYGON("9.5,19 9.5,21 11.5,19 11.5,21 9.5,19")), .outcome = BOTH,
     "1 self-crossing polygon"},
    {OVER(POLYGON("-90,-180 90,-180 90,180 -90,180 -90,-180")), .outcome = BOTH, "does not fit"},
    {OVER(POLYGON(VILLAGE_RING) CIRCLE("10,20 1")), .outcome = BOTH},
    /* A degree of latitude is 111.195 km, and the cells reach 1 km. */
    {OVER(CIRCLE("12,20 110.21")), .outcome = VILLAGE},
    {OVER(CIRCLE("12,20 110.18")), .outcome = "422", "no cell is in the area"},
    {OVER(CIRCLE("20,10 5")), .outcome = "422", "swapped"},
    {OVER(CIRCLE("120,10 5")), .outcome = "422", "swapped"},
    {OVER(CIRCLE("10,200 5")), .outcome = "422", "no cell is in the area"},
    {OVER(CIRCLE("11,-340 5")), .outcome = VILLAGE, "wrapped over the date line"},
    {OVER(CIRCLE("10,361 5")), .outcome = "422", "out of range"},
    {OVER(AREA(TAG("circle", "10.5,20 100") HOLE(VILLAGE_RING))), .outcome = TOWN, "left out"},
    {OVER(AREA(TAG("circle", "10.5,20 100") HOLE(VILLAGE_RING)) CIRCLE("11,20 1")), .outcome = BOTH,
     "left out"},
    {OVER(AREA(TAG("circle", "10.5,20 100") HOLE(""))), .outcome = BOTH},
    {OVER(AREA(TAG("circle", "10.5,20 100") HOLE("x"))), .outcome = "422",
     "EXCLUDE_POLYGON: point 1"},
    {OVER(AREA(TAG("circle", "11,20 1") HOLE(VILLAGE_RING))), .outcome = "422", "leaves nothing"},
    {OVER(CIRCLE("10.5,20 100") THREAT("10,20 1", "Continued") THREAT("11,20 1", "ended")),
     .outcome = TOWN, "not the wider zones"},
    {OVER(CIRCLE("10,20 1") THREAT("11,20 1", "cancelled")), .outcome = TOWN, "has ended"},
    {OVER(POLYGON("5000,4000 5001,4000 5001,4001")), .outcome = "422",
     "polygon 1: point 1: latitude 5000"},
    {OVER(CIRCLE("10,20 0")), .outcome = "422", "radius 0"},
    {OVER(CIRCLE("10,20 0") CIRCLE("11,20 1")), .outcome = VILLAGE, "radius 0"},
    {OVER(CIRCLE("10,20 -1")), .outcome = "422", "cannot be read"},
    {OVER(CIRCLE("10,20")), .outcome = "422", "cannot be read"},
    {OVER(CIRCLE("10,20 nan")), .outcome = "422", "cannot be read"},
    {OVER(CIRCLE("10,20 20000")), .outcome = "422", "metres"},
    {OVER(POLYGON("10,5,20,5 11,5,20,5 11,5,21,5")), .outcome = "422", "decimal points"},
    {OVER(POLYGON("10,20 11,20")), .outcome = "422", "encloses nothing"},
    {OVER(POLYGON("10,20 10,20 10,20")), .outcome = "422", "encloses nothing"},
    {OVER(POLYGON("10,20 10.1,20.1 10.3,20.3 10,20")), .outcome = "422", "encloses nothing"},
    {OVER(POLYGON("80,0 80,120 80,-120 80,0")), .outcome = "422", "pole"},
    {OVER(CIRCLE("10,20 1") POLYGON("x")), .outcome = "422", "area 2: polygon 1"},
    {OVER(""), .outcome = "422", "no area"},
    {OVER(AREA(TAG("areaDesc", "Everywhere") TAG("polygon", " "))), .outcome = "422", "no area"},
    {OVER(CIRCLE("11,20 1")) INFO(TAG("headline", "Sea") CIRCLE("0,0 1")), .outcome = VILLAGE,
     "Info 2 is not broadcast: no cell"},
};

static const struct example names[] = {
    {OVER(NAMED("network")), .outcome = "bsc1*:42,43 bsc2* iwf*:9 pool*:257,513 rnc1:7",
     "cell file: rnc2."},
    {OVER(NAMED("peer:MME1")), .outcome = "pool*:257,513"},
    {OVER(NAMED("peer:bsc2") NAMED("peer:rnc1")), .outcome = "bsc2* rnc1:7"},
    {OVER(NAMED("peer:rnc2")), .outcome = "422", "lists none"},
    {OVER(NAMED("peer:bsc9")), .outcome = "422", "no peer"},
    {OVER(NAMED("tai:001-01-1")), .outcome = "iwf:9 pool:257"},
    {OVER(NAMED("lai:001-01-23") NAMED("LAI:001-01-0x17")), .outcome = "bsc1:42 rnc1:7"},
    {OVER(NAMED("cgi:001-01-24-43") NAMED("sai:001-01-23-7")), .outcome = "bsc1:43 rnc1:7"},
    {OVER(NAMED("ecgi:001-01-513") NAMED("ncgi:001-01-9")), .outcome = "iwf:9 pool:513"},
    {OVER(NAMED("ncgi:001-01-9") CIRCLE("11,20 1")), .outcome = "bsc1:43 iwf:9 pool:513"},
    {OVER(NAMED("tai:001-01-1") NAMED("tai:001-01-23")), .outcome = "422",
     "\"tai:001-01-23\": the cell file"},
    {OVER(NAMED("ecgi:001-001-513")), .outcome = "422", "no such cell"},
    {OVER(NAMED("cgi:001-01-23")), .outcome = "422", "write cgi:MCC-MNC-LAC-CI"},
    {OVER(NAMED("lai:001-01-23-42")), .outcome = "422", "write lai:MCC-MNC-LAC"},
    {OVER(NAMED("")), .outcome = "422", "write network"},
    {OVER(NAMED("all")), .outcome = "422", "write network"},
    {OVER(AREA(CODE("cbc:zone", "network"))), .outcome = "422", "write cbc:area"},
    {OVER(AREA(TAG("polygon", VILLAGE_RING) CODE("cbc:area", "network"))), .outcome = VILLAGE,
     "shape wins"},
    {OVER(AREA(TAG("polygon", VILLAGE_RING) CODE("cbc:area", "peer:x"))), .outcome = "422",
     "no peer"},
};

static const struct example clients[] = {
    {OVER(NAMED("network")), .outcome = "403", "network-wide", .client = "town"},
    {OVER(NAMED("peer:bsc1")), .outcome = "bsc1:42,43", "only the listed cells of bsc1",
     .client = "town"},
    {OVER(NAMED("peer:bsc2")), .outcome = "403", "network_wide", .client = "town"},
    {OVER(CIRCLE("10,20 1")), .outcome = TOWN, .client = "county"},
    {OVER(CIRCLE("10,20 500")), .outcome = TOWN, "cut to this CBE's area", .client = "county"},
    {OVER(NAMED("network")), .outcome = TOWN, "cut to this CBE's area", .client = "county"},
    {OVER(NAMED("peer:bsc1")), .outcome = "bsc1:42", "cut to this CBE's area", .client = "county"},
    {OVER(NAMED("peer:bsc2")), .outcome = "403", "this CBE's area", .client = "county"},
    {OVER(NAMED("ecgi:001-01-513")), .outcome = "403", "this CBE's area", .client = "county"},
    {OVER(CIRCLE("11,20 5")), .outcome = "403", "this CBE's area", .client = "county"},
    {OVER(CIRCLE("50,50 5")), .outcome = "403", "this CBE's area", .client = "county"},
    {OVER(CIRCLE("10.5,20 5")), .outcome = "422", "no cell is in the area", .client = "county"},
};

static const struct example geocodes[] = {
    {OVER(AREA(CODE("SAME", "001"))), .outcome = "422", "geocode SAME 001"},
    {OVER(AREA(CODE("same", "001"))), .outcome = TOWN,
     "No shape was given, so the geocode same 001 was used in its place; the area has 4 cells.",
     WITH_CODES},
    {OVER(AREA(CODE("UGC", "X2") CODE("FIPS", "9"))), .outcome = VILLAGE, "geocode UGC X2 was",
     WITH_CODES},
    {OVER(AREA(CODE("STATE", "7"))), .outcome = BOTH, "6 cells", WITH_CODES},
    {OVER(AREA(CODE("STATE", "7") HOLE(VILLAGE_RING))), .outcome = TOWN, "4 cells", WITH_CODES},
    {OVER(AREA(CODE("SAME", "001") CODE("SAME", "009"))), .outcome = TOWN, "geocode: SAME 009.",
     WITH_CODES},
    {OVER(AREA(TAG("polygon", "") CODE("SAME", "001"))), .outcome = TOWN, "was empty", WITH_CODES},
    {OVER(AREA(TAG("polygon", VILLAGE_RING) CODE("SAME", "001"))), .outcome = VILLAGE, WITH_CODES},
    {OVER(AREA(TAG("polygon", "10,20 11,20") CODE("SAME", "001"))), .outcome = "422", "nothing",
     WITH_CODES},
    {OVER(AREA(TAG("circle", "10,20 0") CODE("SAME", "001"))), .outcome = "422", "radius 0",
     WITH_CODES},
    {OVER(AREA(CODE("SAME", "003"))), .outcome = "422", "no cell", WITH_CODES},
};

START_TEST(resolves_shapes)
{
    check_example(&shapes[_i], describe_cells);
}
END_TEST

START_TEST(resolves_names)
{
    check_example(&names[_i], describe_cells);
}
END_TEST

START_TEST(holds_a_cbe_to_its_area)
{
    check_example(&clients[_i], describe_cells);
}
END_TEST

/* The third is the country round the town, which lies in its hole. */
START_TEST(resolves_geocodes)
{
    write_file(
        "codes.json",
        "\ufeff{\"type\": \"FeatureCollection\", \"features\": [\n"
        "{\"properties\": {\"SAME\": \"001\", \"STATE\": 7}, \"geometry\": {\"type\": \"Polygon\","
        " \"coordinates\": [[[19.9,9.9,0], [20.1,9.9,0], [20,10.1,0], [19.9,9.9,0]]]}},\n"
        "{\"properties\": {\"UGC \": [\" \", \" X2\u00a0\"], \"STATE\": 7}, \"geometry\": "
        "{\"type\": "
        "\"MultiPolygon\", \"coordinates\": [[[[19.9,10.9], [20.1,10.9], [20,11.1]]]]}},\n"
        "{\"properties\": {\"SAME\": \"003\"}, \"geometry\": {\"type\": \"Polygon\", "
        "\"coordinates\": [[[19,9.5], [21,9.5], [20,10.8]], [[19.9,9.9], [20.1,9.9], [20,10.1]]]}}"
        "]}");
    check_example(&geocodes[_i], describe_cells);
}
END_TEST

static const char *const bad_geojson[][2] = {
    {"{\n\"type\"", "codes.json:2: this is not GeoJSON"},
    {"{\"type\": \"FeatureCollection\", \"features\": []}", "no features"},
    {"{\"type\": \"FeatureCollection\", \"features\": [{\"geometry\": null}]}", "feature 1: its"},
    {"{\"type\": \"Polygon\", \"coordinates\": []}", "encloses nothing"},
    {"{\"type\": \"Polygon\", \"coordinates\": [[1, 2]]}", "[longitude, latitude]"},
    {"{\"type\": \"Polygon\", \"coordinates\": [[[530000, 180000]]]}", "grid metres"},
    {"{\"type\": \"Polygon\", \"coordinates\": [[[0,0], [1,0], [0,1]]]}", "no feature has a code"},
};

START_TEST(refuses_bad_geojson)
{
    struct fixture fixture;

    write_file("codes.json", bad_geojson[_i][0]);
    assert_fails(fixture_open(&fixture, "geocodes = \"codes.json\";", TWO_PLACES, &err),
                 bad_geojson[_i][1]);
}
END_TEST

/* An alert over one polygon, whose i-th point lies `step` * i points round a wavy circle. */
static char *alert_with_points(size_t count, size_t step)
{
    struct buf body = {0};

    buf_printf(&body, ACTUAL "<info><headline>Run</headline><area><polygon>");
    for (size_t i = 0; i <= count; i++) {
        double angle = 2 * M_PI * (double)(i * step % count) / (double)count;
        double radius = 0.5 + 0.02 * sin(200 * angle);

        buf_printf(&body, "%.7f,%.7f ", 10 + radius * sin(angle), 20 + radius * cos(angle));
    }
    buf_printf(&body, "</polygon></area></info>");
    return buf_take_text(&body);
}

START_TEST(takes_50000_points_and_sketches_them)
{
    char *body = alert_with_points(50000, 1);
    struct fixture fixture;
    struct plan plan;

    assert_ok(fixture_open(&fixture, NULL, TWO_PLACES, &err));
    assert_ok(fixture_plan(&fixture, NULL, body, &plan, &err));

    json_t *sketch = json_loads(plan.messages[0].area, 0, NULL);
    json_t *ring = json_array_get(json_array_get(json_object_get(sketch, "coordinates"), 0), 0);

    ck_assert_uint_eq(target_cell_count(&plan.messages[0].target), 4);
    ck_assert_uint_gt(plan.messages[0].cbs.coordinates_len, 0);
    ck_assert(json_array_size(ring) >= 400 && json_array_size(ring) <= 2000);
    json_decref(sketch);
    plan_free(&plan);
    fixture_close(&fixture);
    free(body);
}
END_TEST

START_TEST(refuses_shapes_past_a_limit)
{
    char *crossing = alert_with_points(5000, 2001);
    char *huge = alert_with_points(250000, 1);
    struct buf many = {0};

    buf_printf(&many, ACTUAL "<info><area>");
    for (int i = 0; i <= 2000; i++)
        buf_printf(&many, TAG("circle", "10,20 1"));
    buf_printf(&many, "</area></info>");
    check_example(&(struct example){crossing, .outcome = "422", "limit of 5000 times"},
                  describe_cells);
    check_example(&(struct example){huge, .outcome = "422", "limit of 250000 points"},
                  describe_cells);
    check_example(&(struct example){(char *)many.data, .outcome = "422", "limit of 2000"},
                  describe_cells);
    free(crossing);
    free(huge);
    buf_free(&many);
}
END_TEST

static void describe_extras(const struct planned_message *message, struct buf *out)
{
    buf_printf(out, "%u octets, %s", message->cbs.coordinates_len,
               message->area ? "sketched" : "no sketch");
}

static const struct example extras[] = {
    {OVER(CIRCLE("10,20 1") CIRCLE("11,20 1")), .outcome = "20 octets, sketched"},
    {OVER(POLYGON(VILLAGE_RING)), .outcome = "24 octets, sketched"},
    {OVER(POLYGON("9,19 9,20 12,20 12,19 9,19") POLYGON("9,21 9,20 12,20 12,21 9,21")),
     .outcome = "24 octets, sketched"},
    {OVER(NAMED("peer:pool")), .outcome = "0 octets, no sketch"},
    {OVER(CIRCLE("10,20 1") NAMED("tai:001-01-2")), .outcome = "0 octets, sketched"},
    {OVER(CIRCLE("10,20 1") PARAMETER("cbc:etws", "test")), .outcome = "0 octets, sketched"},
};

START_TEST(fences_and_sketches_what_is_drawn)
{
    check_example(&extras[_i], describe_extras);
}
END_TEST

START_TEST(codes_coordinates)
{
    struct buf out = {0};

    coordinates_add_circle(&out, (struct point){.lat = -33.875, .lon = 151.25}, 2500);
    assert_octets(out.data, out.len, "30284fd27fae38e000a0");
    out.len = 0;
    coordinates_add_polygon(&out, (struct point[]){{-180, -90}, {180, 90}, {0, 0}}, 3);
    assert_octets(out.data, out.len, "204c00000000000fffffffffff800002000000");
    buf_free(&out);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, resolves_shapes, 0, ARRAY_LEN(shapes));
    tcase_add_loop_test(tests, resolves_names, 0, ARRAY_LEN(names));
    tcase_add_loop_test(tests, holds_a_cbe_to_its_area, 0, ARRAY_LEN(clients));
    tcase_add_loop_test(tests, resolves_geocodes, 0, ARRAY_LEN(geocodes));
    tcase_add_loop_test(tests, refuses_bad_geojson, 0, ARRAY_LEN(bad_geojson));
    tcase_add_test(tests, takes_50000_points_and_sketches_them);
    tcase_add_test(tests, refuses_shapes_past_a_limit);
    tcase_add_loop_test(tests, fences_and_sketches_what_is_drawn, 0, ARRAY_LEN(extras));
    tcase_add_test(tests, codes_coordinates);
}
