/* The GSM 7-bit default alphabet and its extension table (TS 23.038 clause 6.2.1). */
#ifndef CBS_GSM7_H
#define CBS_GSM7_H

#include <stdint.h>

#define GSM7_ESCAPE 0x1b

/* Returns how many septets the character takes: 1, 2 with the escape, or 0 if it has no code. */
unsigned gsm7_encode(uint32_t character, uint16_t septets[2]);

uint32_t gsm7_decode(uint16_t septet);
/* For the septet that follows an escape. */
uint32_t gsm7_decode_escaped(uint16_t septet);

#endif
