/* SABP (TS 25.419), between a CBC and an RNC: plain structs to octets and back. */
#ifndef SABP_SABP_H
#define SABP_SABP_H

#include <sys/types.h>

#include "asn1/common.h"
#include "cbs/cell.h"
#include "cbs/message.h"

#define SABP_HIGHEST_IE 21 /* the extended IE needs an id above this */

#define SABP_MAX_PERIOD 4096 /* seconds */
#define SABP_MAX_AREAS 65535
#define SABP_MAX_BANDWIDTH 20480 /* bit/s */

enum sabp_type {
    SABP_UNKNOWN,
    SABP_WRITE_REPLACE,
    SABP_WRITE_REPLACE_COMPLETE,
    SABP_WRITE_REPLACE_FAILURE,
    SABP_KILL,
    SABP_KILL_COMPLETE,
    SABP_KILL_FAILURE,
    SABP_LOAD_QUERY,
    SABP_LOAD_QUERY_COMPLETE,
    SABP_LOAD_QUERY_FAILURE,
    SABP_STATUS_QUERY,
    SABP_STATUS_QUERY_COMPLETE,
    SABP_STATUS_QUERY_FAILURE,
    SABP_RESET,
    SABP_RESET_COMPLETE,
    SABP_RESET_FAILURE,
    SABP_RESTART,
    SABP_FAILURE,
    SABP_ERROR_INDICATION,
};

/* None of these means success, not even 0. */
enum sabp_cause {
    SABP_CAUSE_PARAMETER_NOT_RECOGNISED,
    SABP_CAUSE_PARAMETER_INVALID,
    SABP_CAUSE_REFERENCE_UNKNOWN,
    SABP_CAUSE_AREA_UNKNOWN,
    SABP_CAUSE_UNRECOGNISED_MESSAGE,
    SABP_CAUSE_MANDATORY_MISSING,
    SABP_CAUSE_CAPACITY_EXCEEDED,
    SABP_CAUSE_MEMORY_EXCEEDED,
    SABP_CAUSE_NOT_SUPPORTED,
    SABP_CAUSE_NOT_OPERATIONAL,
    SABP_CAUSE_REFERENCE_IN_USE,
    SABP_CAUSE_UNSPECIFIED,
    SABP_CAUSE_TRANSFER_SYNTAX,
    SABP_CAUSE_SEMANTIC,
    SABP_CAUSE_WRONG_STATE,
    SABP_CAUSE_ABSTRACT_REJECT,
    SABP_CAUSE_ABSTRACT_NOTIFY,
    SABP_CAUSE_FALSELY_CONSTRUCTED,
};

enum sabp_category {
    SABP_CATEGORY_HIGH,
    SABP_CATEGORY_BACKGROUND,
    SABP_CATEGORY_NORMAL,
    SABP_CATEGORY_DEFAULT, /* not to be sent */
};

enum sabp_recovery {
    SABP_DATA_LOST, /* also what its absence means */
    SABP_DATA_AVAILABLE,
};

/* A service area is a cell_id with `rat` RAT_UMTS, the LAC in `area` and the SAC in `cell`. */
struct sabp_areas {
    const struct cell_id *items;
    size_t count;
};

struct sabp_failure {
    struct cell_id area;
    uint8_t cause; /* enum sabp_cause, or a later one */
};

struct sabp_failures {
    const struct sabp_failure *items;
    size_t count;
};

enum sabp_count_info {
    SABP_COUNT_EXACT,
    SABP_COUNT_OVERFLOW,
    SABP_COUNT_UNKNOWN,
};

struct sabp_count {
    struct cell_id area;
    uint16_t broadcasts;
    enum sabp_count_info info;
};

struct sabp_counts {
    const struct sabp_count *items;
    size_t count;
};

struct sabp_load {
    struct cell_id area;
    uint16_t bandwidth; /* available, in bit/s */
};

struct sabp_loads {
    const struct sabp_load *items;
    size_t count;
};

/*
 * Any message. Start from {0}: an IE is absent while its flag is false or its count is 0.
 * Encoding sends the mandatory IEs whatever their flags say, and skips members that `type` lacks.
 */
struct sabp_msg {
    enum sabp_type type;

    bool has_message_id;
    bool has_new_serial;
    bool has_old_serial;
    uint16_t message_id;
    uint16_t new_serial; /* Write-Replace and its answers */
    uint16_t old_serial; /* a replace; Kill, Message-Status-Query and their answers */

    /* Requests, the answers to Reset, Restart and Failure. The last two may arrive with none. */
    struct sabp_areas areas;
    struct pdu_extended_ie extended; /* any message can carry it */

    /* Write-Replace. */
    bool has_category;
    enum sabp_category category;
    uint16_t period;
    uint16_t broadcasts; /* 0: until killed */
    bool has_content;
    struct cbs_content content;
    bool has_security;
    uint8_t security[PDU_SECURITY_OCTETS];
    bool paging_etws;
    bool has_warning_type;
    uint16_t warning_type;
    bool content_not_valid; /* then content and period may stay 0, and filler is sent */

    /* Answers. */
    struct sabp_failures failures;
    struct sabp_counts completed;
    struct sabp_loads loads;
    bool has_diagnostics;
    struct pdu_diagnostics diagnostics; /* in Error-Indication too */

    /* Restart. */
    bool has_recovery;
    enum sabp_recovery recovery;

    /* Error-Indication. */
    bool has_serial;
    uint16_t serial;
    bool has_cause;
    uint8_t cause; /* enum sabp_cause, or a later one */

    struct pdu_memory memory;
};

/* Appends the PDU to `out`, or nothing if a value does not fit its IE. */
bool sabp_encode(const struct sabp_msg *msg, struct buf *out, struct error *err);

/*
 * Reads one PDU under the error rules of clause 10, and returns whether to act on it.
 *
 * After false, `msg` holds what could be read. If sabp_request_of(msg->type) names a request, that
 * procedure has failed; the flags of identifier and serial say whether it is known for which one.
 *
 * Either way, an Error-Indication that is due is appended to `reply` (which may be NULL), and the
 * caller frees `msg`, which does not point into `data`. With `extended_ie_id` 0 that IE is unknown.
 */
bool sabp_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sabp_msg *msg,
                 struct buf *reply, struct error *err);

/* Frees what sabp_decode allocated, and never the caller's own lists. */
void sabp_msg_free(struct sabp_msg *msg);

/* The size of a stream's first PDU once all of it is there; else 0; -1 if it is no PDU. */
ssize_t sabp_frame(const uint8_t *data, size_t len);

/* The request that a Complete or Failure answers; SABP_UNKNOWN for any other type. */
enum sabp_type sabp_request_of(enum sabp_type type);

/* As the specification has it, such as "Kill-Complete". */
const char *sabp_type_name(enum sabp_type type);
const char *sabp_cause_text(unsigned cause);
/* Appends what its Criticality-Diagnostics say of single IEs, if anything. */
void sabp_describe_faults(const struct sabp_msg *msg, uint16_t extended_ie_id, struct buf *text);

#endif
