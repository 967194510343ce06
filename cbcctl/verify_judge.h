/* The verdicts of a handset for each interface, which hears every request that a capture has there.
 */
#ifndef CBCCTL_VERIFY_JUDGE_H
#define CBCCTL_VERIFY_JUDGE_H

#include "cbcctl/capture.h"
#include "signer/trust.h"

/*
 * An array with an object for each primary notification and each content, in their order. Copies
 * with one verdict on one interface share an object. The caller releases it. NULL after an error.
 */
json_t *judge_capture(const struct capture *capture, const struct trust *trust, struct error *err);

/* Sets "packet", "time", "from" and "to". */
void describe_place(json_t *view, const struct capture_place *place);

#endif
