/* What the network did to each request between cbcd's own trace and a capture further on. */
#ifndef CBCCTL_VERIFY_COMPARE_H
#define CBCCTL_VERIFY_COMPARE_H

#include <jansson.h>

#include "cbcctl/capture.h"

/*
 * An array with an object for each write and stop of the capture, and then one for each of the
 * trace that never arrived. Copies that fared alike share an object. The caller releases it.
 */
json_t *compare_captures(const struct capture *trace, const struct capture *capture);

#endif
