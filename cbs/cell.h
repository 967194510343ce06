/* The names of networks and cells. */
#ifndef CBS_CELL_H
#define CBS_CELL_H

#include <stdbool.h>
#include <stdint.h>

#include "base/text.h"

/* MNC 01 and MNC 001 are different networks, so the number of digits is part of the name. */
struct plmn {
    uint16_t mcc;
    uint16_t mnc;
    uint8_t mnc_digits; /* 2 or 3 */
};

/* The two orders differ only for a three-digit MNC. */
enum plmn_order {
    PLMN_ORDER_RAN,   /* SBc-AP and SABP, as in TS 25.419 and TS 36.413 */
    PLMN_ORDER_24008, /* CBSP */
};

#define PLMN_OCTETS 3

/* From "001-01". */
bool plmn_parse(const char *text, struct plmn *plmn);
struct label plmn_label(struct plmn plmn);
void plmn_encode(struct plmn plmn, enum plmn_order order, uint8_t out[PLMN_OCTETS]);
/* False if a digit is not decimal. */
bool plmn_decode(const uint8_t octets[PLMN_OCTETS], enum plmn_order order, struct plmn *plmn);

/* Inline, since every sort and search of cells calls it. */
static inline int plmn_compare(struct plmn a, struct plmn b)
{
    if (a.mcc != b.mcc)
        return a.mcc - b.mcc;
    return a.mnc != b.mnc ? a.mnc - b.mnc : a.mnc_digits - b.mnc_digits;
}

/* The numbers are stored. */
enum rat {
    RAT_GSM = 0,
    RAT_UMTS = 1,
    RAT_LTE = 2,
    RAT_NR = 3,
};

#define RAT_COUNT 4

const char *rat_name(enum rat rat);

/* A node's id is the leading bits of its cells' ids (TS 36.413 9.2.1.37, TS 38.413 9.3.1.6). */
#define ECI_BITS 28
#define MACRO_ENB_BITS 20
#define SHORT_MACRO_ENB_BITS 18
#define LONG_MACRO_ENB_BITS 21
#define NCI_BITS 36
#define FEWEST_GNB_BITS 22
#define MOST_GNB_BITS 32

struct cell_id {
    uint64_t cell; /* CI, SAC, ECI or NCI */
    uint32_t area; /* LAC or TAC */
    uint32_t node; /* eNB or gNB; 0 in GSM and UMTS */
    struct plmn plmn;
    uint8_t rat; /* enum rat */
};

/* Orders by identity, for qsort and bsearch. The node is no part of that, and nor is a TAC. */
int cell_id_compare(const void *a, const void *b);

/* As cbc:area writes it: cgi:001-01-23-42, sai:001-01-23-7, ecgi:001-01-257, ncgi:001-01-9. */
struct label cell_id_label(const struct cell_id *id);

#endif
