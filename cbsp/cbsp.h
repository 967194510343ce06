/* CBSP, between a CBC and a BSC (TS 48.049): every message, from a struct to octets and back. */
#ifndef CBSP_CBSP_H
#define CBSP_CBSP_H

#include <sys/types.h>

#include "cbs/cell.h"
#include "cbs/message.h"

#define CBSP_PORT 48049
#define CBSP_MAX_MESSAGE 262144 /* octets; three full lists and all the rest fit */
#define CBSP_MAX_CELLS 6000     /* in a request, so that its answer fits what OsmoBSC can send */
#define CBSP_MAX_EXTENDED 9600
#define CBSP_SECURITY_OCTETS 50
#define CBSP_LAST_STANDARD_IEI 0x18
#define CBSP_DEFAULT_EXTENDED_IEI 0xf0

enum cbsp_type {
    CBSP_UNKNOWN,
    CBSP_WRITE_REPLACE,
    CBSP_WRITE_REPLACE_COMPLETE,
    CBSP_WRITE_REPLACE_FAILURE,
    CBSP_KILL,
    CBSP_KILL_COMPLETE,
    CBSP_KILL_FAILURE,
    CBSP_LOAD_QUERY,
    CBSP_LOAD_QUERY_COMPLETE,
    CBSP_LOAD_QUERY_FAILURE,
    CBSP_STATUS_QUERY,
    CBSP_STATUS_QUERY_COMPLETE,
    CBSP_STATUS_QUERY_FAILURE,
    CBSP_SET_DRX,
    CBSP_SET_DRX_COMPLETE,
    CBSP_SET_DRX_FAILURE,
    CBSP_RESET,
    CBSP_RESET_COMPLETE,
    CBSP_RESET_FAILURE,
    CBSP_RESTART,
    CBSP_FAILURE,
    CBSP_ERROR_INDICATION,
    CBSP_KEEP_ALIVE,
    CBSP_KEEP_ALIVE_COMPLETE,
};

/* There is no cause for success: 0 is a failure like the others. */
enum cbsp_cause {
    CBSP_CAUSE_PARAMETER_NOT_RECOGNISED,
    CBSP_CAUSE_PARAMETER_VALUE_INVALID,
    CBSP_CAUSE_MESSAGE_NOT_IDENTIFIED,
    CBSP_CAUSE_CELL_NOT_VALID,
    CBSP_CAUSE_UNRECOGNISED_MESSAGE,
    CBSP_CAUSE_MANDATORY_ELEMENT_MISSING,
    CBSP_CAUSE_BSC_CAPACITY_EXCEEDED,
    CBSP_CAUSE_CELL_MEMORY_EXCEEDED,
    CBSP_CAUSE_BSC_MEMORY_EXCEEDED,
    CBSP_CAUSE_BROADCAST_NOT_SUPPORTED,
    CBSP_CAUSE_BROADCAST_NOT_OPERATIONAL,
    CBSP_CAUSE_INCOMPATIBLE_DRX,
    CBSP_CAUSE_EXTENDED_CHANNEL_NOT_SUPPORTED,
    CBSP_CAUSE_MESSAGE_ALREADY_USED,
    CBSP_CAUSE_UNSPECIFIED,
    CBSP_CAUSE_LAI_OR_LAC_NOT_VALID,
};

/* Which parts of a cell's name are given. The others are zero after decoding. */
enum cbsp_discriminator {
    CBSP_CELL_CGI = 0, /* PLMN, LAC and CI */
    CBSP_CELL_LAC_CI = 1,
    CBSP_CELL_CI = 2,
    CBSP_CELL_LAI = 4, /* PLMN and LAC */
    CBSP_CELL_LAC = 5,
    CBSP_CELL_ALL = 6, /* every cell of the BSC */
};

enum cbsp_count_info {
    CBSP_COUNT_VALID,
    CBSP_COUNT_OVERFLOW,
    CBSP_COUNT_UNKNOWN,
};

enum cbsp_channel {
    CBSP_CHANNEL_BASIC,
    CBSP_CHANNEL_EXTENDED,
};

enum cbsp_category {
    CBSP_CATEGORY_HIGH,
    CBSP_CATEGORY_BACKGROUND,
    CBSP_CATEGORY_NORMAL,
};

enum cbsp_broadcast_type {
    CBSP_BROADCAST_CBS,
    CBSP_BROADCAST_EMERGENCY,
};

/* The reverse of SABP's. */
enum cbsp_recovery {
    CBSP_DATA_AVAILABLE,
    CBSP_DATA_LOST,
};

/* An item of any of the four lists. */
struct cbsp_cell {
    struct cell_id id;
    uint8_t discriminator; /* enum cbsp_discriminator */
    uint8_t cause;         /* in `failures`: enum cbsp_cause, or a later one */
    uint16_t broadcasts;   /* in `completed` */
    uint8_t count_info;    /* in `completed`: enum cbsp_count_info */
    uint8_t load[2];       /* in `loads`: percent */
};

/*
 * Only `failures` may mix discriminators. "Every cell" is one item with CBSP_CELL_ALL; a list with
 * no items names no cell, and is left out where it is optional.
 */
struct cbsp_list {
    struct cbsp_cell *items;
    size_t count;
};

/*
 * Any message. Encoding sends the mandatory IEs whatever their flags say, and skips members that
 * `type` lacks. Decoding sets the flag of every IE that was there.
 */
struct cbsp_msg {
    enum cbsp_type type;

    bool has_message_id;
    bool has_new_serial;
    bool has_old_serial; /* KILL, the status query and their answers have only this one */
    uint16_t message_id;
    uint16_t new_serial;
    uint16_t old_serial;

    /* A KILL, and the answer to a write or a kill, has it for content and not for a primary. */
    bool has_channel;
    uint8_t channel; /* enum cbsp_channel */

    struct cbsp_list cells;
    struct cbsp_list failures;
    struct cbsp_list completed;
    struct cbsp_list loads;

    /* The extended Warning-Security-Information. Any request can carry it. */
    const uint8_t *extended;
    size_t extended_len; /* 0: absent */

    /* WRITE-REPLACE has either content... */
    struct cbs_content content;
    uint16_t repetition_period; /* slots: see cbsp_repetition_slots */
    uint16_t broadcasts;        /* 0: until killed, but OsmoBSC then broadcasts once */
    uint8_t category;           /* enum cbsp_category */

    /* ...or an ETWS primary notification. */
    bool emergency;
    uint16_t warning_type;
    uint8_t security[CBSP_SECURITY_OCTETS]; /* always sent; zeros if there is no signature */
    uint8_t warning_period;                 /* see cbsp_warning_period_code; 0: for ever */

    /* SET-DRX has at least one of these. */
    bool has_schedule_period;
    bool has_reserved_slots;
    uint8_t schedule_period;
    uint8_t reserved_slots;

    bool has_broadcast_type;   /* as decoded; it is always sent */
    uint8_t broadcast_type;    /* RESTART and FAILURE: enum cbsp_broadcast_type */
    uint8_t recovery;          /* RESTART: enum cbsp_recovery; lost, if the BSC does not say */
    uint8_t cause;             /* ERROR INDICATION: enum cbsp_cause, or a later one */
    uint8_t keep_alive_period; /* KEEP-ALIVE: see cbsp_keep_alive_code */
};

/* Where BSCs differ. */
struct cbsp_dialect {
    bool plain_repetition; /* the period as one 16-bit number, as OsmoBSC reads it; else 8 + 4 bits
                            */
    uint8_t extended_iei;  /* 0: that IE is unknown, as it is to a stock BSC */
};

/* Appends the PDU to `out`, or nothing if a value does not fit its IE or a list names no cell. */
bool cbsp_encode(const struct cbsp_msg *msg, const struct cbsp_dialect *dialect, struct buf *out,
                 struct error *err);

/*
 * Reads one whole PDU, with its IEs in any order. An unknown IE cannot be skipped, so it is an
 * error. `msg` does not point into `data`. After false it holds only its type, and nothing to free.
 */
bool cbsp_decode(const uint8_t *data, size_t len, const struct cbsp_dialect *dialect,
                 struct cbsp_msg *msg, struct error *err);

/* For a decoded message only: one that was built by hand owns nothing. */
void cbsp_msg_free(struct cbsp_msg *msg);

/* A link_frame_fn: the size of the stream's first PDU, 0 until it is whole, -1 if it is no PDU. */
ssize_t cbsp_frame(const uint8_t *data, size_t len);

/* As the specification writes it: "WRITE-REPLACE COMPLETE". */
const char *cbsp_type_name(enum cbsp_type type);
/* The request that a COMPLETE or FAILURE answers; CBSP_UNKNOWN for any other type. */
enum cbsp_type cbsp_request_of(enum cbsp_type type);
const char *cbsp_cause_text(unsigned cause);

/* Whether an item, in whatever form the peer chose, names this cell or an area that holds it. */
bool cbsp_cell_covers(const struct cbsp_cell *item, const struct cell_id *id);

#define CBSP_SLOT_MS 1883 /* the time of one page on the broadcast channel */
#define CBSP_MAX_SLOTS 4095
#define CBSP_MAX_WARNING_CODE 186   /* 3600 s */
#define CBSP_MAX_KEEP_ALIVE_CODE 38 /* 120 s */

/* The nearest Repetition Period that leaves a slot for each page. */
uint16_t cbsp_repetition_slots(unsigned seconds, unsigned pages);

/* The shortest period of at least `seconds`, or else the longest there is. Never 0. */
uint8_t cbsp_warning_period_code(int64_t seconds);
uint8_t cbsp_keep_alive_code(int64_t seconds);
/* For both kinds of code. One beyond the scale counts as its end. */
unsigned cbsp_period_seconds(uint8_t code);

#endif
