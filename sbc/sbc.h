/* SBc-AP (TS 29.168), between a CBC and an MME or PWS-IWF: plain structs to octets and back. */
#ifndef SBC_SBC_H
#define SBC_SBC_H

#include "asn1/common.h"
#include "cbs/cell.h"
#include "cbs/message.h"

#define SBC_PPID 24
#define SBC_HIGHEST_IE 47            /* the extended IE needs an id above this */
#define SBC_KEY_UPDATE_PROCEDURE 200 /* as an MME that lacks it names it in its diagnostics */

#define SBC_MAX_PERIOD 4095 /* seconds; a longer one goes in extended_period as well */
#define SBC_MAX_EXTENDED_PERIOD 131071
#define SBC_MAX_CELLS 65535
#define SBC_MAX_NR_CELLS 16384
#define SBC_MAX_5GS_TAIS 2048
#define SBC_MAX_RESTARTED_CELLS 256 /* of E-UTRA, in one restart or failure */
#define SBC_MAX_KEYS 8
#define SBC_MAX_SECRETS 2
#define SBC_SECRET_OCTETS 32

enum sbc_type {
    SBC_UNKNOWN,
    SBC_WRITE_REPLACE_REQUEST,
    SBC_WRITE_REPLACE_RESPONSE,
    SBC_STOP_REQUEST,
    SBC_STOP_RESPONSE,
    SBC_ERROR_INDICATION,
    SBC_WRITE_REPLACE_INDICATION,
    SBC_STOP_INDICATION,
    SBC_RESTART_INDICATION,
    SBC_FAILURE_INDICATION,
    SBC_KEY_UPDATE, /* a private procedure: docs/dev/key-update.md */
    SBC_KEY_UPDATE_ACK,
};

enum sbc_cause {
    SBC_CAUSE_ACCEPTED,
    SBC_CAUSE_PARAMETER_NOT_RECOGNISED,
    SBC_CAUSE_PARAMETER_INVALID,
    SBC_CAUSE_MESSAGE_NOT_IDENTIFIED,
    SBC_CAUSE_TRACKING_AREA_INVALID,
    SBC_CAUSE_UNRECOGNISED_MESSAGE,
    SBC_CAUSE_MANDATORY_MISSING,
    SBC_CAUSE_CAPACITY_EXCEEDED,
    SBC_CAUSE_MEMORY_EXCEEDED,
    SBC_CAUSE_NOT_SUPPORTED,
    SBC_CAUSE_NOT_OPERATIONAL,
    SBC_CAUSE_REFERENCE_IN_USE,
    SBC_CAUSE_UNSPECIFIED,
    SBC_CAUSE_TRANSFER_SYNTAX,
    SBC_CAUSE_SEMANTIC,
    SBC_CAUSE_WRONG_STATE,
    SBC_CAUSE_ABSTRACT_REJECT,
    SBC_CAUSE_ABSTRACT_NOTIFY,
    SBC_CAUSE_FALSELY_CONSTRUCTED,
};

/* Only `plmn` and `cell` travel. `rat` must be RAT_LTE or RAT_NR, whichever the IE holds. */
struct sbc_cells {
    const struct cell_id *items;
    size_t count;
};

struct sbc_tai {
    struct plmn plmn;
    uint32_t tac; /* 16 bits, or 24 in a 5GS IE */
};

struct sbc_tais {
    const struct sbc_tai *items;
    size_t count;
};

/* Emergency areas, of 24 bits. */
struct sbc_eais {
    const uint32_t *items;
    size_t count;
};

enum sbc_area_kind {
    SBC_AREA_ABSENT, /* which means everywhere */
    SBC_AREA_CELLS,
    SBC_AREA_NR_CELLS, /* only in area_5gs */
    SBC_AREA_TAIS,     /* exactly one in area_5gs */
    SBC_AREA_EAIS,
};

/* The list that `kind` names must not be empty, so an empty area never turns into everywhere. */
struct sbc_area {
    enum sbc_area_kind kind;
    struct sbc_cells cells;
    struct sbc_tais tais;
    struct sbc_eais eais;
};

enum sbc_node_kind {
    SBC_NODE_MACRO,       /* an eNB or ng-eNB with 20 bits, */
    SBC_NODE_HOME,        /* 28, */
    SBC_NODE_SHORT_MACRO, /* 18 */
    SBC_NODE_LONG_MACRO,  /* or 21 */
    SBC_NODE_GNB,
};

struct sbc_node {
    struct plmn plmn;
    uint8_t gnb_bits; /* 22 to 32, for a gNB */
    enum sbc_node_kind kind;
    uint32_t id;
};

struct sbc_nodes {
    const struct sbc_node *items;
    size_t count;
};

enum sbc_report_group {
    SBC_BY_CELL,
    SBC_BY_TAI,
    SBC_BY_EAI,
};

/* A cell in an indication. On the wire, neighbours with the same TAI or EAI form one group. */
struct sbc_report {
    struct cell_id cell; /* NR in a 5GS IE, except under an EAI */
    uint16_t broadcasts; /* of a cancelled warning */
    enum sbc_report_group group;
    struct sbc_tai tai;
    uint32_t eai;
};

struct sbc_reports {
    const struct sbc_report *items;
    size_t count;
};

/* The numbers are those on the wire. */
enum sbc_key_state {
    SBC_KEY_CURRENT,
    SBC_KEY_NEXT,
    SBC_KEY_PREVIOUS,
};

struct sbc_key {
    uint8_t pkid;
    uint8_t sai;
    uint16_t nsuc;
    enum sbc_key_state state;
    struct pdu_octets public_key; /* DER SubjectPublicKeyInfo; under SAI 4 and 5, the certificate */
    struct pdu_octets rel8_key;   /* DER SubjectPublicKeyInfo, optional */
    bool has_entity;              /* for the key of another entity than the message's: a CBE */
    uint16_t entity;
};

struct sbc_keys {
    const struct sbc_key *items;
    size_t count;
};

/* Of the quick tag. */
struct sbc_secret {
    uint8_t epoch;
    uint8_t octets[SBC_SECRET_OCTETS];
};

struct sbc_secrets {
    const struct sbc_secret *items;
    size_t count;
};

/*
 * Any message. Start from {0}: an IE is absent while its flag is false or its count is 0.
 * Encoding sends the mandatory IEs whatever their flags say, and skips members that `type` lacks.
 */
struct sbc_msg { /* NOLINT(clang-analyzer-optin.performance.Padding): grouped for the reader */
    enum sbc_type type;

    /* Requests, their responses and their indications. */
    bool has_message_id;
    bool has_serial;
    uint16_t message_id;
    uint16_t serial;

    /* Both requests. */
    struct sbc_tais tais; /* List-of-TAIs; in a restart, List-of-TAIs-Restart */
    struct sbc_area area;
    struct pdu_octets omc_id;
    bool send_indication;
    struct sbc_tais tais_5gs; /* in a restart too */
    struct sbc_area area_5gs;
    bool rat_selector_5gs;
    struct pdu_extended_ie extended; /* any message can carry it */

    /* Write-Replace Warning Request. */
    uint16_t period;
    uint32_t extended_period; /* 0: absent */
    uint16_t broadcasts;
    bool has_warning_type;
    uint16_t warning_type;
    bool has_security;
    uint8_t security[PDU_SECURITY_OCTETS];
    struct cbs_content content; /* with pages: Data-Coding-Scheme and Warning-Message-Content */
    bool has_dcs;               /* these two only say what arrived */
    bool has_content;
    bool concurrent;
    bool has_enb;
    struct sbc_node enb; /* in a restart and a failure too */
    struct pdu_octets coordinates;
    bool has_ran_node;
    struct sbc_node ran_node;
    bool test_5gs;

    /* Stop Warning Request. */
    bool stop_all;

    /* Responses, and Error Indication for the first two. */
    bool has_cause;
    uint8_t cause; /* enum sbc_cause, or a later one */
    bool has_diagnostics;
    struct pdu_diagnostics diagnostics;
    struct sbc_tais unknown_tais;
    struct sbc_tais unknown_tais_5gs;

    /* Write-Replace and Stop Warning Indication: where it was scheduled, or cancelled. */
    struct sbc_reports reports;
    struct sbc_reports reports_5gs;
    struct sbc_nodes empty_enbs;
    struct sbc_nodes empty_nodes_5gs;

    /* PWS Restart and Failure Indication: the cells that restarted, or failed. */
    struct sbc_cells cells;
    struct sbc_cells nr_cells;
    struct sbc_eais eais; /* restart only */
    bool has_gnb;
    struct sbc_node gnb;

    /* PWS Key Update. Its Ack has the transaction, a cause and perhaps diagnostics. */
    bool has_transaction;
    uint16_t transaction;
    uint16_t entity;
    struct sbc_keys keys; /* all that are trusted, which may be none; no PKID twice */
    struct sbc_secrets secrets;

    struct pdu_memory memory;
};

/* Appends the PDU to `out`, or nothing if a value does not fit its IE. */
bool sbc_encode(const struct sbc_msg *msg, struct buf *out, struct error *err);

/*
 * Reads one PDU under the error rules of clause 4.5, and returns whether to act on it.
 *
 * After false, `msg` holds what could be read. If sbc_request_of(msg->type) names a request, that
 * procedure has failed; has_message_id and has_serial say whether it is known for which warning.
 *
 * Either way, an Error Indication that is due is appended to `reply` (which may be NULL), and the
 * caller frees `msg`, which does not point into `data`. With `extended_ie_id` 0 that IE is unknown.
 */
bool sbc_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sbc_msg *msg,
                struct buf *reply, struct error *err);

/* Frees what sbc_decode allocated, and never the caller's own lists. */
void sbc_msg_free(struct sbc_msg *msg);

/* The request that a response answers; SBC_UNKNOWN for any other type. */
enum sbc_type sbc_request_of(enum sbc_type type);

/* As the specification has it, such as "Stop-Warning-Request". */
const char *sbc_type_name(enum sbc_type type);
const char *sbc_cause_text(unsigned cause);
/* Appends what its Criticality-Diagnostics say of single IEs, if anything. */
void sbc_describe_faults(const struct sbc_msg *msg, uint16_t extended_ie_id, struct buf *text);

#endif
