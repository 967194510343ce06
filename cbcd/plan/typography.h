/* Plain forms for typographic characters, one of which would halve what a message holds. */
#ifndef CBCD_PLAN_TYPOGRAPHY_H
#define CBCD_PLAN_TYPOGRAPHY_H

/*
 * The text with plain quotes, dashes, ellipses and spaces, which the caller frees. NULL if it is
 * in the GSM 7-bit alphabet as it stands, or if it would need UCS-2 all the same.
 */
char *typography_to_gsm7(const char *text);

#endif
