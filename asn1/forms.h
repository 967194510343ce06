/* A form carries one C type into an ASN.1 value and back. These are the ones both protocols use. */
#ifndef ASN1_FORMS_H
#define ASN1_FORMS_H

#include "asn1/common.h"
#include "asn1/value.h"
#include "cbs/cell.h"

/* A decoded value that means nothing sets `senseless` and says `why`; reading just goes on. */
struct pdu_reading {
    struct pdu_memory *memory;
    bool senseless;
    struct error why;
};

struct pdu_form {
    size_t size; /* of the C type */
    /* Need not check bounds, as the encoder does. Any other fault sets the value's `refusal`. */
    void (*put)(struct asn_value *value, const void *from);
    /* `to` starts as zeros. */
    void (*get)(const struct asn_value *value, void *to, struct pdu_reading *reading);
    bool reads_extensions; /* else those inside the value count as unknown IEs */
};

extern const struct pdu_form pdu_u8_form;
extern const struct pdu_form pdu_u16_form;
extern const struct pdu_form pdu_u32_form;      /* for enums too */
extern const struct pdu_form pdu_octets_form;   /* struct pdu_octets */
extern const struct pdu_form pdu_security_form; /* uint8_t[PDU_SECURITY_OCTETS] */
extern const struct pdu_form pdu_pages_form;    /* the pages of a struct cbs_content */

/* Returns the block, which is now freed with the message. */
void *pdu_keep(struct pdu_memory *memory, void *block);
void pdu_memory_free(struct pdu_memory *memory);

/* The items must last until the list has been encoded. */
void pdu_put_list(struct asn_value *list, const struct pdu_form *form, const void *items,
                  size_t count);
/* With `list` NULL the result is empty. */
const void *pdu_get_list(const struct asn_value *list, const struct pdu_form *form, size_t *count,
                         struct pdu_reading *reading);

/* The member "plmn" of a SEQUENCE. */
void pdu_put_plmn(struct asn_value *parent, struct plmn plmn);
struct plmn pdu_get_plmn(const struct asn_value *parent, struct pdu_reading *reading);

/* The protocols differ in the form of a struct pdu_ie_fault. */
void pdu_put_diagnostics(struct asn_value *value, const struct pdu_diagnostics *diagnostics,
                         const struct pdu_form *fault_form);
void pdu_get_diagnostics(const struct asn_value *value, struct pdu_diagnostics *diagnostics,
                         const struct pdu_form *fault_form, struct pdu_reading *reading);

/* Encodes `value` into a new Field at the end of IEs or Extensions. */
bool pdu_add_field(struct asn_value *container, uint16_t id, enum pdu_criticality criticality,
                   const struct asn_value *value, struct error *err);

/* The member "value" of a Field or a Procedure is an open type. These are as in per.h. */
bool pdu_wrap(struct asn_value *parent, const struct asn_value *inner, struct error *err);
bool pdu_unwrap(const struct asn_value *parent, struct asn_value *inner, struct error *err);

#endif
