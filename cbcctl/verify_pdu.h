/* What a PDU of any of the three interfaces puts on the air, or takes off it. */
#ifndef CBCCTL_VERIFY_PDU_H
#define CBCCTL_VERIFY_PDU_H

#include "asn1/common.h"
#include "cbcd/config/config.h"
#include "signer/verify.h"

/* Those of the extended IE. */
struct ie_numbers {
    uint16_t id; /* in SBc-AP and SABP */
    uint8_t iei; /* in CBSP */
};

/* A replace both writes and stops. Most other PDUs do neither. */
struct pdu_effect {
    bool writes;
    bool stops;
    uint16_t stopped_serial;
    struct cbs_message message; /* of a stop, only the identifier */
    uint8_t rel8[REL8_OCTETS];  /* zeros: absent */
    struct buf extended;
};

/* The caller frees `effect->extended` either way. */
bool pdu_effect_read(enum protocol protocol, struct pdu_octets pdu, struct ie_numbers numbers,
                     struct pdu_effect *effect, struct error *err);

/* Whether it starts as a Write-Replace of that protocol does, be it whole and sound or not. */
bool starts_like_write(enum protocol protocol, struct pdu_octets pdu);

#endif
