/* The data coding scheme, and what it says of a page (TS 23.038 clause 5). Allocates nothing. */
#ifndef CBS_CODING_H
#define CBS_CODING_H

#include "cbs/message.h"

#define CBS_DCS_7BIT 0x0f          /* with no language */
#define CBS_DCS_7BIT_PREFIXED 0x10 /* each page starts with two letters and a CR */
#define CBS_DCS_UCS2_PREFIXED 0x11 /* each page starts with two letters in two octets */
#define CBS_DCS_UCS2 0x48

#define CBS_PADDING '\r'

enum cbs_alphabet {
    CBS_7BIT,
    CBS_UCS2,
    CBS_NOT_TEXT, /* 8-bit data, compressed text, a user data header, WAP */
};

enum cbs_alphabet cbs_alphabet_of(uint8_t dcs);

/* The ISO 639-1 code that a scheme stands for, or "". */
const char *cbs_language_of(uint8_t dcs);
/* The 7-bit scheme for a language, or CBS_DCS_7BIT_PREFIXED if it has none of its own. */
uint8_t cbs_7bit_dcs_for(const char *language);

/* A page of text is a row of units: 93 of 7 bits, or 41 of 16. */
unsigned cbs_units_in(enum cbs_alphabet alphabet, unsigned octets);
uint16_t cbs_unit_get(const struct cbs_page *page, enum cbs_alphabet alphabet, unsigned index);
/* The unit must still be zero. */
void cbs_unit_set(struct cbs_page *page, enum cbs_alphabet alphabet, unsigned index, uint16_t unit);
/* How many units the first `octets` hold, not counting the padding at their end. */
unsigned cbs_units_used(const struct cbs_page *page, enum cbs_alphabet alphabet, unsigned octets);

/*
 * Works out each page's length from its 82 octets: up to the last unit that is not padding, or 82
 * if it is not text. The lengths are signed but GSM does not broadcast them, so a GSM handset does
 * this before it verifies.
 */
void cbs_set_canonical_lengths(struct cbs_content *content);

#endif
