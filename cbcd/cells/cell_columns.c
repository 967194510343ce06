#include "cbcd/cells/cell_columns.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/cells/cell_spelling.h"

#define BASES "- dec decimal hex hexadecimal"
#define DEGREES "- deg degree degrees"
#define POSITION DEGREES " dd dms dec decimal decimal_degrees wgs84"
#define RADII "radius range cell_radius cell_range coverage_radius max_range"
#define ENB_OR_GNB "enb_gnb_id enodeb_gnodeb_id"

#define OPENCELLID_HEADER                                                                          \
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal"
#define OPENCELLID_COLUMNS 14

_Static_assert(COLUMN_COUNT <= TABLE_MAX_COLUMNS, "a table_row holds every column");

const struct table_column cell_columns[COLUMN_COUNT] = {
    [PEER] = {"peer", "peer_name", NULL},
    [MME] = {NULL, "mme_pool pool mme mme_name", NULL},
    [RNC] = {NULL, "rnc rnc_name bsc_rnc", NULL},
    [BSC] = {NULL, "bsc bsc_name bsc_rnc", NULL},
    [RAT] =
        {"rat",
         "technology radio tech radio_type rat_type radio_access_technology network_type system",
         NULL},
    [MCC] = {"mcc", "mobile_country_code", NULL},
    [MNC] = {"mnc", "net mobile_network_code", NULL},
    [PLMN] = {NULL, "plmn plmn_id mcc_mnc", NULL},
    [AREA] = {"area", "lac_tac tac_lac lac_or_tac", BASES},
    [LAC] = {NULL, "lac location_area_code location_area", BASES},
    [TAC] = {NULL, "tac tracking_area_code tracking_area", BASES},
    [CELL] = {"cell", NULL, NULL},
    [CELL_ID] = {NULL, "cell_id", BASES},
    [CI] = {NULL, "ci cid cell_identity ci_eci nr_cell_id eutran_cell_id", BASES},
    [LOCAL_CELL] = {NULL, "local_cell_id cell_local_id local_cell lcid lcr_id", BASES},
    [SAC] = {NULL, "sac service_area_code", BASES},
    [ECI] = {NULL, "eci eutran_cell_identity", BASES},
    [NCI] = {NULL, "nci nr_cell_identity", BASES},
    [NODE] = {"node", NULL, NULL},
    [ENB] = {NULL,
             "enb_id enodeb_id " ENB_OR_GNB
             " macro_enb_id lnbts_id enb_number enodeb_number enb enodeb lnbts",
             BASES},
    [GNB] = {NULL, "gnb_id gnodeb_id " ENB_OR_GNB " gnb gnodeb", BASES},
    [ANY_NODE] = {NULL, "node_id", BASES},
    [GNB_BITS] = {NULL, "gnb_id_length gnodeb_id_length gnb_id_bits gnb_bits", "- bit bits"},
    [SITE_ID] = {NULL, "site_id site_number site_no bts_id site", NULL},
    [LAT] = {"lat", "latitude lat cell_latitude antenna_latitude site_latitude site_lat", POSITION},
    [LON] = {"lon",
             "longitude lon long lng cell_longitude antenna_longitude site_longitude site_lon "
             "site_long",
             POSITION},
    [RADIUS] = {"radius_m", RADII, "m metres meters in_m in_metres in_meters"},
    [RADIUS_KM] = {NULL, RADII, "km kilometres kilometers in_km"},
    [RADIUS_MILES] = {NULL, RADII, "mi miles"},
    [RADIUS_FEET] = {NULL, RADII, "ft feet"},
    [RADIUS_NO_UNIT] = {NULL, RADII, NULL},
    [AZIMUTH] = {"azimuth", "azimuth antenna_azimuth bearing", DEGREES},
    [BEAM_WIDTH] = {"beam_width", "beam_width_deg", NULL},
    [HBW] = {NULL, "beam_width horizontal_beam_width h_beam_width hbw", DEGREES},
    [SAMPLES] = {NULL, "samples", NULL},
    [COVERAGE] = {"coverage", NULL, NULL},
};

enum column column_filled(const struct table_row *row, enum column first, enum column last)
{
    enum column present = first;

    for (enum column column = first; column <= last; column++) {
        if (*row->values[column])
            return column;
        if (!row->headings[present] && row->headings[column])
            present = column;
    }
    return present;
}

size_t columns_list_missing(const struct table_row *header, struct buf *names)
{
    static const struct need {
        enum column first; /* any column from this one to `last` will do */
        enum column last;
        enum column instead; /* and so will this one */
    } needs[] = {
        {RAT, RAT, RAT},      {MCC, MCC, PLMN},
        {MNC, MNC, PLMN},     {AREA, TAC, AREA},
        {CELL, NCI, CELL},    {LAT, LAT, COVERAGE},
        {LON, LON, COVERAGE}, {RADIUS, RADIUS_NO_UNIT, COVERAGE},
    };
    size_t count = 0;

    for (size_t i = 0; i < ARRAY_LEN(needs); i++) {
        bool met = header->headings[needs[i].instead];

        for (enum column column = needs[i].first; column <= needs[i].last; column++)
            met = met || header->headings[column];
        if (!met)
            buf_printf(names, "%s%s", count++ ? ", " : "", cell_columns[needs[i].first].name);
    }
    return count;
}

/* OpenCelliD's downloads for one country have no header. */
const char *columns_implied_header(const char *text)
{
    static const char *const starts[] = {"GSM,", "UMTS,", "LTE,", "NR,", "CDMA,"};
    size_t fields = 1;

    for (const char *at = text; *at && *at != '\n'; at++)
        fields += *at == ',';
    for (size_t i = 0; i < ARRAY_LEN(starts); i++)
        if (fields == OPENCELLID_COLUMNS && strncmp(text, starts[i], strlen(starts[i])) == 0)
            return OPENCELLID_HEADER;
    return NULL;
}

bool columns_are_opencellid(const struct table_row *row)
{
    return strcasecmp(row->headings[RAT], "radio") == 0 && row->headings[RADIUS_NO_UNIT] &&
           strcasecmp(row->headings[RADIUS_NO_UNIT], "range") == 0 &&
           (row->headings[SAMPLES] ||
            (row->headings[MNC] && strcasecmp(row->headings[MNC], "net") == 0));
}

bool columns_are_own(const struct table_row *row)
{
    return row->headings[PEER] && row->headings[AREA] &&
           (row->headings[CELL] || row->headings[CELL_ID]) &&
           (row->headings[RADIUS] || row->headings[COVERAGE]);
}

bool column_blame(const struct table_row *row, enum column column, struct error *err)
{
    const char *name = row->headings[column] ? row->headings[column] : cell_columns[column].name;

    if (!*row->values[column])
        return fail_within(err, "column %.40s is empty or missing", name);
    return fail_within(err, "column %.40s is \"%.40s\"", name, row->values[column]);
}

/* Of the headings of whole numbers, only those that end in "hex" have an x. */
bool column_is_hex(const struct table_row *row, enum column column)
{
    return column < SITE_ID && row->headings[column] && strpbrk(row->headings[column], "xX");
}

bool column_is_whole(const struct table_row *row, enum column column, uint64_t *value)
{
    const char *text = row->values[column];

    return *text && (column_is_hex(row, column) ? spelling_hex : spelling_whole)(text, value);
}

bool column_whole(const struct table_row *row, enum column column, uint64_t max, uint64_t *value,
                  struct error *err)
{
    return (column_is_whole(row, column, value) && *value <= max) ||
           bad_value(row, column, err,
                     "write a whole number from 0 to %" PRIu64
                     " with all its digits and no separator, or in hex after 0x",
                     max);
}

bool column_real(const struct table_row *row, enum column column, double min, double max,
                 double *value, struct error *err)
{
    if (!spelling_real(row->values[column], value))
        return bad_value(row, column, err, "write a plain number, with no unit");
    return (*value >= min && *value <= max) ||
           bad_value(row, column, err, "write a number from %g to %g", min, max);
}
