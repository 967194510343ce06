#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cbcd/cells/cell_row.h"
#include "cbcd/cells/cell_spelling.h"

#define LARGEST(bits) ((UINT64_C(1) << (bits)) - 1)
#define TWO_WAYS "the row can be read two ways: "

/* From 001-01 or 00101. */
static bool read_joined_plmn(const struct table_row *row, struct plmn *plmn, struct error *err)
{
    const char *text = row->values[PLMN];
    struct label dashed;

    snprintf(dashed.text, sizeof(dashed.text), "%.3s-%.8s", text, text + strnlen(text, 3));
    return plmn_parse(text, plmn) || plmn_parse(dashed.text, plmn) ||
           bad_value(row, PLMN, err, "write it like 001-01, with its leading zeros");
}

/* A spreadsheet strips all leading zeros, so an MNC that still has one is as it was meant. */
bool identity_read_plmn(const struct config *config, const struct table_row *row, struct plmn *plmn,
                        bool *ours, struct error *err)
{
    enum column column = row->headings[MCC] && row->headings[MNC] ? MNC : PLMN;
    size_t digits = strspn(row->values[MNC], DIGITS);
    bool as_meant = column == PLMN || (digits > 1 && row->values[MNC][0] == '0');
    size_t matches = 0;
    uint64_t mcc = 0, mnc = 0;

    if (column == MNC) {
        if (!column_whole(row, MCC, 999, &mcc, err) || !column_whole(row, MNC, 999, &mnc, err))
            return false;
        *plmn = (struct plmn){(uint16_t)mcc, (uint16_t)mnc, (uint8_t)digits};
    } else if (!read_joined_plmn(row, plmn, err)) {
        return false;
    }

    const struct plmn given = *plmn;

    *ours = false;
    for (size_t i = 0; i < config->plmn_count; i++) {
        if (config->plmns[i].mcc != given.mcc || config->plmns[i].mnc != given.mnc)
            continue;
        *plmn = config->plmns[i];
        *ours = true;
        if (plmn->mnc_digits == given.mnc_digits)
            return true;
        matches += !as_meant;
    }
    if (matches > 1)
        return bad_value(row, column, err,
                         "two configured PLMNs fit it; format the column as text and restore "
                         "the leading zeros");
    return matches == 1 || !*ours ||
           bad_value(row, column, err,
                     "that is no network of the plmn setting, which has %s; write as many digits",
                     plmn_label(*plmn).text);
}

/* In cbcd's own layout, a tool's column may hold 0 for none, or the same number in bare hex. */
static bool adds_nothing(const struct table_row *row, enum column column, uint64_t value)
{
    uint64_t hex = 0;

    return *row->values[column] && columns_are_own(row) &&
           spelling_hex(row->values[column], &hex) && (hex == 0 || hex == value);
}

/* Some tools head both kinds of area LAC. Others have a column "Area" for the name of a region. */
bool identity_read_area(const struct table_row *row, unsigned bits, struct cell_id *id,
                        struct error *err)
{
    enum column own = id->rat == RAT_LTE || id->rat == RAT_NR ? TAC : LAC;
    enum column column = row->headings[own] ? own : column_filled(row, AREA, TAC);
    uint64_t area = 0, general = 0;
    bool has_general = column_is_whole(row, AREA, &general);

    if (row->headings[AREA] && !column_is_whole(row, own, &area) && (has_general || column != own))
        column = AREA;
    if (has_general && adds_nothing(row, own, general))
        column = AREA;
    if (!column_whole(row, column, LARGEST(bits), &area, err))
        return false;
    id->area = (uint32_t)area;
    return !has_general || general == area ||
           bad_value(row, column, err,
                     TWO_WAYS "column %.40s has %" PRIu64 "; rename the wrong one",
                     row->headings[AREA], general);
}

/* A column "Cell" or "Cell ID" may hold names, with the numbers in another. */
static enum column cell_column(const struct table_row *row, enum column last)
{
    enum column filled = column_filled(row, CELL, last);
    uint64_t number;

    for (enum column column = CELL; column <= CI; column++)
        if (column_is_whole(row, column, &number) &&
            (column != CI || !isdigit((unsigned char)*row->values[CELL_ID])))
            return column;
    if (filled != CELL)
        return filled;
    filled = column_filled(row, CELL_ID, last);
    return *row->values[filled] ? filled : CELL;
}

/*
 * "Cell" may also count a site's sectors, and "Cell ID" may be a key of the tool's database. Where
 * they differ from "CI", only a local cell id beside its whole ECI shows which is meant.
 */
static bool choose_cell_column(const struct table_row *row, enum rat rat, enum column last,
                               enum column *chosen, struct error *err)
{
    uint64_t cell = 0, other = 0;

    *chosen = cell_column(row, last);
    if (*chosen >= CI || !column_is_whole(row, *chosen, &cell))
        return true;
    for (enum column column = *chosen + 1; column <= CI; column++) {
        if (!column_is_whole(row, column, &other) || other == cell ||
            (rat == RAT_LTE && other == (cell & LARGEST(LOCAL_CELL_BITS))))
            continue;
        if (rat != RAT_LTE || cell != (other & LARGEST(LOCAL_CELL_BITS)))
            return columns_are_own(row) ||
                   bad_value(row, *chosen, err,
                             TWO_WAYS "column %.40s has %" PRIu64 "; rename the wrong one",
                             row->headings[column], other);
        *chosen = column;
        cell = other;
    }
    return true;
}

/* An RNC is told of service areas, which often have other numbers than their cells. */
static bool read_ci_or_sac(const struct table_row *row, struct cell_id *id, struct error *err)
{
    bool umts = id->rat == RAT_UMTS;
    enum column column = cell_column(row, CI);

    if (umts && !(column_is_whole(row, column, &id->cell) && adds_nothing(row, SAC, id->cell)) &&
        (column_is_whole(row, SAC, &id->cell) || (row->headings[SAC] && !*row->values[column])))
        column = SAC;
    else if (!choose_cell_column(row, id->rat, CI, &column, err))
        return false;
    if (umts && column != SAC && column_is_whole(row, column, &id->cell) && id->cell > UINT16_MAX)
        return bad_value(row, column, err,
                         "that seems to be a UTRAN cell identity, but an RNC needs the service "
                         "area code, from 0 to 65535; add a column sac");
    return column_whole(row, column, UINT16_MAX, &id->cell, err);
}

/* What a row says of an LTE or NR cell. */
struct numbers {
    enum column column; /* of `cell` */
    uint64_t cell;
    uint64_t node;
    bool has_node;
    bool is_local; /* the row itself says that `cell` counts within the node */
    bool is_whole; /* or that it is an ECI or NCI */
};

/* 1000-1 is cell 1 of node 1000. */
static bool parse_pair(const char *text, uint64_t *node, uint64_t *cell)
{
    size_t len = strspn(text, DIGITS);
    struct label first;

    if (!text[len] || !strchr("-:/", text[len]) || len >= sizeof(first.text))
        return false;
    snprintf(first.text, sizeof(first.text), "%.*s", (int)len, text);
    return text_to_uint(first.text, UINT32_MAX, node) &&
           text_to_uint(text + len + 1, UINT32_MAX, cell);
}

/* Tools also number an eNB's cells past 255, or write the sector's digits after the eNB id. */
static bool may_be_local(uint64_t cell, uint64_t enb)
{
    return cell <= UINT16_MAX || cell / 10 == enb || cell / 100 == enb || cell / 1000 == enb;
}

/* A column "eNodeB" may hold names, which do not matter beside a whole ECI. */
static bool read_node(const struct table_row *row, bool nr, struct numbers *numbers,
                      struct error *err)
{
    enum column own = nr ? GNB : ENB;
    enum column column = *row->values[NODE] ? NODE : row->headings[own] ? own : ANY_NODE;
    bool needed =
        column == NODE || (row->headings[column] && !numbers->is_local && !numbers->is_whole &&
                           numbers->cell <= LARGEST(LOCAL_CELL_BITS));
    uint64_t node = 0;

    if (!needed && !column_is_whole(row, column, &node))
        return true;
    /* Beside a whole ECI, 0 stands for none, and a "Node ID" may be any number of the tool's. */
    if (!nr && column != NODE && !numbers->is_local && numbers->cell > LARGEST(LOCAL_CELL_BITS) &&
        (node == 0 || (column == ANY_NODE && !may_be_local(numbers->cell, node))))
        return true;
    if (!column_whole(row, column, LARGEST(nr ? MOST_GNB_BITS : ECI_BITS), &node, err))
        return false;
    if (numbers->has_node && numbers->node != node)
        return bad_value(row, numbers->column, err, TWO_WAYS "column %.40s has node %" PRIu64,
                         row->headings[column], node);
    numbers->node = node;
    numbers->has_node = true;
    return true;
}

static bool read_numbers(const struct table_row *row, bool nr, struct numbers *numbers,
                         struct error *err)
{
    enum column own = nr ? NCI : ECI;
    enum column general = cell_column(row, LOCAL_CELL);
    uint64_t other = 0;

    numbers->is_whole = column_is_whole(row, own, &other);
    if (numbers->is_whole && column_is_whole(row, general, &other) &&
        other > LARGEST(LOCAL_CELL_BITS) && adds_nothing(row, own, other))
        own = general;
    if (!numbers->is_whole &&
        !choose_cell_column(row, nr ? RAT_NR : RAT_LTE, LOCAL_CELL, &general, err))
        return false;
    numbers->column =
        numbers->is_whole || (row->headings[own] && !*row->values[general]) ? own : general;
    numbers->has_node = !column_is_hex(row, numbers->column) &&
                        parse_pair(row->values[numbers->column], &numbers->node, &numbers->cell);
    numbers->is_local = numbers->has_node || numbers->column == LOCAL_CELL;
    if (!numbers->has_node &&
        !column_whole(row, numbers->column, LARGEST(nr ? NCI_BITS : ECI_BITS), &numbers->cell, err))
        return false;
    if (numbers->is_whole && column_is_whole(row, general, &other) && other != numbers->cell &&
        other > LARGEST(nr ? NCI_BITS - FEWEST_GNB_BITS : LOCAL_CELL_BITS))
        return bad_value(row, own, err,
                         TWO_WAYS "column %.40s has %" PRIu64 "; rename the wrong one",
                         row->headings[general], other);
    if (!read_node(row, nr, numbers, err))
        return false;
    if (!numbers->has_node && !numbers->is_whole && numbers->cell <= LARGEST(LOCAL_CELL_BITS) &&
        column_is_whole(row, SITE_ID, &other) && other != 0)
        return bad_value(
            row, SITE_ID, err,
            TWO_WAYS
            "if that is the eNB or gNB id, head its column node; else write the whole ECI or NCI");
    return numbers->has_node || !numbers->is_local ||
           bad_value(row, numbers->column, err,
                     "that is only a part of the cell's identity; give its %s id in a column node",
                     nr ? "gNB" : "eNB");
}

static bool is_cell_of_enb(uint64_t eci, uint64_t enb)
{
    return eci >> (ECI_BITS - MACRO_ENB_BITS) == enb ||
           eci >> (ECI_BITS - SHORT_MACRO_ENB_BITS) == enb ||
           eci >> (ECI_BITS - LONG_MACRO_ENB_BITS) == enb || eci == enb;
}

static bool settle_eci(const struct table_row *row, struct numbers *numbers, struct error *err)
{
    bool small = numbers->cell <= LARGEST(LOCAL_CELL_BITS);

    if (!numbers->has_node) {
        numbers->node = numbers->cell >> LOCAL_CELL_BITS;
        return true;
    }
    if (!numbers->is_local && (numbers->is_whole || !small))
        return is_cell_of_enb(numbers->cell, numbers->node) ||
               (columns_are_own(row) && *row->values[NODE] &&
                !may_be_local(numbers->cell, numbers->node)) ||
               bad_value(row, numbers->column, err,
                         TWO_WAYS "as an ECI that is a cell of eNB %" PRIu64
                                  ", but the row has eNB %" PRIu64
                                  "; write an ECI of that eNB, or a local cell id from 0 to 255",
                         numbers->cell >> LOCAL_CELL_BITS, numbers->node);
    if (!small || numbers->node > LARGEST(MACRO_ENB_BITS))
        return bad_value(row, numbers->column, err,
                         "an ECI is made of an eNB id up to 1048575 and a local cell id up to 255; "
                         "for any other kind of eNB, write the whole ECI");
    numbers->cell |= numbers->node << LOCAL_CELL_BITS;
    return true;
}

static bool is_cell_of_gnb(uint64_t nci, uint64_t gnb)
{
    for (unsigned bits = FEWEST_GNB_BITS; bits <= MOST_GNB_BITS; bits++)
        if (nci >> (NCI_BITS - bits) == gnb)
            return true;
    return false;
}

/* A gNB id has 22 to 32 bits, so its length must be known to put a local cell id after it. */
static bool settle_nci(const struct table_row *row, struct numbers *numbers, struct error *err)
{
    uint64_t bits = 0;

    if (!numbers->has_node || numbers->is_whole ||
        (!numbers->is_local && numbers->cell > LARGEST(NCI_BITS - FEWEST_GNB_BITS)))
        return true;
    if (!*row->values[GNB_BITS])
        return (!numbers->is_local && is_cell_of_gnb(numbers->cell, numbers->node)) ||
               bad_value(row, numbers->column, err,
                         "the row can be read in several ways, since a gNB id has 22 to 32 bits; "
                         "write the whole NCI, or add a column gnb_id_length");
    if (!column_is_whole(row, GNB_BITS, &bits) || bits < FEWEST_GNB_BITS || bits > MOST_GNB_BITS)
        return bad_value(row, GNB_BITS, err, "write a number from 22 to 32");
    if (!numbers->is_local && numbers->cell >> (NCI_BITS - bits) == numbers->node)
        return true;
    if (numbers->node > LARGEST(bits) || numbers->cell > LARGEST(NCI_BITS - bits))
        return bad_value(row, GNB_BITS, err,
                         "gNB %" PRIu64 " and its cell %" PRIu64
                         " do not fit an NCI with that length",
                         numbers->node, numbers->cell);
    numbers->cell |= numbers->node << (NCI_BITS - bits);
    return true;
}

bool identity_read_cell(const struct table_row *row, struct cell_id *id, struct error *err)
{
    struct numbers numbers = {0};
    bool nr = id->rat == RAT_NR;

    if (id->rat == RAT_GSM || id->rat == RAT_UMTS)
        return read_ci_or_sac(row, id, err);
    if (!read_numbers(row, nr, &numbers, err) ||
        !(nr ? settle_nci : settle_eci)(row, &numbers, err))
        return false;
    id->cell = numbers.cell;
    id->node = (uint32_t)numbers.node;
    return true;
}

bool identity_seems_local(const struct cell_id *id)
{
    return (id->rat == RAT_LTE || id->rat == RAT_NR) && id->cell <= LARGEST(LOCAL_CELL_BITS);
}

const char *identity_doubt(const struct cell_id *id)
{
    if (identity_seems_local(id) ||
        (id->rat == RAT_NR && !id->node && id->cell <= LARGEST(NCI_BITS - FEWEST_GNB_BITS)))
        return "so low a number may be a local cell id; if so, give the eNB or gNB id in a column "
               "node";
    if (id->rat == RAT_NR && id->node && !is_cell_of_gnb(id->cell, id->node))
        return "the NCI does not start with the row's gNB id";
    if (id->rat == RAT_LTE && !is_cell_of_enb(id->cell, id->node))
        return "the ECI does not start with the row's eNB id";
    return NULL;
}

const char *identity_unusable(const struct table_row *row, enum rat rat)
{
    static const unsigned cell_bits[RAT_COUNT] = {
        [RAT_GSM] = 16, [RAT_UMTS] = 16, [RAT_LTE] = ECI_BITS, [RAT_NR] = NCI_BITS};
    uint64_t number = 0;

    if (column_is_whole(row, column_filled(row, AREA, TAC), &number) &&
        number > LARGEST(rat == RAT_NR ? 24 : 16))
        return "its area is too large to be a LAC or TAC";
    if ((rat == RAT_UMTS && *row->values[SAC]) ||
        !column_is_whole(row, cell_column(row, CI), &number) || number <= LARGEST(cell_bits[rat]))
        return NULL;
    return rat == RAT_UMTS ? "it has a UTRAN cell identity, but an RNC needs the service area "
                             "code; add a column sac"
                           : "its cell is too large to be an identity of that technology";
}
