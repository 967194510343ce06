#include "cbs/cell.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define FILLER 0xfU

static int order_of(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

bool plmn_parse(const char *text, struct plmn *plmn)
{
    if (strspn(text, DIGITS) != 3 || text[3] != '-')
        return false;

    const char *mnc = text + 4;
    size_t digits = strspn(mnc, DIGITS);

    if (digits < 2 || digits > 3 || mnc[digits] != '\0')
        return false;
    *plmn = (struct plmn){(uint16_t)strtoul(text, NULL, 10), (uint16_t)strtoul(mnc, NULL, 10),
                          (uint8_t)digits};
    return true;
}

struct label plmn_label(struct plmn plmn)
{
    struct label label;

    snprintf(label.text, sizeof(label.text), "%03u-%0*u", plmn.mcc, plmn.mnc_digits == 3 ? 3 : 2,
             plmn.mnc);
    return label;
}

void plmn_encode(struct plmn plmn, enum plmn_order order, uint8_t out[PLMN_OCTETS])
{
    unsigned mcc = plmn.mcc;
    unsigned pair = plmn.mnc % 100U; /* the two MNC digits of the last octet */
    unsigned odd = FILLER;           /* the one that shares an octet with the MCC */

    if (plmn.mnc_digits == 3 && order == PLMN_ORDER_RAN) {
        odd = plmn.mnc / 100U;
    } else if (plmn.mnc_digits == 3) {
        odd = plmn.mnc % 10U;
        pair = plmn.mnc / 10U;
    }
    out[0] = (uint8_t)(mcc / 10 % 10 << 4 | mcc / 100);
    out[1] = (uint8_t)(odd << 4 | mcc % 10);
    out[2] = (uint8_t)(pair % 10 << 4 | pair / 10);
}

bool plmn_decode(const uint8_t octets[PLMN_OCTETS], enum plmn_order order, struct plmn *plmn)
{
    unsigned digit[2 * PLMN_OCTETS];

    for (unsigned i = 0; i < 2 * PLMN_OCTETS; i++) {
        digit[i] = i % 2 ? octets[i / 2] >> 4U : octets[i / 2] & 0xfU;
        if (digit[i] > 9 && !(i == 3 && digit[i] == FILLER))
            return false;
    }

    unsigned odd = digit[3];
    unsigned mnc = digit[4] * 10 + digit[5];

    if (odd != FILLER)
        mnc = order == PLMN_ORDER_RAN ? odd * 100 + mnc : mnc * 10 + odd;
    *plmn = (struct plmn){(uint16_t)(digit[0] * 100 + digit[1] * 10 + digit[2]), (uint16_t)mnc,
                          odd == FILLER ? 2 : 3};
    return true;
}

const char *rat_name(enum rat rat)
{
    static const char *const names[RAT_COUNT] = {"GSM", "UMTS", "LTE", "NR"};

    return names[rat];
}

static bool is_named_within_area(const struct cell_id *id)
{
    return id->rat == RAT_GSM || id->rat == RAT_UMTS;
}

int cell_id_compare(const void *a, const void *b)
{
    const struct cell_id *x = a;
    const struct cell_id *y = b;
    int order = order_of(x->rat, y->rat);

    if (!order)
        order = plmn_compare(x->plmn, y->plmn);
    if (!order && is_named_within_area(x))
        order = order_of(x->area, y->area);
    return order ? order : order_of(x->cell, y->cell);
}

struct label cell_id_label(const struct cell_id *id)
{
    static const char *const kinds[RAT_COUNT] = {"cgi", "sai", "ecgi", "ncgi"};
    char area[16] = "";
    struct label label;

    if (is_named_within_area(id))
        snprintf(area, sizeof(area), "%" PRIu32 "-", id->area);
    snprintf(label.text, sizeof(label.text), "%.4s:%.11s-%s%" PRIu64, kinds[id->rat],
             plmn_label(id->plmn).text, area, id->cell);
    return label;
}
