/*
 * The six PWS messages of NGAP (TS 38.413 clause 9.2.8), which N50 carries between a CBCF and the
 * NG-RAN nodes: plain structs to octets and back. Cells, areas and nodes mean what they do in
 * SBc-AP, so they have the same structs, although they are encoded differently.
 */
#ifndef NGAP_NGAP_H
#define NGAP_NGAP_H

#include "sbc/sbc.h"

#define NGAP_HIGHEST_IE 443 /* in Release 18; the extended IE needs an id above this */
#define NGAP_MAX_PERIOD 131071

enum ngap_type {
    NGAP_UNKNOWN,
    NGAP_WRITE_REPLACE_REQUEST,
    NGAP_WRITE_REPLACE_RESPONSE,
    NGAP_CANCEL_REQUEST,
    NGAP_CANCEL_RESPONSE,
    NGAP_RESTART_INDICATION,
    NGAP_FAILURE_INDICATION,
};

/*
 * Any message. Start from {0}: an IE is absent while its flag is false or its count is 0.
 * Encoding sends the mandatory IEs whatever their flags say, and skips members that `type` lacks.
 */
struct ngap_msg { /* NOLINT(clang-analyzer-optin.performance.Padding): grouped for the reader */
    enum ngap_type type;

    /* Requests and their responses. */
    uint16_t message_id;
    uint16_t serial;

    /* Both requests. */
    struct sbc_area area;
    struct pdu_extended_ie extended; /* any message can carry it */

    /* Write-Replace Warning Request. */
    uint32_t period;
    uint16_t broadcasts;
    bool concurrent;
    bool has_warning_type;
    uint16_t warning_type;
    struct pdu_octets coordinates;
    struct cbs_content content; /* with pages: DataCodingScheme and WarningMessageContents */
    bool has_dcs;               /* these two only say what arrived */
    bool has_content;
    bool has_security;
    uint8_t security[PDU_SECURITY_OCTETS];

    /* PWS Cancel Request. */
    bool cancel_all;

    /* Both responses. The cells are of one technology, and all are grouped in the same way. */
    struct sbc_reports reports;
    bool has_diagnostics;
    struct pdu_diagnostics diagnostics;

    /* PWS Restart and Failure Indication: the cells that restarted, or failed. */
    struct sbc_cells cells;
    struct sbc_node node; /* never a home eNB */
    struct sbc_tais tais; /* restart only */
    struct sbc_eais eais; /* restart only */

    struct pdu_memory memory;
};

/* Appends the whole NGAP-PDU to `out`, or nothing if a value does not fit its IE. */
bool ngap_encode(const struct ngap_msg *msg, struct buf *out, struct error *err);

/*
 * Reads one PDU under the error rules of clause 10, and returns whether to act on it. N50 cannot
 * carry an Error Indication, so none is made. Either way the caller frees `msg`, which does not
 * point into `data`. With `extended_ie_id` 0 that IE is unknown.
 */
bool ngap_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct ngap_msg *msg,
                 struct error *err);

/* Frees what ngap_decode allocated, and never the caller's own lists. */
void ngap_msg_free(struct ngap_msg *msg);

/* As the specification has it, such as "PWSCancelRequest". */
const char *ngap_type_name(enum ngap_type type);
uint8_t ngap_procedure_code(enum ngap_type type);
/* Appends what its CriticalityDiagnostics say of single IEs, if anything. */
void ngap_describe_faults(const struct ngap_msg *msg, uint16_t extended_ie_id, struct buf *text);

#endif
