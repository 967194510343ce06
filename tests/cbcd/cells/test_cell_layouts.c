/* The layouts and spellings of planning tools and of OpenCelliD. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "base/gzip.h"
#include "base/mem.h"
#include "cbcd/cells/cell_changes.h"
#include "cbcd/cells/cell_spelling.h"
#include "cbcd/cells/cells.h"
#include "tests/support/support.h"

#define HEAD "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m"
#define PLAIN HEAD "\n"
#define ROW "mme1,LTE,001,01,1,256001,35,139,1000\n"
#define AT " 35,139 1000"
#define ONE "mme1 ecgi:001-01-256001 area 1 node 1000"
#define THREE                                                                                      \
    ONE AT "; mme1 ecgi:001-01-256002 area 1 node 1000" AT                                         \
           "; mme1 ecgi:001-01-256003 area 1 node 1000" AT
/* A file whose identity is in the given columns. */
#define WITH(headings, values)                                                                     \
    "mcc,mnc,lat,lon,radius_m,rat," headings "\n1,1,35,139,1000," values "\n"
#define RADIUS(heading, value)                                                                     \
    "rat,mcc,mnc,tac,eci,lat,lon," heading "\nLTE,1,1,1,256001,35,139," value "\n"

#define OPENCELLID(start, range) start ",0,139,35," #range ",5,1,1500000000,1600000000,0\n"

static const char settings[] =
    "plmn = [\"001-01\"]; store = \"db\"; cells = \"cells.csv\";\n"
    "signing = { keys = ({ pkid = 1; private_key = \"a\"; rel8_key = \"b\"; }); };\n"
    "cbe = { listen = \"127.0.0.1:8443\"; certificate = \"c\"; private_key = \"d\"; ca = \"e\";\n"
    "  clients = ({ name = \"lab\"; certificate = \"f\"; message_ids = \"0-65535\"; }); };\n"
    "peers = ({ name = \"mme1\"; protocol = \"sbc\"; connect = \"127.0.0.1\"; },\n"
    "  { name = \"iwf\"; protocol = \"sbc\"; connect = \"127.0.0.2\"; pws_iwf = true; },\n"
    "  { name = \"rnc1\"; protocol = \"sabp\"; connect = \"127.0.0.3\"; },\n"
    "  { name = \"bsc1\"; protocol = \"cbsp\"; connect = \"127.0.0.4\"; serves = \"1-99\"; },\n"
    "  { name = \"bsc2\"; protocol = \"cbsp\"; connect = \"127.0.0.5\"; serves = \"99-199\"; });\n";

static struct error err;
static struct config *config;
static struct cells cells;

static void set_up(void)
{
    write_file("cbcd.conf", settings);
    config = config_load("cbcd.conf", &err);
    assert_ok(config);
}

static void tear_down(void)
{
    cells_free(&cells);
    cells = (struct cells){0};
    config_free(config);
}

static void assert_cells(const char *expected)
{
    struct buf out = {0};

    for (const struct listed_route *route = cells.routes; route < cells.routes + cells.route_count;
         route++)
        for (size_t n = route->first; n < route->first + route->count; n++) {
            buf_printf(&out, "%s%s %s area %u node %u", out.len ? "; " : "", route->name,
                       cell_id_label(&cells.ids[n]).text, cells.ids[n].area, cells.ids[n].node);
            for (size_t i = 0; i < cells.antenna_count; i++)
                if (cells_of_antenna(&cells, i) == n)
                    buf_printf(&out, " %g,%g %g", cells.antennas[i].position.lat,
                               cells.antennas[i].position.lon, cells.antennas[i].radius);
        }

    char *text = buf_take_text(&out);

    ck_assert_str_eq(text, expected);
    free(text);
}

static const char *const cases[][2] = {
    {"enb-plus-local-cell", THREE},
    {"node-plus-local-cell", THREE},
    {"opencellid", ONE AT},
    {"tac-cellid-headings", ONE AT},
    {"radius-km-heading", ONE " 35,139 1500"},
    {"coverage-indoor", ONE AT},
    {"one-cell-two-antennas", ONE AT " 35.02,139 1000"},
    {"zero-position", ONE AT "; mme1 ecgi:001-01-256002 area 1 node 1000 0,0 1000"},
    {"header-only", ""},
};

START_TEST(loads_the_sample_files)
{
    char *path = xasprintf("%s/tests/cases/cells/%s.csv", getenv("CBCD_SOURCE"), cases[_i][0]);
    bool has_zero = strcmp(cases[_i][0], "zero-position") == 0;

    ck_assert_int_eq(symlink(path, "cells.csv"), 0);
    free(path);
    assert_ok(cells_load(config, &cells, &err));
    assert_cells(cases[_i][1]);
    ck_assert_uint_eq(cells.findings.suspect.count, has_zero);
    ck_assert_uint_eq(cells.findings.suspect.first[0].line, has_zero ? 3 : 0);
}
END_TEST

static const char *const layouts[][2] = {
    {WITH("TAC,Cell ID", "LTE 800,1,1000-1"), ONE AT},
    {WITH("TAC,eNB ID,Local Cell ID", "E-UTRAN,1,1000,1"), ONE AT},
    {WITH("TAC,eNB ID,Cell ID,Local Cell ID", "LTE,1,1000,1,7"), ONE AT},
    {WITH("TAC,eNodeB ID,Cell ID", "LTE,1,1000,256001"), ONE AT},
    {WITH("TAC,eNodeB,cell", "LTE,1,Hilltop,256001"), ONE AT},
    {WITH("Area,TAC,Cell,Cell ID,ECI", "LTE,North,1,Hill A,1,256001"), ONE AT},
    {WITH("LAC,TAC,CI", "LTE,9,1,256001"), ONE AT},
    {WITH("LAC,CID", "LTE,1,256001"), ONE AT},
    {WITH("area,LAC,cell", "LTE,1,9,256001"), ONE AT},
    {WITH("tac,node,cell", "LTE,1,1,1"), "mme1 ecgi:001-01-257 area 1 node 1" AT},
    {WITH("tac,node,cell", "LTE,1,2000000,2000000"),
     "mme1 ecgi:001-01-2000000 area 1 node 2000000" AT},
    {WITH("tac,node,cell", "LTE,1,250,256001"), "mme1 ecgi:001-01-256001 area 1 node 250" AT},
    {WITH("peer,tac,cell", "LTE,iwf,70000,256001"),
     "iwf ecgi:001-01-256001 area 70000 node 1000" AT},
    {WITH("TAC,NCI", "5G NR,1,4096001"), "iwf ncgi:001-01-4096001 area 1 node 0" AT},
    {WITH("TAC,gNB ID,gNB ID length,Cell ID", "NR,1,1000,24,1"),
     "iwf ncgi:001-01-4096001 area 1 node 1000" AT},
    {WITH("LAC,Cell ID,SAC", "WCDMA,1,70000,7"), "rnc1 sai:001-01-1-7 area 1 node 0" AT},
    {WITH("LAC,CI", "GSM 900,100,7"), "bsc2 cgi:001-01-100-7 area 100 node 0" AT},
    {WITH("BSC,LAC,CI", "GSM,BSC1,100,7"), "bsc1 cgi:001-01-100-7 area 100 node 0" AT},
    {WITH("BSC,LAC,CI", "GSM,North,1,7"), "bsc1 cgi:001-01-1-7 area 1 node 0" AT},
    {RADIUS("Cell range [km]", "\"1,5\""), ONE " 35,139 1500"},
    {RADIUS("Radius\uff08km\uff09", "1"), ONE AT},
    {WITH("TAC,Site ID,Cell ID", "LTE,1,7,256001"), ONE AT},
    {RADIUS("Radius (ft)", "1000"), ONE " 35,139 304.8"},
    {RADIUS("Radius", "1000"), ONE AT},
    {RADIUS("range,radius_m", "5,1000"), ONE AT},
    {"LTE,1,1,1,256001,0,139.0,35.0,50,5,1,1500000000,1600000000,0\n", ONE " 35,139 50"},
    {"RAT,PLMN,TAC,ECI,Lat (\u00b0),Long (\u00b0),Range (m)\nLTE,00101,1,256001,35,139,1000",
     ONE AT},
    {PLAIN ",LTE,=\"001\",\"=\"\"01\"\"\",'1,256001,35\u00b000'00\"N,139.0E,1000", ONE AT},
    {HEAD ",name\nmme1,LTE,1,1,1,256001,35,139,1000,\x8d\x9d\x8f\n", ONE AT},
    {PLAIN ROW ROW, ONE AT},
    {WITH("TAC (hex),ECI (hex)", "LTE,0001,003E801"), ONE AT},
    {WITH("TAC,eNB ID [Hex],Cell ID", "LTE,1,0x3e8,1"), ONE AT},
    {WITH("LAC_HEX,CI_HEX", "GSM,10,10"), "bsc1 cgi:001-01-16-16 area 16 node 0" AT},
    {HEAD ",TAC,ECI\nmme1,LTE,1,1,1,256001,35,139,1000,0,0", ONE AT},
    {HEAD ",SAC\nrnc1,UMTS,1,1,1,7,35,139,1000,0", "rnc1 sai:001-01-1-7 area 1 node 0" AT},
    {HEAD ",Cell ID\nmme1,LTE,1,1,1,1,35,139,1000,256001", ONE AT},
    {WITH("LAC,Cell ID,CI", "GSM,1,Hill A,7"), "bsc1 cgi:001-01-1-7 area 1 node 0" AT},
    {WITH("TAC,Cell,Cell ID", "LTE,1,1,256001"), ONE AT},
    {WITH("TAC,Cell ID,CI", "LTE,1,256001,1"), ONE AT},
    {WITH("TAC,Node ID,Cell ID", "LTE,1,1000,1"), ONE AT},
    {WITH("TAC,Node ID,Cell ID", "LTE,1,42,256001"), ONE AT},
    {WITH("TAC,eNB ID,Cell ID", "LTE,1,0,256001"), ONE AT},
    {WITH("TAC,Site ID,Cell ID", "LTE,1,0,1"), "mme1 ecgi:001-01-1 area 1 node 0" AT},
    {HEAD ",Cell ID\nmme1,LTE,1,1,1,256001,35,139,1000,900001", ONE AT},
    {HEAD ",TAC\nmme1,LTE,1,1,16,256001,35,139,1000,0010",
     "mme1 ecgi:001-01-256001 area 16 node 1000" AT},
    {HEAD ",ECI\nmme1,LTE,1,1,1,0x101,35,139,1000,0000101",
     "mme1 ecgi:001-01-257 area 1 node 1" AT},
    {PLAIN ROW "mme1,NB-IoT,1,1,1,256002,35,139,1\nx,LTE,1,99,,,,,\n", ONE AT},
};

START_TEST(loads_another_layout)
{
    write_file("cells.csv", layouts[_i][0]);
    assert_ok(cells_load(config, &cells, &err));
    assert_cells(layouts[_i][1]);
}
END_TEST

static const char *const refusals[][2] = {
    {WITH("TAC,eNB ID,Cell ID", "LTE,1,1000,300"), "two ways"},
    {WITH("TAC,node,cell", "LTE,1,999,256001"), "a cell of eNB 1000, but the row has eNB 999"},
    {WITH("TAC,node,cell", "LTE,1,999,1000-1"), "two ways"},
    {WITH("TAC,Cell ID (hex)", "LTE,1,1000-1"), "whole number"},
    {WITH("LAC,Cell,CI", "GSM,1,1,4001"), "two ways"},
    {WITH("LAC,Cell ID,CI", "GSM,1,10011,4001"), "two ways"},
    {WITH("TAC,Cell ID,CI", "LTE,1,900001,256001"), "two ways"},
    {HEAD ",node\nmme1,LTE,1,1,1,300,35,139,1000,1000", "two ways"},
    {HEAD ",node\nmme1,LTE,1,1,1,1234561,35,139,1000,123456", "two ways"},
    {"Radio,MCC,MNC,TAC,ECI,Lat,Lon,Range\nLTE,1,1,1,256001,35,139,15", "metres or kilometres"},
    {OPENCELLID("UMTS,1,1,1,70000", 1000), "no other row is a cell"},
    {OPENCELLID("GSM,1,1,200,7", 1000), "no BSC has LAC 200"},
    {WITH("TAC,node,cell", "LTE,1,2000000,1"), "write the whole ECI"},
    {WITH("TAC,cell", "LTE,1,1000-256"), "write the whole ECI"},
    {WITH("TAC,eNB ID,Cell ID", "LTE,1,,1"), "column eNB ID is empty"},
    {WITH("TAC,Site ID,Cell ID", "LTE,1,1000,1"), "head its column node"},
    {WITH("TAC,Local Cell ID", "LTE,1,1"), "give its eNB id"},
    {WITH("TAC,cell,ECI", "LTE,1,256002,256001"), "two ways"},
    {WITH("area,TAC,cell", "LTE,2,1,256001"), "two ways"},
    {WITH("LAC,TAC,cell", "LTE,2,,256001"), "column TAC is empty"},
    {WITH("TAC,cell", "LTE,70000,256001"), "from 0 to 65535"},
    {WITH("TAC,gNB ID,Cell ID", "NR,1,1000,1"), "gnb_id_length"},
    {WITH("TAC,gNB ID,gnb_id_length,Cell ID", "NR,1,1000,32,16"), "do not fit"},
    {WITH("LAC,CI", "UMTS,1,70000"), "add a column sac"},
    {WITH("LAC,CI", "GSM,99,7"), "both bsc1 and bsc2 serve LAC 99"},
    {WITH("LAC,CI", "GSM,200,7"), "no BSC has LAC 200"},
    {RADIUS("Radius", "1.5"), "metres or kilometres"},
    {"radio,lon\n", "no columns named mcc, mnc, area, cell, lat, radius_m"},
    {PLAIN "mme1,LTE,1,1,1,256001,139E,35N,1", "swapped"},
    {PLAIN "mme1,LTE,1,99,1,256001,35,139,1", "cells.csv:2: 001-99 is no network"},
    {PLAIN ROW "mme1,LTE,1,1,2,256001,35,139,1", "another TAC"},
    {PLAIN ROW "mme1,LTE,1,1,1,256001,37,139,1", "over 100 km"},
    {PLAIN "mme1,LTE,1,1,1,1,35,139,1\nmme1,LTE,1,1,1,1,35.01,139,1", "local cell id"},
    {"PK\3\4xl/workbook.xml", "save as CSV"},
    {"\xd0\xcf\x11\xe0", "save as CSV"},
};

START_TEST(refuses_what_could_be_misread)
{
    write_file("cells.csv", refusals[_i][0]);
    assert_fails(cells_load(config, &cells, &err), refusals[_i][1]);
}
END_TEST

static const char *const doubts[][2] = {
    {HEAD ",node\nmme1,LTE,1,1,1,256001,35,139,1000,999", "does not start with the row's eNB id"},
    {WITH("TAC,gNB ID,Cell ID", "NR,1,,300"), "may be a local cell id"},
    {OPENCELLID("UMTS,1,1,1,7", 1000), "service area code"},
};

START_TEST(loads_a_doubtful_row_and_names_it)
{
    write_file("cells.csv", doubts[_i][0]);
    assert_ok(cells_load(config, &cells, &err));
    ck_assert_uint_eq(cells.count, 1);
    ck_assert_uint_eq(cells.findings.suspect.count, 1);
    assert_contains(cells.findings.suspect.first[0].text, doubts[_i][1]);
}
END_TEST

START_TEST(opencellid_gives_its_usable_rows)
{
    static const char *const rows[] = {
        OPENCELLID("LTE,1,1,1,256001", 1000),     OPENCELLID("LTE,1,1,2,256001", 1000),
        OPENCELLID("LTE,1,1,1,256002", 400000),   OPENCELLID("LTE,1,1,1,2147483647", 1000),
        OPENCELLID("LTE,1,1,2147483647,9", 1000), OPENCELLID("LTE,1,99,1,256003", 1000),
        OPENCELLID("UMTS,1,1,1,70000", 1000),     OPENCELLID("GSM,1,1,1,70000", 1000),
        OPENCELLID("NR,1,1,1,4096001", 1000),
    };
    struct buf text = {0};

    for (size_t i = 0; i < ARRAY_LEN(rows); i++)
        buf_printf(&text, "%s", rows[i]);
    write_file("cells.csv", (char *)text.data);
    buf_free(&text);
    for (size_t i = 0; i < config->peer_count; i++)
        if (config->peers[i].is_5gs) /* so that no peer takes NR cells */
            config->peers[i].protocol = PROTOCOL_SABP;
    assert_ok(cells_load(config, &cells, &err));
    assert_cells(ONE AT);
    ck_assert_uint_eq(cells.findings.left_out.count, ARRAY_LEN(rows) - 1);
}
END_TEST

START_TEST(hbw_is_an_extra_column_in_the_own_layout)
{
    write_file("cells.csv", _i ? RADIUS("radius_m,Azimuth,HBW", "1000,90,65")
                               : HEAD ",azimuth,HBW\nmme1,LTE,1,1,1,256001,35,139,1000,90,65");
    assert_ok(cells_load(config, &cells, &err));
    ck_assert_float_eq(cells.antennas[0].beam_width, _i ? 65 : 0);
}
END_TEST

START_TEST(reads_degrees)
{
    static const char *const south[] = {"35.51S",      "s 35,51",          "-35.51\u00b0",
                                        "\u221235.51", "35\u00b030'36\"S", "S35\u00b0 30.6\u2032",
                                        "-35:30:36",   "35 30 36 S",       "35d30m36sS",
                                        "35d30m36S",   "35-30-36.0S",      "35\u00b030'36''S"};
    static const char *const bad[] = {"",        "N",   "-35S",  "N35S",   "35 60",
                                      "35.5 30", "35E", "35.5-", "1 2 3 4"};
    double degrees = 0;

    for (size_t i = 0; i < ARRAY_LEN(south); i++) {
        ck_assert_msg(spelling_degrees(south[i], "NS", &degrees), "refused %s", south[i]);
        ck_assert_double_eq_tol(degrees, -35.51, 1e-9);
    }
    ck_assert(spelling_degrees("35d30m36s", "NS", &degrees) && degrees > 0);
    ck_assert(spelling_degrees("-0 30", "EW", &degrees) && degrees == -0.5);
    for (size_t i = 0; i < ARRAY_LEN(bad); i++)
        ck_assert_msg(!spelling_degrees(bad[i], "NS", &degrees), "took \"%s\"", bad[i]);
}
END_TEST

START_TEST(reads_technologies)
{
    static const char *const names[][7] = {
        [RAT_GSM] = {"GERAN", "GSM900", "2G", "DCS 1800", "GSM/EDGE"},
        [RAT_UMTS] = {"W-CDMA", "UTRAN", "HSPA+", "U2100", "3G (UMTS)"},
        [RAT_LTE] = {"E-UTRAN", "eutra", "LTE800", "LTE 3.5GHz", "FDD-LTE", "L800"},
        [RAT_NR] = {"5G NR", "NG-RAN", "NR n78", "5G SA"},
        [RAT_WITHOUT_WARNINGS] = {"NB-IoT", "LTE NB-IoT", "nbiot", "CDMA", "5G NSA"},
    };
    static const char *const bad[] = {"", "6G", "LTE/NR", "GSM UMTS", "4.5G", "LTE+NB-IoT"};
    unsigned rat = 0;

    for (unsigned expected = 0; expected < ARRAY_LEN(names); expected++)
        for (const char *const *name = names[expected]; *name; name++)
            ck_assert_msg(spelling_technology(*name, &rat) && rat == expected, "%s", *name);
    for (size_t i = 0; i < ARRAY_LEN(bad); i++)
        ck_assert_msg(!spelling_technology(bad[i], &rat), "took \"%s\"", bad[i]);
}
END_TEST

static void append_gzip_member(const char *text)
{
    gzFile file = gzopen("cells.csv", "a");

    ck_assert_int_gt(gzputs(file, text), 0);
    ck_assert_int_eq(gzclose(file), Z_OK);
}

static bool unpacks(size_t max, size_t octets_cut)
{
    struct buf data = {0};

    assert_ok(file_read("cells.csv", SIZE_MAX - 1, &data, &err));
    data.len -= octets_cut;

    bool ok = gzip_unpack(&data, max, &err);

    buf_free(&data);
    return ok;
}

START_TEST(gzip_is_read_whole_and_within_the_limit)
{
    append_gzip_member(PLAIN);
    append_gzip_member(ROW);
    assert_ok(cells_load(config, &cells, &err));
    assert_cells(ONE AT);
    assert_ok(unpacks(strlen(PLAIN ROW), 0));
    assert_fails(unpacks(strlen(PLAIN ROW) - 1, 0), "once unpacked, it is larger than the limit");
    assert_fails(unpacks(1000, 1), "cut short");
}
END_TEST

START_TEST(a_check_lists_the_first_bad_rows_and_counts_all)
{
    struct buf text = {0};

    buf_printf(&text, "%s",
               PLAIN ROW "iwf,LTE,1,1,1,256001,35,139,1000\n"
                         "mme1,LTE,1,1,1,256002,35,139,1000\n"
                         "mme1,LTE,1,1,1,256003,35,-139,1000\n"
                         "mme1,NR,1,1,1,256004,35,139,1000\n");
    for (unsigned i = 0; i < 150; i++)
        buf_printf(&text, "mme1,LTE,1,1,1,x,35,139,1000\n");
    write_file("new.csv", (char *)text.data);
    buf_free(&text);
    assert_ok(cells_check(config, "new.csv", &cells, &err));
    ck_assert_uint_eq(cells.count, 3);
    ck_assert_uint_eq(cells.findings.bad.count, 152);
    assert_contains(cells.findings.bad.first[0].text, "on line 2 too, under another peer");
    assert_contains(cells.findings.bad.first[1].text, "pws_iwf");
    ck_assert_uint_eq(cells.findings.bad.first[FINDINGS_LISTED - 1].line, 104);
    ck_assert_uint_eq(cells.findings.suspect.count, 1);
    ck_assert_uint_eq(cells.findings.suspect.first[0].line, 5);
}
END_TEST

#define LTE(peer, cell) peer ",LTE,1,1,1," #cell ",35,139,1000\n"
#define GSM "bsc1,GSM,1,1,1,1,35,139,1000\n"

static const char *const losses[][2] = {
    {PLAIN LTE("mme1", 1) GSM, "4 of all 6 cells are lost"},
    {PLAIN LTE("mme1", 1) LTE("mme1", 2) GSM, NULL},
    {PLAIN LTE("mme1", 1) LTE("iwf", 2) LTE("iwf", 3) LTE("iwf", 4) LTE("iwf", 5) GSM, NULL},
    {PLAIN LTE("mme1", 1) LTE("mme1", 2) LTE("mme1", 3), "every cell of bsc1 is lost"},
    {PLAIN LTE("mme1", 6) LTE("mme1", 7) LTE("mme1", 8) GSM, "every cell of mme1 is lost"},
};

START_TEST(losing_a_peer_or_over_half_is_told)
{
    struct cells fresh = {0};
    struct cell_changes changes;

    write_file("cells.csv", PLAIN LTE("mme1", 1) LTE("mme1", 2) LTE("mme1", 3) LTE("mme1", 4)
                                LTE("mme1", 5) GSM);
    write_file("new.csv", losses[_i][0]);
    assert_ok(cells_load(config, &cells, &err));
    assert_ok(cells_check(config, "new.csv", &fresh, &err));
    cell_changes_find(&cells, &fresh, &changes);
    if (losses[_i][1])
        assert_fails(cell_changes_check(&changes, &err), losses[_i][1]);
    else
        assert_ok(cell_changes_check(&changes, &err));
    free(changes.routes);
    cells_free(&fresh);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, loads_the_sample_files, 0, ARRAY_LEN(cases));
    tcase_add_loop_test(tests, loads_another_layout, 0, ARRAY_LEN(layouts));
    tcase_add_loop_test(tests, refuses_what_could_be_misread, 0, ARRAY_LEN(refusals));
    tcase_add_loop_test(tests, loads_a_doubtful_row_and_names_it, 0, ARRAY_LEN(doubts));
    tcase_add_test(tests, opencellid_gives_its_usable_rows);
    tcase_add_loop_test(tests, hbw_is_an_extra_column_in_the_own_layout, 0, 2);
    tcase_add_test(tests, reads_degrees);
    tcase_add_test(tests, reads_technologies);
    tcase_add_test(tests, gzip_is_read_whole_and_within_the_limit);
    tcase_add_test(tests, a_check_lists_the_first_bad_rows_and_counts_all);
    tcase_add_loop_test(tests, losing_a_peer_or_over_half_is_told, 0, ARRAY_LEN(losses));
}
