/* Numbers, positions and technologies, as planning tools and spreadsheets write them. */
#ifndef CBCD_CELLS_CELL_SPELLING_H
#define CBCD_CELLS_CELL_SPELLING_H

#include "cbs/cell.h"

#define DIGITS "0123456789"

/* 513, 0x201 or 513.0. */
bool spelling_whole(const char *text, uint64_t *value);
bool spelling_hex(const char *text, uint64_t *value); /* with or without 0x */
/* With a decimal point or a decimal comma. */
bool spelling_real(const char *text, double *value);

/* -35.5, 35.5S or S 35°30'00". `hemispheres` is "NS" or "EW". */
bool spelling_degrees(const char *text, const char *hemispheres, double *degrees);

#define RAT_WITHOUT_WARNINGS RAT_COUNT /* such as NB-IoT */

/* Gives an enum rat, or RAT_WITHOUT_WARNINGS. Fails if the text names none, or several. */
bool spelling_technology(const char *text, unsigned *rat);

#endif
