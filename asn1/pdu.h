/* The PDUs of SBc-AP and SABP, driven by tables: IE containers, order, criticality and presence. */
#ifndef ASN1_PDU_H
#define ASN1_PDU_H

#include "asn1/forms.h"

#define PDU_MAX_FAULTS 256 /* that one Criticality-Diagnostics can name */

/* Where a member is in the protocol's message struct. A size of 0 means that there is none. */
struct pdu_place {
    size_t offset;
    size_t size;
};

/* For the tables, whose file defines PDU_MSG as that struct. */
#define PDU_PLACE(name)                                                                            \
    {                                                                                              \
        offsetof(PDU_MSG, name), sizeof(((PDU_MSG *)0)->name)                                      \
    }
#define PDU_MEMBER(name, its_form) .form = &(its_form), .member = PDU_PLACE(name)
#define PDU_FLAG(name) .sent_if = PDU_PLACE(name), .flag = PDU_PLACE(name)
#define PDU_UNLESS_0(name) .sent_if = PDU_PLACE(name)

struct pdu_ie {
    uint16_t id;
    const char *name;
    const char *type; /* in the ASN.1 modules */
    /* Of the member; of its items if `type` is a list; NULL if all the IE says is that it came. */
    const struct pdu_form *form;
    struct pdu_place member;
    struct pdu_place sent_if; /* as an option, it is sent if this is not zero */
    struct pdu_place flag;    /* a bool that is set once it has been read */
};

/* The layout of a member whose type is a list. */
struct pdu_list {
    const void *items;
    size_t count;
};

enum pdu_container {
    PDU_IES,
    PDU_EXTENSIONS,
};

enum pdu_presence {
    PDU_OPTIONAL,
    PDU_MANDATORY,
};

struct pdu_field {
    const struct pdu_ie *ie;
    enum pdu_criticality criticality;
    enum pdu_presence presence;
    enum pdu_container container;
};

struct pdu_message {
    const char *name;
    enum pdu_kind kind;
    uint8_t procedure;
    enum pdu_criticality criticality;
    const struct pdu_field *fields; /* in their order on the wire; at most 64 */
    size_t field_count;
};

#define PDU_FIELDS(fields) fields, ARRAY_LEN(fields)

/* What can be wrong with a PDU, the gravest last. Up to PDU_FAULT_NOTIFY it is still acted on. */
enum pdu_fault {
    PDU_FAULT_NONE,
    PDU_FAULT_NOTIFY,
    PDU_FAULT_SEMANTIC,
    PDU_FAULT_REJECT,
    PDU_FAULT_CONSTRUCTION,
    PDU_FAULT_TRANSFER,
};

struct pdu_protocol {
    /* By the protocol's own enum of types, in which 0 is an unknown message. */
    const struct pdu_message *messages;
    size_t message_count;
    unsigned error_indication;
    uint8_t causes[PDU_FAULT_TRANSFER + 1];
    uint16_t highest_id; /* of the standard IEs */
    struct pdu_place extended;
    enum pdu_container extended_container;
    struct pdu_place memory;
    /* Whether a decoded message's IEs make sense together. */
    bool (*check)(const void *msg, struct error *err);
};

/* What decoding found out, besides the IEs. */
struct pdu_outcome {
    unsigned type;
    bool must_report; /* by an Error Indication with what follows */
    uint8_t cause;
    struct pdu_diagnostics diagnostics; /* left out unless it has a procedure */
    struct pdu_ie_fault faults[PDU_MAX_FAULTS];
};

bool pdu_encode(const struct pdu_protocol *protocol, unsigned type, const void *msg,
                struct buf *out, struct error *err);

/* Fills a zeroed `msg`, and returns whether to act on it. */
bool pdu_decode(const struct pdu_protocol *protocol, const uint8_t *data, size_t len,
                uint16_t extended_id, void *msg, struct pdu_outcome *outcome, struct error *err);

/* Appends a sentence that names each IE of a Criticality-Diagnostics, and what is wrong with it. */
void pdu_describe_faults(const struct pdu_protocol *protocol,
                         const struct pdu_diagnostics *diagnostics, uint16_t extended_id,
                         struct buf *text);

/* These two return 0 if there is no such type. */
unsigned pdu_type_of(const struct pdu_protocol *protocol, enum pdu_kind kind, unsigned procedure);
unsigned pdu_request_of(const struct pdu_protocol *protocol, unsigned type);
const char *pdu_type_name(const struct pdu_protocol *protocol, unsigned type);

/* The extended Warning-Security-Information, which is in no table since its id varies. */
struct pdu_ie pdu_extended_ie(const struct pdu_protocol *protocol, uint16_t id);

#endif
