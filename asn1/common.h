/* The parts of a message that SBc-AP and SABP have in common. */
#ifndef ASN1_COMMON_H
#define ASN1_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PDU_SECURITY_OCTETS 50 /* the Rel-8 Warning-Security-Information */

struct pdu_octets {
    const uint8_t *data;
    size_t len; /* 0: absent */
};

/* The extended Warning-Security-Information, a private IE whose id the operator chooses. */
struct pdu_extended_ie {
    uint16_t id;
    struct pdu_octets octets; /* up to 9600 */
};

/* What a decoded message owns. It stays empty in a message that is built by hand. */
struct pdu_memory {
    void **blocks;
    size_t count;
};

/* The numbers of these three are those on the wire. */
enum pdu_kind {
    PDU_INITIATING,
    PDU_SUCCESSFUL,
    PDU_UNSUCCESSFUL,
    PDU_OUTCOME, /* only in diagnostics */
};

enum pdu_criticality {
    PDU_REJECT,
    PDU_IGNORE,
    PDU_NOTIFY,
};

enum pdu_ie_error {
    PDU_NOT_UNDERSTOOD,
    PDU_MISSING,
    PDU_UNSTATED, /* SABP only: TypeOfError was left out */
};

/* An IE that encloses a faulty one: an item of SABP's MessageStructure. */
struct pdu_ie_level {
    uint16_t id;
    uint16_t repetition; /* 1 to 256; 0: absent */
};

struct pdu_ie_fault {
    uint16_t id;
    enum pdu_criticality criticality;
    enum pdu_ie_error error;
    /* SABP only. */
    bool has_repetition;
    uint8_t repetition;
    const struct pdu_ie_level *levels;
    size_t level_count;
};

/* Criticality-Diagnostics. */
struct pdu_diagnostics {
    bool has_procedure;
    bool has_trigger;
    bool has_criticality;
    uint8_t procedure;
    enum pdu_kind trigger;
    enum pdu_criticality criticality;
    const struct pdu_ie_fault *ies;
    size_t ie_count; /* up to 256 */
};

#endif
