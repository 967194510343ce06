/* Which of a message's signatures a peer was sent, and why not the others. */
#ifndef CBCD_STORE_SENT_IES_H
#define CBCD_STORE_SENT_IES_H

#include "base/buf.h"

/* What became of the extended IE, the best first. The numbers are stored. */
enum extended_use {
    EXTENDED_UNKNOWN = 0, /* no write was accepted, or an earlier release made the record */
    EXTENDED_SENT = 1,
    EXTENDED_TAG_ALONE = 2, /* in place of the primary notification's signatures */
    EXTENDED_TURNED_OFF = 3,
    EXTENDED_UNTRIED = 4,
    EXTENDED_REFUSED = 5,
    EXTENDED_NOT_MADE = 6,   /* the message has no signature */
    EXTENDED_NOT_NEEDED = 7, /* it is a companion message or a geo-fencing trigger */
};

struct sent_ies {
    uint8_t extended; /* enum extended_use */
    bool rel8;
    bool rel8_ignored; /* by every NG-RAN node (TS 38.413), so that no handset gets it */
    bool companion;    /* the peer has accepted the message that carries this one's signatures */
};

/* Where the writes of one message differed, the worst counts. `all` starts as {0}. */
void sent_ies_add(struct sent_ies *all, struct sent_ies write);

/* Each is "signed", "companion", "quick-tag" or "unsigned"; NULL if it is not known. */
const char *sent_ies_of_primary(struct sent_ies sent);
const char *sent_ies_of_text(struct sent_ies sent);

/* Whether a handset could authenticate some of these parts, and whether all went signed. */
bool sent_ies_sign_any(struct sent_ies sent, bool has_primary, bool has_text);
bool sent_ies_sign_all(struct sent_ies sent, bool has_primary, bool has_text);

/* Such as "primary signed, text unsigned (security is "rel8")". Nothing if it is not known. */
void sent_ies_describe(struct sent_ies sent, bool has_primary, bool has_text, struct buf *text);

#endif
