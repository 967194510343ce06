/* Inside the codec: the tables that the encoder and the decoder both follow. */
#ifndef CBSP_LAYOUT_H
#define CBSP_LAYOUT_H

#include "cbsp/cbsp.h"

#define CBSP_HEADER_OCTETS 4 /* the type, and three of length */

enum iei {
    IEI_CONTENT = 0x01,
    IEI_OLD_SERIAL,
    IEI_NEW_SERIAL,
    IEI_CELLS,
    IEI_CATEGORY,
    IEI_REPETITION,
    IEI_BROADCASTS,
    IEI_COMPLETED,
    IEI_FAILURES,
    IEI_LOADS,
    IEI_CAUSE,
    IEI_DCS,
    IEI_RECOVERY,
    IEI_MESSAGE_ID,
    IEI_EMERGENCY,
    IEI_WARNING_TYPE,
    IEI_SECURITY,
    IEI_CHANNEL,
    IEI_PAGE_COUNT,
    IEI_SCHEDULE_PERIOD,
    IEI_RESERVED_SLOTS,
    IEI_BROADCAST_TYPE,
    IEI_WARNING_PERIOD,
    IEI_KEEP_ALIVE,
};

enum ie_form {
    FORM_OCTET,  /* a uint8_t */
    FORM_NIBBLE, /* a uint8_t, of which four bits are spare */
    FORM_WORD,   /* a uint16_t */
    FORM_REPETITION,
    FORM_EMERGENCY,
    FORM_SECURITY,
    FORM_PAGE,
    FORM_LIST, /* a struct cbsp_list */
};

struct ie_layout {
    const char *name;
    enum ie_form form;
    unsigned member; /* the offset of its value in struct cbsp_msg */
    unsigned flag;   /* and that of its has_ flag, or 0 */
    unsigned max;    /* of a number that is sent */
};

/* A slot of a message is an IEI with at most one of these. With none, the IE is mandatory. */
#define SLOT_OPTIONAL 0x100U
#define SLOT_ASSUMED 0x200U   /* always sent, but a message without it is understood */
#define SLOT_CBS 0x400U       /* there if and only if the message is not an emergency */
#define SLOT_EMERGENCY 0x800U /* there if and only if it is one */
#define SLOT_IEI(slot) ((enum iei)((slot)&0xffU))

struct message_layout {
    const char *name;
    enum cbsp_type request; /* its own type in a request, the request's in an answer */
    uint16_t slots[16];     /* in sending order, up to a 0 */
};

/* NULL for a number that the specification does not define. */
const struct ie_layout *cbsp_ie_layout(unsigned iei);
const struct message_layout *cbsp_message_layout(unsigned type);

/* False for an IE of the other kind of WRITE-REPLACE. */
bool cbsp_slot_applies(unsigned slot, const struct cbsp_msg *msg);

/* The value of one of the four list IEs, without its length. */
bool cbsp_list_encode(enum iei iei, const struct cbsp_list *list, struct buf *out,
                      struct error *err);
bool cbsp_list_decode(enum iei iei, struct reader *in, struct cbsp_list *list, struct error *err);

#endif
