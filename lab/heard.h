/* A message with its security IEs, as it is broadcast. */
#ifndef LAB_HEARD_H
#define LAB_HEARD_H

#include "cbs/cell.h"
#include "signer/provision.h"

/* Bits, so that a reference can name both. */
enum part {
    PART_PRIMARY = 1,
    PART_CONTENT = 2,
    PART_EITHER = 3,
};

const char *part_name(enum part part);

/* Its owner frees `extended`. */
struct heard {
    struct cbs_message cbs;
    bool has_rel8;
    uint8_t rel8[REL8_OCTETS];
    struct buf extended;
};

/* Takes the Rel-8 IE, unless it is fifty zeros. */
void heard_set_rel8(struct heard *heard, const uint8_t rel8[REL8_OCTETS]);
/* It borrows from the message. */
struct security_ies heard_ies(const struct heard *heard);

/* A copy without the other part. */
struct heard heard_part(const struct heard *heard, enum part part);
bool heard_equal(const struct heard *a, const struct heard *b);

/* Changes the text and the warning type, and keeps the signatures. */
void heard_tamper(struct heard *heard);

/* How a message reaches libpws-verify. */
struct radio {
    struct pws_handset *pws;
    enum rat rat;
    int64_t now;    /* Unix seconds */
    unsigned flags; /* PWS_CLOCK_TRUSTED, or 0 */
};

/* Gives the library one part, with those IEs and as much of the rest as that technology carries. */
struct pws_result radio_receive(const struct radio *radio, const struct cbs_message *message,
                                enum part part, struct security_ies ies);

#endif
