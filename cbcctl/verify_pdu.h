/* What a PDU puts on the air, or takes off it, on any interface from the CBC to the handset. */
#ifndef CBCCTL_VERIFY_PDU_H
#define CBCCTL_VERIFY_PDU_H

#include "asn1/common.h"
#include "base/text.h"
#include "signer/verify.h"

enum interface {
    INTERFACE_SBC,
    INTERFACE_SABP,
    INTERFACE_CBSP,
    INTERFACE_S1AP,
    INTERFACE_NGAP,
    INTERFACE_GSMTAP, /* the air of a GSM cell */
};

#define INTERFACE_COUNT 6

/* "sbc", "s1ap" and so on. */
const char *interface_name(enum interface interface);

/* On the air, a PDU is a primary notification or all the pages of a message (TS 23.041 9.4.1). */
#define AIR_PRIMARY_OCTETS (6 + REL8_OCTETS)
#define AIR_HEADER_OCTETS 6
#define AIR_PAGE_OCTETS (AIR_HEADER_OCTETS + CBS_PAGE_OCTETS)

/* Those of the extended IE. */
struct ie_numbers {
    uint16_t id; /* in all but CBSP */
    uint8_t iei; /* in CBSP */
};

/* A cell, a tracking area or an emergency area. */
struct area_item {
    uint64_t kind_and_plmn;
    uint64_t number;
};

/* Where and how a request of SBc-AP, S1AP or NGAP is to be carried out. */
struct broadcast_terms {
    struct area_item *area; /* the Warning Area List, sorted */
    size_t area_count;
    uint32_t period;
    uint16_t count;
    bool concurrent;
    bool stops_all;
    bool is_5gs;
};

/* A replace both writes and stops. Most other PDUs do neither. */
struct pdu_effect {
    bool writes;
    bool stops;
    uint16_t stopped_serial;
    struct cbs_message message; /* of a stop, only the identifier */
    uint8_t rel8[REL8_OCTETS];  /* zeros: absent */
    struct buf extended;
    struct broadcast_terms terms;
};

/* The caller frees the effect either way. */
bool pdu_effect_read(enum interface interface, struct pdu_octets pdu, struct ie_numbers numbers,
                     struct pdu_effect *effect, struct error *err);
void pdu_effect_free(struct pdu_effect *effect);

/* For qsort and bsearch. */
int area_item_compare(const void *a, const void *b);

/* Whether its first two octets are those of a Write-Replace in aligned PER. */
bool is_of_write_procedure(enum interface interface, struct pdu_octets pdu);

/* Whether it starts as a Write-Replace of that interface does, be it whole and sound or not. */
bool starts_like_write(enum interface interface, struct pdu_octets pdu);

/* S1AP or NGAP if it starts as a write or a stop of theirs does; else SBc-AP. */
enum interface interface_over_sctp(struct pdu_octets pdu);

#endif
