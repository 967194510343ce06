/* The structs of sbc.h as values of asn1/sbc.asn. Each form serves the 5GS types as well. */
#ifndef SBC_FORMS_H
#define SBC_FORMS_H

#include "asn1/forms.h"

extern const struct pdu_form sbc_cell_form;
extern const struct pdu_form sbc_tai_form;
extern const struct pdu_form sbc_area_form;
extern const struct pdu_form sbc_enb_form;
extern const struct pdu_form sbc_gnb_form;
extern const struct pdu_form sbc_ran_node_form;
extern const struct pdu_form sbc_reports_form;
extern const struct pdu_form sbc_diagnostics_form;
extern const struct pdu_form sbc_key_form;
extern const struct pdu_form sbc_secret_form;

#endif
