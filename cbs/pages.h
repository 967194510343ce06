/* Text to pages, and back. */
#ifndef CBS_PAGES_H
#define CBS_PAGES_H

#include "cbs/coding.h"

/*
 * Codes the text in the GSM 7-bit alphabet if that has all its characters, else in UCS-2 with
 * UTF-16 pairs. Line ends become LF and lengths are canonical.
 *
 * `language` is two letters of ISO 639-1; anything else leaves it unstated. Where it has no coding
 * scheme of its own it starts every page, unless the text fits only without that.
 *
 * Nothing is cut: a text that does not fit, is empty or is not UTF-8 fails with ERROR_UNUSABLE.
 */
bool cbs_text_encode(const char *utf8, const char *language, struct cbs_content *content,
                     struct error *err);

/*
 * What a handset would show, which the caller frees, and its language or "". NULL if there are no
 * pages or they are not text. The text may hold control characters.
 */
char *cbs_text_decode(const struct cbs_content *content, char language[3]);

#endif
