/* The four lists of cells. They differ in what follows each cell's name. */
#include "base/mem.h"
#include "cbsp/layout.h"

#define HAS_PLMN 1U
#define HAS_LAC 2U
#define HAS_CI 4U
#define DISCRIMINATOR_BITS 0x0fU

static const uint8_t parts_of[DISCRIMINATOR_BITS + 1] = {
    [CBSP_CELL_CGI] = HAS_PLMN | HAS_LAC | HAS_CI,
    [CBSP_CELL_LAC_CI] = HAS_LAC | HAS_CI,
    [CBSP_CELL_CI] = HAS_CI,
    [CBSP_CELL_LAI] = HAS_PLMN | HAS_LAC,
    [CBSP_CELL_LAC] = HAS_LAC,
};

static bool is_discriminator(unsigned value)
{
    return value == CBSP_CELL_ALL || (value < ARRAY_LEN(parts_of) && parts_of[value]);
}

bool cbsp_cell_covers(const struct cbsp_cell *item, const struct cell_id *id)
{
    if (id->rat != RAT_GSM || !is_discriminator(item->discriminator))
        return false;

    unsigned parts = parts_of[item->discriminator];

    return (!(parts & HAS_PLMN) || plmn_compare(item->id.plmn, id->plmn) == 0) &&
           (!(parts & HAS_LAC) || item->id.area == id->area) &&
           (!(parts & HAS_CI) || item->id.cell == id->cell);
}

static bool encode_name(const struct cbsp_cell *item, struct buf *out, struct error *err)
{
    if (!is_discriminator(item->discriminator))
        return unusable(err, "there is no discriminator %u", item->discriminator);

    unsigned parts = parts_of[item->discriminator];

    if ((parts & HAS_LAC && item->id.area > UINT16_MAX) ||
        (parts & HAS_CI && item->id.cell > UINT16_MAX))
        return unusable(err, "a LAC or CI is above 65535");
    if (parts & HAS_PLMN)
        plmn_encode(item->id.plmn, PLMN_ORDER_24008, buf_extend(out, PLMN_OCTETS));
    if (parts & HAS_LAC)
        buf_add_uint(out, item->id.area, 2);
    if (parts & HAS_CI)
        buf_add_uint(out, item->id.cell, 2);
    return true;
}

static void encode_report(enum iei iei, const struct cbsp_cell *item, struct buf *out)
{
    if (iei == IEI_FAILURES) {
        buf_add_uint(out, item->cause, 1);
    } else if (iei == IEI_COMPLETED) {
        buf_add_uint(out, item->broadcasts, 2);
        buf_add_uint(out, item->count_info, 1);
    } else if (iei == IEI_LOADS) {
        buf_add(out, item->load, sizeof(item->load));
    }
}

bool cbsp_list_encode(enum iei iei, const struct cbsp_list *list, struct buf *out,
                      struct error *err)
{
    /* An empty report can be written so. In a Cell List the same octet would mean every cell. */
    if (list->count == 0 && (iei == IEI_CELLS || iei == IEI_FAILURES))
        return unusable(err, "it names no cell");
    if (list->count == 0)
        buf_add_uint(out, CBSP_CELL_ALL, 1);
    for (size_t i = 0; i < list->count; i++) {
        const struct cbsp_cell *item = &list->items[i];

        if (i == 0 || iei == IEI_FAILURES)
            buf_add_uint(out, item->discriminator, 1);
        else if (item->discriminator != list->items[0].discriminator)
            return unusable(err, "item %zu has another discriminator", i + 1);
        if (!encode_name(item, out, err))
            return fail_within(err, "item %zu", i + 1);
        encode_report(iei, item, out);
    }
    return true;
}

static bool decode_discriminator(struct reader *in, uint8_t *discriminator, struct error *err)
{
    *discriminator = read_uint(in, 1) & DISCRIMINATOR_BITS;
    return is_discriminator(*discriminator) ||
           malformed(err, "there is no discriminator %u", *discriminator);
}

static bool decode_name(struct reader *in, struct cbsp_cell *item, struct error *err)
{
    unsigned parts = parts_of[item->discriminator];

    if (parts & HAS_PLMN) {
        uint8_t plmn[PLMN_OCTETS];

        read_octets(in, plmn, sizeof(plmn));
        if (!plmn_decode(plmn, PLMN_ORDER_24008, &item->id.plmn))
            return malformed(err, "a PLMN has a digit that is not decimal");
    }
    if (parts & HAS_LAC)
        item->id.area = (uint32_t)read_uint(in, 2);
    if (parts & HAS_CI)
        item->id.cell = read_uint(in, 2);
    item->id.rat = RAT_GSM;
    return true;
}

static bool decode_failures(struct reader *in, struct cbsp_list *list, struct error *err)
{
    /* With no failed cell, a FAILURE answer would pass for a success everywhere. */
    if (in->left == 0)
        return malformed(err, "it names no cell");
    while (in->left > 0) {
        struct cbsp_cell *item = ARRAY_ADD(list->items, list->count);

        if (!decode_discriminator(in, &item->discriminator, err) || !decode_name(in, item, err))
            return false;
        /* Implementations disagree on whether "every cell" has a filler in place of a name. */
        if (item->discriminator == CBSP_CELL_ALL && list->count == 1 && in->left <= 3)
            read_span(in, in->left ? in->left - 1 : 0);
        item->cause = (uint8_t)read_uint(in, 1);
    }
    return true;
}

static bool decode_uniform(enum iei iei, struct reader *in, struct cbsp_list *list,
                           struct error *err)
{
    uint8_t discriminator;

    if (!decode_discriminator(in, &discriminator, err))
        return false;
    if (iei == IEI_CELLS && discriminator == CBSP_CELL_ALL) {
        ARRAY_ADD(list->items, list->count)->discriminator = CBSP_CELL_ALL;
        return in->left == 0 || malformed(err, "it names every cell, and then more");
    }
    while (in->left > 0) {
        struct cbsp_cell *item = ARRAY_ADD(list->items, list->count);

        item->discriminator = discriminator;
        if (!decode_name(in, item, err))
            return false;
        if (iei == IEI_COMPLETED) {
            item->broadcasts = (uint16_t)read_uint(in, 2);
            item->count_info = (uint8_t)read_uint(in, 1);
        } else if (iei == IEI_LOADS) {
            read_octets(in, item->load, sizeof(item->load));
        }
    }
    return true;
}

bool cbsp_list_decode(enum iei iei, struct reader *in, struct cbsp_list *list, struct error *err)
{
    bool ok =
        iei == IEI_FAILURES ? decode_failures(in, list, err) : decode_uniform(iei, in, list, err);

    return ok && (!in->overrun || malformed(err, "it ends inside an item"));
}
