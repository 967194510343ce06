#include "cbcd/cells/cell_file.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/cells/cell_row.h"
#include "cbcd/cells/cell_spelling.h"

#define MAX_CELLS 5000000
#define FAR_ANTENNA_METRES 20000
#define MAX_ANTENNA_METRES 100000
#define STRAY_METRES 500000
#define FEWEST_TO_COMPARE 3

struct reading {
    bool checking;
    struct cells *cells;
    struct cell_rows *rows;
    struct peer_finder peers;
    struct geo geo;
    size_t foreign_count; /* rows of other networks */
    bool is_opencellid;
};

static void suspect(struct reading *reading, struct cell_row *cell, const char *doubt)
{
    if (!doubt || cell->is_suspect)
        return;
    cell->is_suspect = true;
    findings_add(&reading->cells->findings.suspect, cell->line, "%s: %s",
                 cell_id_label(&cell->id).text, doubt);
}

/* An E-UTRA cell behind a PWS-IWF belongs to the 5G core, whose TACs have 24 bits. */
static bool read_area_and_route(struct reading *reading, const struct table_row *row,
                                struct cell_row *cell, struct error *err)
{
    struct cell_id *id = &cell->id;

    if (!identity_read_area(row, id->rat == RAT_LTE || id->rat == RAT_NR ? 24 : 16, id, err))
        return false;

    const struct listed_route *route = cell_peer_find(&reading->peers, row, id, err);

    if (!route)
        return false;
    cell->route = (uint16_t)(route - reading->cells->routes);
    if (route->is_5gs)
        return true;
    if (id->rat == RAT_NR && reading->checking) /* site_load refuses it for the whole peer */
        return unusable(err,
                        "only an AMF or a PWS-IWF can reach an NR cell; give %s "
                        "protocol = \"n50\" or pws_iwf = true",
                        route->name);
    return id->rat != RAT_LTE || id->area <= UINT16_MAX || identity_read_area(row, 16, id, err);
}

/* OpenCelliD has what phones have reported, so no operator can be asked to correct its rows. */
static const char *unusable_report(const struct config *config, const struct table_row *row,
                                   enum rat rat)
{
    uint64_t range = 0;

    if (!*row->values[PEER] && !cell_peer_exists(config, rat))
        return "no peer is configured for its technology";
    if (column_is_whole(row, RADIUS_NO_UNIT, &range) && range > MAX_RADIUS_METRES)
        return "its range is over 300 km";
    return identity_unusable(row, rat);
}

static bool add_cell(struct reading *reading, const struct table_row *row, struct cell_row cell,
                     struct error *err)
{
    const char *cause =
        reading->is_opencellid ? unusable_report(reading->peers.config, row, cell.id.rat) : NULL;

    if (cause) {
        findings_add(&reading->cells->findings.left_out, row->line, "%s", cause);
        return true;
    }
    if (reading->rows->count == MAX_CELLS)
        return unusable(err, "past the limit of %d cells", MAX_CELLS);
    if (!read_area_and_route(reading, row, &cell, err) || !identity_read_cell(row, &cell.id, err) ||
        !cell_coverage_read(row, &reading->geo, reading->cells, &cell.antenna, err))
        return false;
    suspect(reading, &cell, cell_coverage_doubt(&cell.antenna));
    suspect(reading, &cell, identity_doubt(&cell.id));
    if (reading->is_opencellid && cell.id.rat == RAT_UMTS && !*row->values[SAC])
        suspect(reading, &cell,
                "its cell id stands in for the service area code; add a column sac");
    *ARRAY_ADD(reading->rows->items, reading->rows->count) = cell;
    return true;
}

static bool read_row(void *owner, const struct table_row *row, struct error *err)
{
    struct reading *reading = owner;
    struct findings *left_out = &reading->cells->findings.left_out;
    struct cell_row cell = {.line = row->line};
    unsigned rat = 0;
    bool ours = false;

    reading->is_opencellid = columns_are_opencellid(row);
    if (!spelling_technology(row->values[RAT], &rat))
        return bad_value(row, RAT, err,
                         "write one of GSM, UMTS, LTE and NR, or of 2G, 3G, 4G and 5G");
    if (rat == RAT_WITHOUT_WARNINGS) {
        findings_add(left_out, row->line, "%.40s cells broadcast no warnings", row->values[RAT]);
        return true;
    }
    cell.id.rat = (uint8_t)rat;
    if (!identity_read_plmn(reading->peers.config, row, &cell.id.plmn, &ours, err))
        return false;
    if (ours)
        return add_cell(reading, row, cell, err);
    reading->foreign_count++;
    findings_add(left_out, row->line, "%s is no network of the plmn setting",
                 plmn_label(cell.id.plmn).text);
    return true;
}

static bool skip_row(void *owner, unsigned line, const struct error *err)
{
    struct reading *reading = owner;

    findings_add(&reading->cells->findings.bad, line, "%s", err->text);
    return reading->checking;
}

static int compare_rows(const void *a, const void *b)
{
    int order = cell_id_compare(a, b);

    return order
               ? order
               : (int)((const struct cell_row *)a)->line - (int)((const struct cell_row *)b)->line;
}

/* Why two rows with one identity cannot be two antennas of one cell, or NULL. */
static const char *conflict(const struct cell_row *a, const struct cell_row *b)
{
    double metres = globe_distance(a->antenna.position, b->antenna.position);

    if (a->route != b->route)
        return "under another peer; list a cell under their pool if several MMEs serve it";
    if (a->id.area != b->id.area || a->id.node != b->id.node)
        return "with another TAC or node; correct one of the rows";
    if (metres > 0 && identity_seems_local(&a->id))
        return "at another place; if that is a local cell id, give the eNB or gNB id in a column "
               "node";
    if (metres > MAX_ANTENNA_METRES)
        return "over 100 km away, which is too far for an antenna of the same cell; correct one of "
               "the rows";
    return NULL;
}

/* Whether to keep `row`, which has the identity of the rows from `first` to `last`. */
static bool take_repeat(struct reading *reading, const struct cell_row *first,
                        const struct cell_row *last, struct cell_row *row)
{
    struct cells *cells = reading->cells;
    const struct cell_row *like =
        antennas_equal(cells, &first->antenna, cells, &row->antenna) ? first : last;
    const char *cause = conflict(first, row);

    if (cause) {
        findings_add(reading->is_opencellid ? &cells->findings.left_out : &cells->findings.bad,
                     row->line, "column cell: %s is on line %u too, %s",
                     cell_id_label(&row->id).text, first->line, cause);
        return false;
    }
    if (antennas_equal(cells, &like->antenna, cells, &row->antenna)) {
        findings_add(&cells->findings.left_out, row->line, "it repeats line %u", like->line);
        return false;
    }
    if (globe_distance(first->antenna.position, row->antenna.position) > FAR_ANTENNA_METRES)
        suspect(reading, row, "an earlier row has the same cell over 20 km away");
    row->is_further_antenna = true;
    return true;
}

static void merge_rows(struct reading *reading)
{
    struct cell_row *rows = reading->rows->items;
    size_t kept = 0;

    if (reading->rows->count > 1)
        qsort(rows, reading->rows->count, sizeof(*rows), compare_rows);
    for (size_t i = 0, first = 0; i < reading->rows->count; i++) {
        if (kept == 0 || cell_id_compare(&rows[first], &rows[i]) != 0)
            first = kept;
        else if (!take_repeat(reading, &rows[first], &rows[kept - 1], &rows[i]))
            continue;
        rows[kept++] = rows[i];
    }
    reading->rows->count = kept;
}

static int compare_areas(const void *a, const void *b)
{
    const struct cell_row *x = a;
    const struct cell_row *y = b;

    if (x->route != y->route)
        return x->route - y->route;
    return x->id.area != y->id.area ? (int)x->id.area - (int)y->id.area
                                    : plmn_compare(x->id.plmn, y->id.plmn);
}

static int compare_degrees(const void *a, const void *b)
{
    double x = *(const double *)a;
    double y = *(const double *)b;

    return (x > y) - (x < y);
}

static struct point median_position(const struct cell_row *rows, size_t count)
{
    double *lats = xcalloc(2 * count, sizeof(*lats));
    double *lons = lats + count;

    for (size_t i = 0; i < count; i++) {
        lats[i] = rows[i].antenna.position.lat;
        lons[i] = rows[i].antenna.position.lon;
    }
    qsort(lats, count, sizeof(*lats), compare_degrees);
    qsort(lons, count, sizeof(*lons), compare_degrees);

    struct point median = {.lat = lats[count / 2], .lon = lons[count / 2]};

    free(lats);
    return median;
}

/* A lost sign or swapped coordinates put a cell far from the middle of its LAC or TAC. */
static void suspect_strays(struct reading *reading)
{
    struct cell_row *rows = reading->rows->items;
    size_t count = reading->rows->count;

    if (count < FEWEST_TO_COMPARE)
        return;
    qsort(rows, count, sizeof(*rows), compare_areas);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_areas(&rows[first], &rows[end]) == 0)
            end++;
        if (end - first < FEWEST_TO_COMPARE)
            continue;

        struct point middle = median_position(rows + first, end - first);

        for (size_t i = first; i < end; i++)
            if (globe_distance(rows[i].antenna.position, middle) > STRAY_METRES)
                suspect(reading, &rows[i],
                        "it is over 500 km from the other cells of its LAC or TAC; check the signs "
                        "and the order of lat and lon");
    }
}

static bool judge_rows(struct reading *reading, const char *path, struct error *err)
{
    const struct cell_findings *findings = &reading->cells->findings;

    if (reading->checking)
        suspect_strays(reading);
    merge_rows(reading);
    if (findings->bad.count)
        return reading->checking || unusable(err, "%s:%u: %s", path, findings->bad.first[0].line,
                                             findings->bad.first[0].text);
    /* A file of other networks alone is the wrong file, or shows a wrong plmn setting. */
    return reading->rows->count || !findings->left_out.count ||
           !(reading->foreign_count || reading->is_opencellid) ||
           unusable(err, "%s:%u: %s, and no other row is a cell of this site%s", path,
                    findings->left_out.first[0].line, findings->left_out.first[0].text,
                    reading->foreign_count ? "; check columns mcc and mnc" : "");
}

bool cell_file_read(const struct config *config, const char *path, bool checking,
                    struct cells *cells, struct cell_rows *rows, struct error *err)
{
    static const struct table_reader reader = {
        cell_columns,           COLUMN_COUNT, columns_list_missing,
        columns_implied_header, read_row,     skip_row};
    struct reading reading = {
        .checking = checking, .cells = cells, .rows = rows, .peers = {config, cells, NULL}};

    geo_open(&reading.geo);

    bool ok = table_read(path, &reader, &reading, err);

    geo_close(&reading.geo);
    free(reading.peers.known);
    return ok && judge_rows(&reading, path, err);
}
