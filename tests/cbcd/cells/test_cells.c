/* The cell file, as people and their tools save it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/cbcd/plan/fixture.h"

#define FULL_HEADER "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m,azimuth,beam_width,coverage,node\n"
#define CLEAN CELL_HEADER "pool,LTE,001,01,7,513,10.5,-20.25,1500\n"

static struct error err;

static const char *const forms[] = {
    CLEAN,
    "\ufeffPEER,Rat,MCC,MNC,Area,Cell,Lat,Lon,RADIUS_M\r\nMME1,lte,001,01,7,513,10.5,-20.25,1500",
    "Radius (m),Name,Longitude,Latitude,Cell ID,area,mnc,mcc,Technology,peer\r"
    "1500,\"Caf\xe9, \"\"A\"\"\nroof\",-20.25,10.5,0x201,0X7,1,1,4G,pool\r",
    "sep=;\nCells of March;;;\n\npeer;rat;mcc;mnc;area;cell;lat;lon;radius_m;\n;;;;;;;;;\n\n"
    "# a remark\npool;LTE;1;1;7;513,0;10,5;-20,25;1500,0;\n",
    "peer\trat\tmcc\tmnc\tarea\tcell\tlat\tlon\tradius_m\tnote\n"
    " pool\u00a0\t\"LTE \"\t001\t01\t7\t513\t10.5\t-20.25\t1.5E3\n",
    CELL_HEADER "\"pool\",\"LTE\",\"001\",\"01\",\"7\",\"513\",\"10,5\",\"-20,25\",\"1500\",,\n",
    FULL_HEADER "pool,LTE,001,01,7,513,10.5,-20.25,1500,,360,,\n",
};

static void assert_clean_cell(void)
{
    struct fixture fixture;
    struct circle coverage;

    assert_ok(fixture_open(&fixture, NULL, NULL, &err));

    const struct target *all = planner_cells(fixture.planner);
    struct cell_id id = all->routes[0].cells[0];

    ck_assert_uint_eq(target_cell_count(all), 1);
    ck_assert_str_eq(all->routes[0].name, "pool");
    ck_assert_str_eq(cell_id_label(&id).text, "ecgi:001-01-513");
    ck_assert(id.area == 7 && id.node == 2);
    ck_assert(planner_find_cell(fixture.planner, &id, &coverage));
    ck_assert(coverage.centre.lat == 10.5 && coverage.centre.lon == -20.25);
    ck_assert_double_eq(coverage.metres, 1500);
    id.cell++;
    ck_assert(!planner_find_cell(fixture.planner, &id, &coverage));
    fixture_close(&fixture);
}

START_TEST(another_form_gives_the_same_cell)
{
    write_file("cells.csv", forms[_i]);
    assert_clean_cell();
}
END_TEST

START_TEST(reads_utf16)
{
    FILE *file = fopen("cells.csv", "w");

    ck_assert_ptr_nonnull(file);
    fputs("\xff\xfe", file);
    for (const char *text = CLEAN; *text; text++)
        fwrite((char[]){*text, 0}, 2, 1, file);
    ck_assert_int_eq(fclose(file), 0);
    assert_clean_cell();
}
END_TEST

START_TEST(orders_cells_and_restores_zeros)
{
    struct fixture fixture;

    assert_ok(fixture_open(&fixture, NULL,
                           FULL_HEADER "iwf,5G,1,2,16777215,68719476735,0,0,0,,,,77\n"
                                       "iwf,4G,1,003,1,2,0,0,0\n"
                                       "iwf,4G,1,03,1,3,0,0,0\n",
                           &err));

    const struct cell_id *cells = planner_cells(fixture.planner)->routes[0].cells;

    ck_assert_str_eq(cell_id_label(&cells[0]).text, "ecgi:001-03-3");
    ck_assert_str_eq(cell_id_label(&cells[1]).text, "ecgi:001-003-2");
    ck_assert_str_eq(cell_id_label(&cells[2]).text, "ncgi:001-002-68719476735");
    ck_assert_uint_eq(cells[2].node, 77);
    fixture_close(&fixture);
}
END_TEST

static const char *const bad[][2] = {
    {"", "cells.csv:1: the header has no columns named rat, mcc"},
    {"Title\npeer;rat;mcc;area;cell;lat;lon;radius_m\n",
     "cells.csv:2: the header has no column named mnc"},
    {"peer,rat,mcc,mnc,area,cell,Cell,coverage\n", "two columns are named cell"},
    {"peer,rat,mcc,mnc,area,cell,coverage\npool,LTE,1,1,1,1\n", "column lat is empty or missing"},
    {CLEAN "\nmme9,LTE,1,1,1,1,0,0,1", "cells.csv:4: column peer is \"mme9\": no peer or pool"},
    {CLEAN "#N/A,LTE,1,1,1,1,0,0,1", "column peer is \"#N/A\""},
    {CLEAN "bsc1,LTE,1,1,1,1,0,0,1", "speaks cbsp, and LTE cells need one that speaks sbc"},
    {CLEAN "pool,6G,1,1,1,1,0,0,1", "cells.csv:3: column rat is \"6G\""},
    {CLEAN "pool,LTE,1,3,1,1,0,0,1", "column mnc is \"3\": two configured PLMNs"},
    {CLEAN "pool,LTE,1,02,1,1,0,0,1", "no network of the plmn setting"},
    {CLEAN "bsc1,GSM,1,1,1,65536,0,0,1", "column cell is \"65536\": write a whole number"},
    {CLEAN "iwf,NR,1,1,1,1.2E+10,0,0,1", "all its digits"},
    {CLEAN "pool,LTE,1,1,1.000,1,0,0,1", "column area"},
    {CLEAN "iwf,LTE,1,1,8,513,0,0,1", "cells.csv:3: column cell: ecgi:001-01-513 is on line 2"},
    {CLEAN "pool,LTE,1,1,1,1,139,35,1", "swapped"},
    {CLEAN "pool,LTE,1,1,1,1,nan,35,1", "column lat"},
    {CLEAN "pool,LTE,1,1,1,1,0,0,2 km", "no unit"},
    {CLEAN "pool,LTE,1,1,1,1,0,0,-1", "from 0 to 300000"},
    {CLEAN "pool,LTE,1,1,1,1,0,0,\"1,500\"", "thousands separator"},
    {CLEAN "pool,LTE,1,1,1,1,10,5,20,5,1", "11 values and the header 9"},
    {CLEAN "pool,\"LTE,1,1,1,1,0,0,1\nx\n", "cells.csv:3: a quotation mark is never closed"},
    {FULL_HEADER "pool,LTE,1,1,1,1,0,0,1,,120", "column azimuth is empty"},
    {FULL_HEADER "pool,LTE,1,1,1,1,,,,,,POINT(1 2)", "POLYGON or MULTIPOLYGON"},
    {FULL_HEADER "pool,LTE,1,1,1,1,,,,,,POLYGON((1 2", "column coverage"},
    {FULL_HEADER "pool,LTE,1,1,1,1,,,,,,POLYGON EMPTY", "encloses nothing"},
    {FULL_HEADER "pool,LTE,1,1,1,1,10,20,,,,\"POLYGON((10 20,10.1 20,10 20.1,10 20))\"",
     "longitude first"},
};

START_TEST(names_the_line_and_column_of_a_bad_row)
{
    struct fixture fixture;

    assert_fails(fixture_open(&fixture, NULL, bad[_i][0], &err), bad[_i][1]);
}
END_TEST

/* On one mast: sectors to the north and south, a circle, and an outline that lies to the east. */
static const char *const coverages[][2] = {
    {"10.03,20 0.1", "pool:1,3"}, {"9.97,20 0.1", "pool:2,3"}, {"10,20.03 0.1", "pool:3"},
    {"10,20.1 0.1", "pool:4"},    {"10,20 0.1", "pool:1,2,3"}, {"10,20 50", "pool:1,2,3,4"},
};

START_TEST(coverage_is_a_circle_a_sector_or_an_outline)
{
    char *body =
        xasprintf(ACTUAL INFO(TAG("headline", "Run") AREA(TAG("circle", "%s"))), coverages[_i][0]);
    struct fixture fixture;
    struct plan plan;

    assert_ok(fixture_open(&fixture, NULL,
                           FULL_HEADER "pool,LTE,1,1,1,1,10,20,5000,350,120\n"
                                       "pool,LTE,1,1,1,2,10,20,5000,180,65\n"
                                       "pool,LTE,1,1,1,3,10,20,5000,90,0\n"
                                       "pool,LTE,1,1,1,4,10,20,,,,"
                                       "\"POLYGON((20.05 10,20.2 9.9,20.2 10.1,20.05 10))\"\n",
                           &err));
    assert_ok(fixture_plan(&fixture, NULL, body, &plan, &err));

    char *cells = describe_target(&plan.messages[0].target);

    ck_assert_str_eq(cells, coverages[_i][1]);
    free(cells);
    free(body);
    plan_free(&plan);
    fixture_close(&fixture);
}
END_TEST

START_TEST(network_needs_no_listed_cell)
{
    struct fixture fixture;
    struct plan plan;

    assert_ok(fixture_open(&fixture, NULL, CELL_HEADER, &err));
    assert_fails(
        fixture_plan(&fixture, "lab", ACTUAL INFO(AREA(TAG("circle", "1,2 3"))), &plan, &err),
        "no cell is in the area");
    assert_ok(fixture_plan(&fixture, "lab", ACTUAL INFO(TAG("headline", "Run") NAMED("network")),
                           &plan, &err));

    char *cells = describe_target(&plan.messages[0].target);

    ck_assert_str_eq(cells, "bsc1* bsc2* iwf* pool*");
    assert_contains(plan.note, "2 RNCs");
    free(cells);
    plan_free(&plan);
    fixture_close(&fixture);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, another_form_gives_the_same_cell, 0, ARRAY_LEN(forms));
    tcase_add_test(tests, reads_utf16);
    tcase_add_test(tests, orders_cells_and_restores_zeros);
    tcase_add_loop_test(tests, names_the_line_and_column_of_a_bad_row, 0, ARRAY_LEN(bad));
    tcase_add_loop_test(tests, coverage_is_a_circle_a_sector_or_an_outline, 0,
                        ARRAY_LEN(coverages));
    tcase_add_test(tests, network_needs_no_listed_cell);
}
