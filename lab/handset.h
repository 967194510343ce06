/* What a handset makes of a message: its text and the verdict on each signature. */
#ifndef LAB_HANDSET_H
#define LAB_HANDSET_H

#include "cbs/cell.h"
#include "signer/trust.h"

/* A message with its security IEs, as it is broadcast. */
struct heard {
    struct cbs_message cbs;
    bool has_rel8;
    uint8_t rel8[REL8_OCTETS];
    struct buf extended;
};

/* Takes the Rel-8 IE, unless it is fifty zeros. */
void heard_set_rel8(struct heard *heard, const uint8_t rel8[REL8_OCTETS]);

/* Changes the text and the warning type, and keeps the signatures. */
void heard_tamper(struct heard *heard);

struct verification handset_verify(const struct trust *trust, const struct heard *heard,
                                   enum rat rat, int64_t now_ms);

/* These add members to a JSON object: what the message says, */
void handset_describe_message(json_t *view, const struct cbs_message *message);
/* one verdict with its PKID and NSUC, */
void handset_describe_finding(json_t *view, const struct finding *finding);
/* and all that a handset knows of a message. */
void handset_describe(json_t *view, const struct cbs_message *message,
                      const struct verification *verification);

#endif
